"""The benchmark, a fixed plan of comparisons. Offers its suite."""

from cf_handover_lab.benchmarking.suite import load_suite
