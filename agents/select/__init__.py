"""An agent that chooses single APs. Offers it and its trainer, neither of which needs torch."""

from agents.select.evolution import EvolutionTrainer
from agents.select.network import LinkAgent

__all__ = ["EvolutionTrainer", "LinkAgent"]
