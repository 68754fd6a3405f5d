"""What a researcher runs. Offers ``compare``, ``sweep``, ``tune`` and their steps."""

from cf_handover_lab.experiments.compare import compare, run_comparison
from cf_handover_lab.experiments.equal_g import NOTED_GAP, g_of
from cf_handover_lab.experiments.outcome import Outcome, print_outcome
from cf_handover_lab.experiments.points import point_name, points_of
from cf_handover_lab.experiments.request import Request
from cf_handover_lab.experiments.sweep import comparisons_at, run_sweep, sweep
from cf_handover_lab.experiments.tune import tune
