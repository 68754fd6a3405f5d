"""The agent that PPO trains to choose single APs. Offers it and its inputs, without torch."""

from agents.links.agent import LinkScorer, squashed
from agents.links.inputs import COLUMNS, input_names, link_inputs

__all__ = ["COLUMNS", "LinkScorer", "input_names", "link_inputs", "squashed"]
