"""How the ranking moves: the sweeps of a study of 200 episodes, without the rest of that study."""

from collections.abc import Iterable
from itertools import product, starmap
from pathlib import Path

from cf_handover_env import Result
from cf_handover_lab.experiments import point_name
from cf_handover_lab.reporting import cell
from cf_handover_lab.reporting.figures import write_figure
from cf_handover_lab.runs import open_runner, run_in_folder
from cf_handover_lab.study.digest import Digest, Digests
from cf_handover_lab.study.plan import (
    EQUAL_SHADOWINGS_DB,
    PATH_LOSSES,
    RADIOS,
    SWEEPS,
    Plan,
    radio_name,
    rays_name,
)
from cf_handover_lab.study.report.charts import Chart
from cf_handover_lab.study.report.detail_charts import sweep_rankings
from cf_handover_lab.study.report.ray_chart import ray_rankings
from tools.reference.markdown import table
from tools.results.cells import percent_lead
from tools.results.study import IMAGES

EPISODES = 200
MAPS = {"seoul": "Myeongdong.osm.pbf", "frankfurt": "Aachen.osm.pbf"}
"""They must lie in the folder of all runs."""


def _played(folder: Path, plan: Plan, names: Iterable[str]) -> dict[str, dict[str, Result]]:
    with open_runner(None, None) as runner:
        return {
            name: run_in_folder(plan.comparisons[name], folder / "rankings" / name, runner)
            for name in names
        }


def _digests(folder: Path, plan: Plan, names: Iterable[str]) -> Digests:
    return {
        name: {label: Digest.of(result) for label, result in results.items()}
        for name, results in _played(folder, plan, names).items()
    }


def _shown(chart: Chart, text: str) -> str:
    write_figure(chart.figure, IMAGES / f"{chart.name}.png", dpi=130)
    return f"![{text}](images/{chart.name}.png)"


def by_setting(folder: Path) -> str:
    """The figure of the four sweeps."""
    plan = Plan(EPISODES, 0, {}, {})
    names = [point_name({key: value}) for key, sweep in SWEEPS.items() for value in sweep.values]
    chart = sweep_rankings(plan, _digests(folder, plan, names))
    return _shown(chart, "Each policy's mean SE against FairDiff's, by shadowing and speed")


def with_rays(folder: Path) -> str:
    """The figure of three cities, with and without rays."""
    plan = Plan(EPISODES, 0, {city: str(folder / file) for city, file in MAPS.items()}, {})
    cases = product(plan.ray_cities, PATH_LOSSES, EQUAL_SHADOWINGS_DB)
    chart = ray_rankings(plan, _digests(folder, plan, starmap(rays_name, cases)))
    return _shown(chart, "Each policy's mean SE against FairDiff's, with and without rays")


def by_radio(folder: Path) -> str:
    """FairDiff's mean SE under each radio, and the others' leads on it."""
    played = list(_played(folder, Plan(EPISODES, 0, {}, {}), map(radio_name, RADIOS)).values())
    first = played[0]
    rows = [
        ["`fairdiff`, mean SE", f"{first['fairdiff'].serving_size.mean():.0f}"]
        + [cell(one["fairdiff"].summary()["se_mean"], 2) for one in played]
    ]
    for label in sorted(first.keys() - {"fairdiff"}, key=lambda one: -first[one].se.mean()):
        leads = (percent_lead(one[label], one["fairdiff"]) for one in played)
        rows.append([f"`{label}`", f"{first[label].serving_size.mean():.0f}", *leads])
    return table(["", "G", *RADIOS], rows)
