"""The study's figures of one scenario: close-ups and sweeps, each with its data."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from cf_handover_env import Estimate
from cf_handover_env.arrays import Floats
from cf_handover_env.evaluation import mean_estimate
from cf_handover_lab.experiments import point_name
from cf_handover_lab.reporting.figures import AXIS_LABELS, add_legend, error_bars, looks_of
from cf_handover_lab.runs import with_interval
from cf_handover_lab.study.claims import lead_percent
from cf_handover_lab.study.close_ups import (
    FOLLOWED_UE,
    CloseUps,
    operation_counts,
)
from cf_handover_lab.study.digest import Digests
from cf_handover_lab.study.plan import (
    BASE,
    RADIOS,
    SLOW_FAIRDIFF,
    SLOW_UPDATE,
    SWEEPS,
    Plan,
    radio_name,
)
from cf_handover_lab.study.report.charts import Chart, by_mean_se, draw_leads, panels
from cf_handover_lab.study.report.ray_chart import ray_rankings

_FAIRDIFF = looks_of(["fairdiff"])["fairdiff"]


def detail_charts(plan: Plan, digests: Digests, close_ups: CloseUps) -> Iterator[Chart]:
    """One UE, the cost of a decision, FairDiff's parameters, and the sweeps."""
    times_s = (
        np.arange(close_ups.alpha_db[BASE].shape[1])
        * plan.comparisons[BASE].scene.config.block_interval_s
    )
    yield _one_ue(close_ups, times_s)
    yield _decision_cost(plan, digests, close_ups)
    yield _alpha(close_ups.alpha_db[BASE], times_s)
    yield _fairdiff_sweep(digests, "update-periods", "Blocks between renewals of α")
    yield _fairdiff_sweep(digests, "margins", "Margins γ1 = γ2 (dB)")
    if plan.sweeps:
        yield sweep_rankings(plan, digests)
        yield radio_rankings(plan, digests)
    if plan.ray_cities:
        yield ray_rankings(plan, digests)


def _one_ue(close_ups: CloseUps, times_s: Any) -> Chart:
    figure, grid = panels(-(-len(close_ups.followed) // 2), 2, 1.7, sharex=True, sharey=True)
    figure.set_figwidth(11)
    rows = []
    for (label, look), axes in zip(looks_of(close_ups.followed).items(), grid.flat, strict=False):
        se, changed = close_ups.followed[label].T
        axes.plot(times_s, se, color=look.color, linewidth=1)
        axes.plot(times_s[changed > 0], 0 * se[changed > 0], "|", color="black")
        axes.set_title(f"{label}: {np.count_nonzero(changed)} handovers", fontsize="medium")
        rows += [
            {"policy": label, "time_s": time_s, "baseline_se": value, "clusters_changed": count}
            for time_s, value, count in zip(times_s, se, changed, strict=True)
        ]
    figure.supxlabel("Time (s)", fontsize="medium")
    figure.supylabel(AXIS_LABELS["baseline_se"], fontsize="medium")
    caption = f"UE {FOLLOWED_UE} in episode 0 of {BASE}. Each black tick is a handover."
    return Chart("one_ue", caption, figure, rows)


def _decision_cost(plan: Plan, digests: Digests, close_ups: CloseUps) -> Chart:
    figure, ((counted, *measured),) = panels(1, 3)
    size = digests[BASE]["pomdp"].summary["serving_size"].value
    counts, looks = (
        operation_counts(plan.comparisons[BASE].scene.config, size),
        looks_of(close_ups.decision_us),
    )
    looks[SLOW_FAIRDIFF] = _FAIRDIFF
    colors = [look.color for look in looks.values()]
    names = [
        f"fairdiff, α per {SLOW_UPDATE}" if label == SLOW_FAIRDIFF else label for label in looks
    ]
    bars = counted.barh(list(counts), counts.values(), color=colors)
    counted.bar_label(bars, fmt="%.1f", padding=2)
    counted.set(xlabel="Operations (log10)", title="The paper's counts")
    counted.margins(x=0.25)
    figure.set_figwidth(12)
    rows = [{"policy": label, "log10_operations": counts.get(label, "")} for label in looks]
    for part, (axes, key, title) in enumerate(
        zip(
            measured,
            ("candidates_us", "decision_us"),
            ("Choosing the candidates", "Deciding"),
            strict=True,
        )
    ):
        estimates = [mean_estimate(close_ups.decision_us[label][:, part]) for label in looks]
        values, errors = error_bars(estimates)
        axes.bar_label(axes.barh(names, values, xerr=errors, color=colors), fmt="%.0f", padding=2)
        axes.set(xlabel="Time for all UEs (µs)", title=title)
        axes.margins(x=0.2)
        for row, estimate in zip(rows, estimates, strict=True):
            row |= with_interval(key, estimate)
    for axes in (counted, *measured):
        axes.invert_yaxis()
    caption = (
        f"The cost of a block's decisions in {BASE}. The counts renew α every {SLOW_UPDATE} blocks "
        "and take a POMDP over single APs. Ours plans over clusters. FairDiff's count is for one "
        "decision, without the paper's factor T/τc."
    )
    return Chart("decision_cost", caption, figure, rows)


def _alpha(alpha_db: Floats, times_s: Any) -> Chart:
    figure, ((axes,),) = panels(1, 1, 2.8)
    first, mean = alpha_db[0], alpha_db.mean(axis=0)
    handles = {
        "episode 0": axes.plot(times_s, first, color=_FAIRDIFF.color, linewidth=1)[0],
        f"mean of {len(alpha_db)} episodes": axes.plot(times_s, mean, color="black")[0],
    }
    axes.set(xlabel="Time (s)", ylabel="α (dB)")
    add_legend(figure, handles)
    rows = [
        {"time_s": time_s, "episode_0_db": one, "mean_db": average}
        for time_s, one, average in zip(times_s, first, mean, strict=True)
    ]
    return Chart("alpha", f"FairDiff's threshold α in {BASE}.", figure, rows)


def _fairdiff_sweep(digests: Digests, name: str, label: str) -> Chart:
    keys, by_value = ("se_mean", "se_p5", "handover_rate"), digests[name]
    figure, (row_of_axes,) = panels(1, len(keys), 2.6)
    rows: list[dict[str, Any]] = [{label: value} for value in by_value]
    for key, axes in zip(keys, row_of_axes, strict=True):
        estimates = {value: digest.summary[key] for value, digest in by_value.items()}
        _line(axes, estimates, "fairdiff")
        axes.set(xlabel=label, ylabel=AXIS_LABELS[key])
        for row, estimate in zip(rows, estimates.values(), strict=True):
            row |= with_interval(key, estimate)
    episodes = len(next(iter(by_value.values())).by_episode["se_mean"])
    caption = f"FairDiff in {BASE}, on the same {episodes} episodes at each value."
    return Chart(f"fairdiff_{name.replace('-', '_')}", caption, figure, rows)


def sweep_rankings(plan: Plan, digests: Digests) -> Chart:
    """Each policy's lead on FairDiff along each of the sweeps."""
    figure, (row_of_axes,) = panels(1, len(SWEEPS), 4, sharey=True)
    handles: dict[str, Artist] = {}
    rows = []
    for (key, sweep), axes in zip(SWEEPS.items(), row_of_axes, strict=True):
        points = {f"{value:g}": digests[point_name({key: value})] for value in sweep.values}
        first = plan.comparisons[point_name({key: sweep.values[0]})]
        for label in first.policies:
            leads = {
                value: lead_percent(
                    of[label].by_episode["se_mean"], of["fairdiff"].by_episode["se_mean"]
                )
                for value, of in points.items()
            }
            handles[label] = _line(axes, leads, label)
            rows += [
                {"setting": key, "value": value, "policy": label}
                | with_interval("se_mean", points[value][label].summary["se_mean"])
                | with_interval("lead_on_fairdiff_percent", lead)
                for value, lead in leads.items()
            ]
        axes.set_xlabel(sweep.label)
        axes.set_title(
            f"{first.episodes} episodes of {first.scene.config.duration_s:g} s", fontsize="medium"
        )
        axes.set_yscale("symlog", linthresh=10, linscale=1.5)
        axes.set_yticks([-100, -50, -20, -10, -5, 0, 5, 10, 20], minor=False)
        axes.yaxis.set_major_formatter("{x:g}")
    row_of_axes[0].set_ylabel("Mean SE against FairDiff's (%)")
    add_legend(figure, handles, columns=8)
    caption = (
        f"How the ranking moves in {BASE}. Nothing is tuned or trained again for these settings. "
        "Beyond ±10 % the scale is logarithmic."
    )
    return Chart("rankings", caption, figure, rows)


def radio_rankings(plan: Plan, digests: Digests) -> Chart:
    """Each policy's mean SE and G under each radio, and its lead on FairDiff."""
    figure, (row_of_axes,) = panels(1, len(RADIOS), 3, sharex=True, sharey=True)
    figure.set_figwidth(13)
    rows, order = [], by_mean_se(digests[radio_name("default")])
    for radio, axes in zip(RADIOS, row_of_axes, strict=True):
        drawn = draw_leads(axes, digests[radio_name(radio)], order, radio)
        rows += [{"radio": radio} | row for row in drawn]
    row_of_axes[0].invert_yaxis()
    figure.supxlabel("Mean SE against FairDiff's (%)", fontsize="medium")
    caption = (
        f"How the ranking moves with the radio in {BASE}, on the same "
        f"{plan.comparisons[radio_name('default')].episodes} episodes. Nothing is tuned or trained "
        "again for these radios."
    )
    return Chart("rankings_radios", caption, figure, rows)


def _line(axes: Axes, estimates: Mapping[str, Estimate], policy: str) -> Artist:
    look, (values, errors) = looks_of([policy])[policy], error_bars(list(estimates.values()))
    axes.grid(alpha=0.3)
    return axes.errorbar(list(estimates), values, errors, **look._asdict()).lines[0]
