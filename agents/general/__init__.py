"""An agent for any world. Offers it, and its training, which loads torch only when it runs."""

from agents.general.agent import GeneralAgent
from agents.general.training import GeneralTraining

__all__ = ["GeneralAgent", "GeneralTraining"]
