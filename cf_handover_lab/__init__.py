"""The command line, comparisons and figures."""

from cf_handover_lab.comparison import compare
from cf_handover_lab.runs import load_results
from cf_handover_lab.training import train

__all__ = ["compare", "load_results", "train"]
