"""Tune rules for named scenarios, and with --write put the values into baselines/tuned.toml."""

import argparse
import re
from collections.abc import Mapping
from pathlib import Path

import baselines
from baselines.table import RULES
from baselines.tuned import table_of
from cf_handover_env.files import write_text
from cf_handover_env.simulation import load_scene
from cf_handover_lab import tune
from cf_handover_lab.commands.options import parse_settings
from cf_handover_lab.runs import TUNING_EPISODES, tuned_by_default

SHIPPED = Path(baselines.__file__).with_name("tuned.toml")
STILL_THE_SCENARIO = {"assumptions", "map", "center"}


def with_entry(text: str, table: str, scenario: str, values: Mapping[str, float]) -> str:
    """The text of tuned.toml with one scenario's line replaced or added. Comments stay."""
    line = f"{scenario} = {{ {', '.join(f'{key} = {one:g}' for key, one in values.items())} }}\n"
    found = re.search(rf"^\[{re.escape(table)}\]\n((?:.+\n)*)", text, re.M)
    if not found:
        return f"{text}\n[{table}]\n{line}"
    lines, replaced = re.subn(rf"^{re.escape(scenario)} = .*\n", line, found[1], flags=re.M)
    return text[: found.start(1)] + lines + line * (not replaced) + text[found.end(1) :]


def best_values(rule: str, scene, episodes: int, workers: int | None) -> dict[str, float]:
    if rule != "pomdp" or baselines.Pomdp().variant_in(scene.config) != "paper":
        return tune(rule, scene, episodes=episodes, workers=workers)[rule].values
    # The paper's POMDP serves the baseline SE, whatever its handovers cost.
    scene = load_scene(scene, cluster_delay_s=0, ap_delay_s=0)
    lowest_db, _ = tune(rule, scene, episodes=episodes, workers=workers)[rule].flat("threshold_db")
    return {"threshold_db": lowest_db}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+")
    parser.add_argument("--rules", nargs="+", choices=RULES, help="default: those that ship values")
    parser.add_argument("--episodes", type=int, default=TUNING_EPISODES)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--set", action="append", metavar="KEY=VALUE")
    parser.add_argument("--write", action="store_true", help="this changes the rules' defaults")
    arguments = parser.parse_args()
    settings = parse_settings(arguments.set)
    if arguments.write and (others := settings.keys() - STILL_THE_SCENARIO):
        parser.error(f"--write is for the named scenarios, so leave out {', '.join(others)}")
    shipping = {rule.shipped_as for rule in RULES.values()}
    for name in arguments.scenarios:
        scene = load_scene(name, **settings)
        usual = [rule for rule in tuned_by_default(scene.config) if rule in shipping]
        for rule in arguments.rules or usual:
            values = best_values(rule, scene, arguments.episodes, arguments.workers)
            table = f"{rule}.{table_of(scene.config)}"
            print(f"[{table}] {name}: {values}", flush=True)
            if arguments.write:
                text = SHIPPED.read_text("utf-8")
                write_text(SHIPPED, with_entry(text, table, scene.config.scenario, values))
