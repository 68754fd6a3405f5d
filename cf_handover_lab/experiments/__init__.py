"""What a researcher runs. Offers ``compare``, ``sweep``, ``tune`` and their steps."""

from cf_handover_lab.experiments.compare import (
    Outcome,
    Request,
    compare,
    print_outcome,
    run_comparison,
)
from cf_handover_lab.experiments.points import point_name, points_of
from cf_handover_lab.experiments.sweep import comparisons_at, run_sweep, sweep
from cf_handover_lab.experiments.tune import tune
