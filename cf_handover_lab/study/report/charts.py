"""The study's figures across scenarios, each with its data."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cf_handover_lab.reporting.figures import (
    AXIS_LABELS,
    CDF_SCORES,
    SHARES,
    add_legend,
    draw_cdfs,
    draw_layout,
    error_bars,
    looks_of,
)
from cf_handover_lab.runs import with_interval
from cf_handover_lab.study.claims import lead_percent
from cf_handover_lab.study.digest import Digest, Digests
from cf_handover_lab.study.plan import BASE, CITIES, DEFAULT, PPP, SLOW_FAIRDIFF, Plan, folder_of


class Chart(NamedTuple):
    """A figure, and the rows of its CSV file."""

    name: str
    caption: str
    figure: Figure
    rows: Sequence[Mapping[str, Any]]


def panels(
    rows: int, columns: int, height_inches: float = 3.1, **shared: Any
) -> tuple[Figure, Any]:
    """A figure and its 2D array of axes."""
    figure = Figure(
        figsize=(max(3.3 * columns, 7), height_inches * rows + 0.7), layout="constrained"
    )
    return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def scenario_charts(plan: Plan, digests: Digests) -> Iterator[Chart]:
    """Layouts, CDFs, bars, and SE against G."""
    yield _layouts(plan)
    for score in CDF_SCORES:
        yield _cdfs(plan, digests, score)
    for reading in plan.fitted_readings:
        yield _cdfs(plan, digests, "se", reading)
    for name, group in (("ppp", PPP), ("cities", CITIES)):
        if scenarios := [scenario for scenario in group if scenario in plan.titles]:
            yield _bars(plan, digests, name, scenarios)
    yield _se_against_size(plan, digests)


def draw_leads(
    axes: Axes, policies: Mapping[str, Digest], order: Sequence[str], title: str
) -> list[dict[str, Any]]:
    """A bar for each policy's lead on FairDiff in the mean SE. Returns their rows."""
    se = {label: policies[label].by_episode["se_mean"] for label in order}
    leads = {label: lead_percent(se[label], se["fairdiff"]) for label in order}
    values, errors = error_bars(list(leads.values()))
    colors = [look.color for look in looks_of(order).values()]
    bars = axes.barh(list(order), values, xerr=errors, color=colors)
    axes.bar_label(bars, fmt="%+.1f", padding=2, fontsize="small")
    axes.axvline(0, color="black", linewidth=0.8)
    axes.margins(x=0.4)
    _title(axes, f"{title}\nFairDiff's SE: {se['fairdiff'].mean():.2f}")
    return [
        {"policy": label}
        | with_interval("se_mean", policies[label].summary["se_mean"])
        | with_interval("serving_size", policies[label].summary["serving_size"])
        | with_interval("lead_on_fairdiff_percent", lead)
        for label, lead in leads.items()
    ]


def _title(axes: Axes, text: str) -> None:
    axes.set_title(text.replace(" on ", "\non "), parse_math=False, fontsize="medium")


def _panel_per_scenario(plan: Plan, **shared: Any) -> tuple[Figure, dict[str, Axes]]:
    figure, grid = panels(-(-len(plan.titles) // 4), 4, **shared)
    for unused in grid.flat[len(plan.titles) :]:
        unused.remove()
    by_scenario = dict(zip(plan.titles, grid.flat, strict=False))
    for scenario, axes in by_scenario.items():
        _title(axes, plan.titles[scenario])
    return figure, by_scenario


def _layouts(plan: Plan) -> Chart:
    scenarios, rows = [name for name in plan.titles if not name.endswith("-e1")], []
    figure = Figure(figsize=(11, 5.6 * -(-len(scenarios) // 2)), layout="constrained")
    for number, scenario in enumerate(scenarios, 1):
        axes = figure.add_subplot(-(-len(scenarios) // 2), 2, number)
        drawn = draw_layout(axes, plan.comparisons[scenario].scene, plan.seed)
        _title(axes, plan.titles[scenario])
        paths = [("ap", drawn.ap_positions_m[:, None]), ("ue", drawn.walks_m.swapaxes(0, 1))]
        rows += [
            {"scenario": plan.titles[scenario], "kind": kind, "number": index, "x_m": x, "y_m": y}
            for kind, positions_m in paths
            for index, path_m in enumerate(positions_m.round(1).tolist())
            for x, y in path_m
        ]
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=7, frameon=False
    )
    return Chart("layouts", "The APs, the cluster grid and the walks of episode 0.", figure, rows)


def _cdfs(plan: Plan, digests: Digests, score: str, reading: str = DEFAULT) -> Chart:
    figure, by_scenario = _panel_per_scenario(plan, sharey=True)
    handles: dict[str, Artist] = {}
    rows = []
    for scenario, axes in by_scenario.items():
        of = digests[folder_of(reading, scenario)]
        curves = {label: digest.cdfs[score] for label, digest in of.items()}
        curves.pop(SLOW_FAIRDIFF, None)  # It would hide FairDiff.
        handles |= draw_cdfs(axes, curves, score)
        if score == "handover_rate":  # Always-handover's rate is ten times the others'.
            axes.set_xscale("symlog", linthresh=0.01, linscale=0.5)
            axes.set_xlim(-0.001, None)
        rows += [
            {"scenario": plan.titles[scenario], "policy": label, "share": share, score: value}
            for label, values in curves.items()
            for share, value in zip(SHARES.round(3), values, strict=True)
        ]
    add_legend(figure, handles, columns=10)
    caption = (
        f"{AXIS_LABELS[score]}: its distribution over all UEs of all episodes, under the {reading} "
        "reading."
    )
    return Chart(folder_of(reading, f"cdf_{score}").replace("-", "_"), caption, figure, rows)


def _bars(plan: Plan, digests: Digests, name: str, scenarios: Sequence[str]) -> Chart:
    figures = ("se_median", "se_p5", "handover_rate")
    figure, grid = panels(len(figures), len(scenarios), 2.8, sharey=True)
    looks = looks_of(by_mean_se(digests[BASE]))
    for scenario, column in zip(scenarios, grid.T, strict=True):
        _title(column[0], plan.titles[scenario])
        for key, axes in zip(figures, column, strict=True):
            values, errors = error_bars([digests[scenario][label].summary[key] for label in looks])
            bars = axes.barh(
                list(looks), values, xerr=errors, color=[look.color for look in looks.values()]
            )
            axes.bar_label(
                bars, fmt="%.3f" if key == "handover_rate" else "%.2f", padding=2, fontsize="small"
            )
            axes.set(xlabel=AXIS_LABELS[key], ylim=(len(looks) - 0.4, -0.6))
            axes.margins(x=0.2)
    rows = [
        _row(plan, digests, scenario, label, figures) for scenario in scenarios for label in looks
    ]
    return Chart(
        f"bars_{name}", "The typical UE, the worst-served, and their handovers.", figure, rows
    )


def _se_against_size(plan: Plan, digests: Digests) -> Chart:
    figure, by_scenario = _panel_per_scenario(plan)
    handles: dict[str, Artist] = {}
    rows = []
    for scenario, axes in by_scenario.items():
        for label, look in looks_of(digests[scenario]).items():
            summary = digests[scenario][label].summary
            (size, size_error), (se, se_error) = (
                error_bars([summary[key]]) for key in ("serving_size", "se_mean")
            )
            if label == "all-aps":  # Its G would squeeze all others into a corner.
                handles[label] = axes.axhline(se[0], color=look.color, linestyle=look.linestyle)
            else:
                handles[label] = axes.errorbar(
                    size, se, se_error, size_error, look.marker, color=look.color, markersize=8
                ).lines[0]
            rows.append(_row(plan, digests, scenario, label, ("serving_size", "se_mean")))
        axes.set(xlabel=AXIS_LABELS["serving_size"], ylabel=AXIS_LABELS["se_mean"])
        smallest, largest = axes.get_xlim()  # With E = 1 the sizes hardly differ. Let it show.
        axes.set_xlim(min(smallest, 0.85 * largest), max(largest, 1.15 * smallest))
        axes.grid(alpha=0.3)
    add_legend(figure, handles, columns=10)
    caption = "What the SE costs in serving APs. With E = 7, part of any gain is bought with them."
    return Chart("se_against_g", caption, figure, rows)


def by_mean_se(policies: Mapping[str, Digest]) -> list[str]:
    """The labels, best first."""
    return sorted(policies, key=lambda label: -policies[label].summary["se_mean"].value)


def _row(
    plan: Plan, digests: Digests, scenario: str, label: str, figures: Sequence[str]
) -> dict[str, Any]:
    row: dict[str, Any] = {"scenario": plan.titles[scenario], "policy": label}
    for key in figures:
        row |= with_interval(key, digests[scenario][label].summary[key])
    return row
