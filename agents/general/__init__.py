"""An agent for any world. Offers it, and its trainer, which loads torch only when it runs."""

from agents.general.agent import GeneralAgent
from agents.general.training import GeneralTrainer

__all__ = ["GeneralAgent", "GeneralTrainer"]
