"""Chooses each task's best rule on the tuning seed, and prints the suite's file of rules.

``python -m tools.best_rules v1`` shows how ``cf_handover_lab/benchmarking/v1-rules.toml`` was made.
That file is part of its suite, and never changes after a release.
"""

import argparse
from collections.abc import Iterator

from baselines.table import RULES
from cf_handover_env import Config
from cf_handover_lab import tune
from cf_handover_lab.benchmarking import load_suite

# pomdp is missing, since it brings candidate sets of its own.
OF_HANDOVERS = ("margin", "fairdiff", "nearopt", "hysteresis", "upa", "a3")
OF_SELECTION = ("strongest", "frugal", "margin")
HEADER = """\
# Each task's rules, the best first, with their rewards on the tuning seed. Scores are leads over
# the first. This is the output of `python -m tools.best_rules {suite}`, and part of the suite."""


def rules_for(config: Config) -> list[str]:
    """A handover is one way to choose APs, so a handover rule is tried there too."""
    names = OF_SELECTION if config.has_shortlist else OF_HANDOVERS
    return [name for name in names if config.has_demands or not RULES[name].needs_demands]


def call(rule: str, values: dict[str, float], config: Config) -> str:
    """The rule as text. A timer is given in the whole blocks that it lasts."""
    if timer_s := values.get("time_to_trigger_s"):
        values = values | {"time_to_trigger_s": config.blocks_in(timer_s) * config.block_interval_s}
    return f"{rule}({','.join(f'{key}={value:g}' for key, value in values.items())})"


def lines(suite: str) -> Iterator[str]:
    """The file, task by task."""
    yield HEADER.format(suite=suite)
    for name, task in load_suite(suite).tasks.items():
        scene = task.scene()
        tunings = tune(rules_for(scene.config), scene)
        yield f"\n[{name}]"
        for rule in sorted(tunings, key=lambda one: -tunings[one].reward):
            yield f'"{call(rule, tunings[rule].values, scene.config)}" = {tunings[rule].reward:.5f}'


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite")
    for line in lines(parser.parse_args().suite):
        print(line, flush=True)
