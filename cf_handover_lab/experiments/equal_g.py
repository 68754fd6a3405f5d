"""Leads at equal G: the reference is given larger or smaller sets until it holds as many APs."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cf_handover_env import Estimate, Result, SettingsError
from cf_handover_env.arrays import Floats
from cf_handover_env.evaluation import env_for, mean_estimate, quantile_by_episode, with_seeds
from cf_handover_env.simulation import Statistic, statistics_of
from cf_handover_lab.reporting import Column, Table
from cf_handover_lab.runs import Comparison, with_interval

FIGURES = statistics_of(["se"])
"""The figures whose leads are given at equal G."""
NOTED_GAP = 0.05
"""A note is made if a G differs from the reference's by more than this share."""
_NO_ESTIMATE = Estimate(math.nan, math.nan, math.nan)


class Match(NamedTuple):
    """A policy against the reference at that policy's G, which lies between these two sizes."""

    sizes: tuple[int, int]
    reference_se: float
    leads: dict[str, Estimate]


@dataclass(frozen=True)
class EqualG:
    """The reference's curve of SE against G, and the other policies' leads over it.

    Attributes:
        setting: The setting that sizes the reference's sets.
        curve: The reference's result at each size that was played, in their order.
        results: Every policy's, at the size that the scenario gives.
        matches: The other policies whose G the curve reaches.
        is_untuned: Whether the reference has parameters that were not tuned for each size.
        refusal: Why the reference could not play a further size, if so.
    """

    reference: str
    setting: str
    curve: dict[int, Result]
    results: Mapping[str, Result]
    matches: dict[str, Match]
    is_untuned: bool = False
    refusal: str = ""

    @property
    def others(self) -> dict[str, Result]:
        """The results of all but the reference."""
        return {label: one for label, one in self.results.items() if label != self.reference}

    @property
    def title(self) -> str:
        """The title of the table."""
        return f"Lead over {self.reference} at equal G, paired by episode"

    def leads(self, label: str) -> dict[str, Estimate]:
        """A policy's leads, which are NaN where there is no curve to compare with."""
        if label == self.reference:
            return dict.fromkeys(FIGURES, Estimate(0.0, 0.0, 0.0))
        match = self.matches.get(label)
        return match.leads if match else dict.fromkeys(FIGURES, _NO_ESTIMATE)

    def percent(self, label: str) -> float:
        """A policy's lead in the mean SE, as a share of the reference's at that G."""
        match = self.matches.get(label)
        if match is None or not match.reference_se:
            return math.nan
        return 100 * match.leads["se_mean"].value / match.reference_se

    def table(self) -> Table:
        """The leads, the best mean SE first."""
        rows = {
            label: {
                **self.leads(label),
                "percent": Estimate(self.percent(label), math.nan, math.nan),
            }
            for label in sorted(self.others, key=lambda label: -self.others[label].se.mean())
        }
        columns = {name: Column(one.heading, one.metric.digits) for name, one in FIGURES.items()}
        meaning = "The lead in mean SE, as a percentage of the reference's at that G."
        columns["percent"] = Column("Mean SE in %", 1, meaning)
        return Table(self.title, rows, columns, signed=True)

    def draw(self, folder: Path) -> dict[Path, str]:
        """Write the figure, and return its caption. matplotlib is loaded only now."""
        from cf_handover_lab.reporting.figures import write_equal_g

        leads = {label: self.leads(label)["se_mean"] for label in self.others}
        write_equal_g(folder / "equal_g", self.results, self.reference, self.curve, leads)
        return {
            folder / "equal_g": f"Mean SE against G. The line is {self.reference} with "
            f"{self.setting} from {min(self.curve)} to {max(self.curve)}. A bar is the 95 % "
            "interval of a policy's paired lead over that line."
        }

    def lead_rows(self) -> list[dict[str, Any]]:
        """A row for each other policy."""
        rows = []
        for label, result in self.others.items():
            match = self.matches.get(label)
            row = {
                "policy": label,
                "reference": self.reference,
                "serving_size": g_of(result),
                "se_mean": result.summary()["se_mean"].value,
                "reference_se_mean": match.reference_se if match else math.nan,
                f"{self.setting}_from": match.sizes[0] if match else math.nan,
                f"{self.setting}_to": match.sizes[1] if match else math.nan,
                "se_mean_lead_percent": self.percent(label),
            }
            for name, lead in self.leads(label).items():
                row |= with_interval(f"{name}_lead", lead)
            rows.append(row)
        return rows

    def curve_rows(self) -> list[dict[str, Any]]:
        """A row for each size."""
        rows = []
        for size, result in self.curve.items():
            row: dict[str, Any] = {"policy": self.reference, self.setting: size}
            for name, estimate in result.summary().items():
                row |= with_interval(name, estimate)
            rows.append(row)
        return rows

    def notes(self) -> list[str]:
        """Which policies have no lead, and which leads flatter."""
        notes = []
        if self.is_untuned and len(self.curve) > 1:
            notes.append(
                f"{self.reference} was not tuned for each {self.setting}. A reference that is "
                "written as tuned(NAME) is."
            )
        if beyond := [label for label in self.others if label not in self.matches]:
            reach = [g_of(one) for one in self.curve.values()]
            notes.append(
                f"There is no lead at equal G for {', '.join(beyond)}: with {self.setting} from "
                f"{min(self.curve)} to {max(self.curve)}, the G of {self.reference} runs from "
                f"{min(reach):.1f} to {max(reach):.1f}, and nothing is extrapolated. "
                f"{self.refusal}".rstrip()
            )
        if flattered := [label for label in self.matches if self._does_better_below(label)]:
            notes.append(
                f"{self.reference} has more SE with fewer APs than at the G of "
                f"{', '.join(flattered)}, so equal G is not its best case there."
            )
        return notes

    def _does_better_below(self, label: str) -> bool:
        match = self.matches[label]
        at_g = self.curve[match.sizes[0]]
        return any(
            g_of(one) < g_of(at_g)
            and one.summary()["se_mean"].value > match.reference_se
            and one.lead_over(at_g)["se_mean"].low > 0
            for one in self.curve.values()
        )


def g_of(result: Result) -> float:
    """The mean number of serving APs."""
    return float(result.serving_size.mean())


def note_on_g(comparisons: Iterable[Mapping[str, Result]], reference: str) -> list[str]:
    """A note on the policies whose G is far from the reference's in any of these comparisons."""
    gaps: dict[str, float] = {}
    for results in comparisons:
        for label, result in results.items():
            gap = g_of(result) / (g_of(results[reference]) or math.nan) - 1
            if abs(gap) > max(NOTED_GAP, abs(gaps.get(label, 0))):
                gaps[label] = gap
    named = ", ".join(f"{label} ({100 * gap:+.0f} %)" for label, gap in gaps.items())
    note = (
        f"G differs from that of {reference} by more than {100 * NOTED_GAP:g} % for {named}. A "
        "lead may come from the number of APs alone. --equal-g gives the leads at equal G."
    )
    return [note] if gaps else []


def size_setting(comparison: Comparison, reference: str) -> str:
    """The setting that sizes the reference's sets. It changes no world."""
    config = env_for(comparison.policies[reference].policy, comparison.scene).config
    setting = "n_serving_aps" if config.has_single_aps else "n_best_aps"
    if len(comparison.policies) < 2:
        raise SettingsError(f"equal_g needs a policy to compare with {reference}. Name another.")
    draws = comparison.scene.config.randomize
    if draws and any(setting in one for one in draws.extremes()):
        raise SettingsError(
            f"equal_g varies {setting}, which randomize draws for every episode. Leave one of "
            "them out."
        )
    return setting


def at_equal_g(
    comparison: Comparison,
    results: Mapping[str, Result],
    reference: str,
    play: Callable[[int], Result],
) -> EqualG:
    """Have ``play`` score the reference at further sizes, until neighbours enclose each G."""
    setting, config = size_setting(comparison, reference), comparison.scene.config
    own_size = config.max_serving_aps if setting == "n_serving_aps" else config.n_best_aps
    curve = {own_size: results[reference]}
    others = {label: result for label, result in results.items() if label != reference}
    smallest, largest, refusal = 1, config.n_aps, ""
    for target in sorted(map(g_of, others.values())):
        while size := _next_size(_g_by_size(curve), target, smallest, largest):
            try:
                curve[size] = play(size)
            except SettingsError as error:
                if min(curve) < size < max(curve):
                    raise
                refusal = f"It cannot play {setting}={size}: {error}"
                if size > max(curve):
                    largest = max(curve)
                else:
                    smallest = min(curve)
    curve = dict(sorted(curve.items()))
    found = {label: match_on(curve, result) for label, result in others.items()}
    matches = {label: match for label, match in found.items() if match}
    rival = comparison.policies[reference]
    is_untuned = bool(getattr(rival.policy, "tunable", None)) and not rival.tuning
    return EqualG(reference, setting, curve, results, matches, is_untuned, refusal)


def match_on(curve: Mapping[int, Result], result: Result) -> Match | None:
    """A result against the curve at its own G. Of several crossings, the curve's best counts."""
    crossings = _crossings(_g_by_size(curve), g_of(result))
    matches = [_match(result, curve, (a, b)) for a, b in crossings if b - a <= 1]
    return max(matches, key=lambda match: match.reference_se, default=None)


def _g_by_size(curve: Mapping[int, Result]) -> dict[int, float]:
    return {size: g_of(curve[size]) for size in sorted(curve)}


def _crossings(g: Mapping[int, float], target: float) -> list[tuple[int, int]]:
    if met := [(size, size) for size in g if math.isclose(g[size], target)]:
        return met
    return [(a, b) for a, b in itertools.pairwise(g) if (g[a] < target) != (g[b] < target)]


def _next_size(g: Mapping[int, float], target: float, smallest: int, largest: int) -> int | None:
    """A line between distant sizes would pass below the curve, and so flatter every lead."""
    if crossings := _crossings(g, target):
        for a, b in crossings:
            if b - a > 1:
                guess = a + (b - a) * (target - g[a]) / (g[b] - g[a])
                return min(max(round(guess), a + 1), b - 1)
        return None
    first, last = min(g), max(g)
    if target < g[first]:
        guess = first * (target / g[first]) ** 2
        return max(math.floor(guess), smallest) if first > smallest else None
    # Among clusters, G grows about as the root of the size. A flat curve is left by doubling.
    is_flat = len(g) > 1 and g[last] <= g[sorted(g)[-2]]
    guess = 2 * last if is_flat or not g[last] else last * min((target / g[last]) ** 2, 2)
    return min(math.ceil(guess), largest) if last < largest else None


def _match(result: Result, curve: Mapping[int, Result], sizes: tuple[int, int]) -> Match:
    ends = [curve[size] for size in sizes]
    span = g_of(ends[1]) - g_of(ends[0])
    weight = (g_of(result) - g_of(ends[0])) / span if span else 0.0
    plain = result.lead_over(ends[0])
    leads = {}
    for name, figure in FIGURES.items():
        lead = _lead(figure, result, ends, weight, span)
        has_interval = not math.isnan(plain[name].low)
        leads[name] = lead if has_interval else Estimate(lead.value, math.nan, math.nan)
    return Match(sizes, float(result.se.mean()) - leads["se_mean"].value, leads)


def _lead(
    figure: Statistic, result: Result, ends: Sequence[Result], weight: float, span: float
) -> Estimate:
    """By the delta method: G is measured too, and its error moves the lead by the curve's slope."""

    def by_episode(one: Result) -> Floats:
        share = figure.quantile
        return quantile_by_episode(one.se, share) if share else one.se.mean(axis=1)

    slope = (by_episode(ends[1]).mean() - by_episode(ends[0]).mean()) / span if span else 0.0

    def net(one: Result) -> Floats:
        return np.asarray(by_episode(one) - slope * one.serving_size.mean(axis=1))

    def between(low: Result, high: Result) -> Floats:
        return (1 - weight) * net(low) + weight * net(high)

    own = [mean_estimate(net(seed)) for seed in result.seeds]
    other = [mean_estimate(between(*pair)) for pair in zip(*(e.seeds for e in ends), strict=True)]
    lead = mean_estimate(net(result) - between(*ends))
    return with_seeds(lead, *(side for side in (own, other) if len(side) > 1))
