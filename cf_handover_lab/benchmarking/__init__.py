"""The benchmark, a fixed plan of comparisons. Offers it, its steps, its suite and its standings."""

from cf_handover_lab.benchmarking.run import benchmark, plan_benchmark, run_benchmark
from cf_handover_lab.benchmarking.standings import Standings
from cf_handover_lab.benchmarking.suite import BEST_RULE, Suite, Task, load_suite
