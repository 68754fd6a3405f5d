"""A finished sweep, and what is made of it: rows, tables, notes and curves."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from cf_handover_env import Estimate
from cf_handover_env.simulation import statistics_of
from cf_handover_lab.experiments.equal_g import note_on_g
from cf_handover_lab.experiments.outcome import Outcome
from cf_handover_lab.experiments.points import Point, point_name, value_text
from cf_handover_lab.reporting import Report, Table, print_notes, print_rows, write_report
from cf_handover_lab.runs import summary_row, with_interval, write_csv

Figures = Mapping[str, Mapping[str, Estimate]]
"""By policy, then by the figure's name."""
_NO_ESTIMATE = Estimate(math.nan, math.nan, math.nan)
_DRAWN = ("se_mean", "se_p5", "handover_rate")
_G = "serving_size"


@dataclass(frozen=True)
class Swept:
    """Each point with its outcome."""

    pairs: Sequence[tuple[Point, Outcome]]

    @cached_property
    def varied(self) -> dict[str, list[Any]]:
        """The values of each varied setting."""
        values = [point.values for point, _ in self.pairs]
        return {key: list(dict.fromkeys(one[key] for one in values)) for key in values[0]}

    @property
    def _first(self) -> Outcome:
        return self.pairs[0][1]

    @cached_property
    def _shared(self) -> dict[str, Any]:
        """The settings that all points have. One that is varied may move others with it."""
        first, *others = (point.scene.config.to_plain() for point, _ in self.pairs)
        return {key: one for key, one in first.items() if all(at[key] == one for at in others)}

    @cached_property
    def _summaries(self) -> list[Figures]:
        return self._each(lambda one: {k: result.summary() for k, result in one.results.items()})

    @cached_property
    def _leads(self) -> list[Figures]:
        return self._each(
            lambda one: {k: r.lead_over(one.results[one.reference]) for k, r in one.results.items()}
        )

    @cached_property
    def _leads_at_equal_g(self) -> list[Figures]:
        return self._each(
            lambda one: {k: one.equal_g.leads(k) for k in one.results} if one.equal_g else {}
        )

    def _each(self, figures_of: Callable[[Outcome], Figures]) -> list[Figures]:
        return [figures_of(outcome) for _, outcome in self.pairs]

    def rows(self) -> list[dict[str, Any]]:
        """A row for each point and policy."""
        rows = []
        for number, (point, outcome) in enumerate(self.pairs):
            for label, result in outcome.results.items():
                row = point.values | {"policy": label} | summary_row(result)
                row["reference"] = outcome.reference
                for name, lead in self._leads[number][label].items():
                    row |= with_interval(f"{name}_lead", lead)
                for name, lead in self._leads_at_equal_g[number].get(label, {}).items():
                    row |= with_interval(f"{name}_lead_at_equal_g", lead)
                rows.append(row)
        # A metric may exist at some points only.
        blank = dict.fromkeys((name for row in rows for name in row), math.nan)
        return [blank | row for row in rows]

    def tables(self) -> list[Table]:
        """The figures, their leads, and the leads at equal G if those were asked for."""
        first, config = self._first, self._first.comparison
        played = f"{config.episodes} episode{'s' * (config.episodes > 1)} of seed {config.seed}"
        title = (
            f"{self._shared.get('scenario', 'Results')} by {' and '.join(self.varied)}, on {played}"
        )
        tables = [self._table(title, self._summaries)]
        title = f"Lead over {first.reference}, paired by episode"
        tables.append(self._table(title, self._leads, first.reference))
        if first.equal_g:
            tables.append(self._table(first.equal_g.title, self._leads_at_equal_g, first.reference))
        return tables

    def _table(self, title: str, figures: list[Figures], reference: str | None = None) -> Table:
        rows = {
            (*map(value_text, point.values.values()), label): row
            for (point, _), by_policy in zip(self.pairs, figures, strict=True)
            for label, row in by_policy.items()
            if label != reference
        }
        stubs, shown = (*self.varied, "Policy"), self._first.comparison.metrics.shown
        return Table(title, rows, stubs=stubs, signed=reference is not None, metrics=shown)

    def notes(self) -> list[str]:
        """What a reader must know. A note that holds only at some points names them."""
        where: dict[str, list[Point]] = {}
        for point, outcome in self.pairs:
            of_g = outcome.equal_g.notes() if outcome.equal_g else []
            for note in (*outcome.notes_on_policies(), *of_g):
                where.setdefault(note, []).append(point)
        notes = [
            note if len(points) == len(self.pairs) else f"At {'; '.join(map(str, points))}: {note}"
            for note, points in where.items()
        ]
        if not self._first.equal_g:
            notes += note_on_g((one.results for _, one in self.pairs), self._first.reference)
        return [*notes, *self._of_settings()]

    def _of_settings(self) -> Iterator[str]:
        configs = [point.scene.config for point, _ in self.pairs]
        if self.varied.keys() & {"speed_mps", "carrier_hz"}:
            blocks_ms = sorted({1000 * one.block_slots * one.slot_s for one in configs})
            yield (
                "Channel aging lowers every policy's SE as the speed or the carrier rises, since "
                f"the channel is estimated only every {' or '.join(f'{ms:g}' for ms in blocks_ms)} "
                "ms. To see the handovers' own effect, lower block_slots or slot_s. The manual's "
                "guide 'A fair comparison' has a section on this, 'Shortening the block'."
            )
        if "n_aps" in self.varied and not all(one.has_single_aps for one in configs):
            yield (
                "More APs also make each cluster larger, unless cluster_grid grows with them. So G "
                "and the cost of a handover change along the sweep too."
            )

    def show(self, with_summary: bool = False) -> None:
        """Print the tables and the notes."""
        for table in self.tables()[0 if with_summary else 1 :]:
            print_rows(table)
        print_notes(self.notes())

    def write(self, folder: Path) -> None:
        """Write ``sweep.csv``, the curves and the report."""
        write_csv(folder / "sweep.csv", self.rows())
        request, tables = self._first.request, self.tables()
        settings = {key: one for key, one in request.settings.items() if key not in self.varied}
        vary = [f"{key}={','.join(map(_exact, one))}" for key, one in self.varied.items()]
        report = Report(
            tables[0].title,
            tables,
            self.notes(),
            self.draw(folder),
            self._first.comparison.description() | {"command": "sweep", "settings": self._shared},
            options=[word for one in vary for word in ("--vary", one)],
            varied=self.varied,
        )
        write_report(folder, replace(request, settings=settings).noted_in(report))

    def draw(self, folder: Path) -> dict[Path, str]:
        """Write the curves, and return their captions. matplotlib is loaded only now."""
        from cf_handover_lab.reporting.figures import AXIS_LABELS, write_curves

        setting, *second = self.varied
        values = {value_text(value): value for value in self.varied[setting]}
        groups: dict[tuple[tuple[str, Any], ...], list[int]] = {}
        for number, (point, _) in enumerate(self.pairs):
            groups.setdefault(tuple((key, point.values[key]) for key in second), []).append(number)
        captions = {}
        for fixed, numbers in groups.items():
            title = "".join(f"{key} = {value_text(value)}" for key, value in fixed)
            ending = f"-{point_name(dict(fixed))}" if fixed else ""
            g = {AXIS_LABELS[_G]: _curves(self._summaries, numbers, _G)}
            for stem, (label, figures, name) in self._drawn().items():
                path = folder / f"sweep_{stem}{ending}"
                panels = {label: _curves(figures, numbers, name)} | g
                write_curves(path, setting, values, panels, title)
                at = f", at {title}" if title else ""
                captions[path] = f"{label} and G against {setting}{at}, with 95 % intervals."
        return captions

    def _drawn(self) -> dict[str, tuple[str, list[Figures], str]]:
        """By each file's name: the axis' label, where its figure is found, and under what name."""
        metrics = self._first.comparison.metrics
        further = statistics_of([*metrics.shown, *(metrics.own or ())])
        known = statistics_of(self._first.results[self._first.reference].arrays()) | further
        drawn = {name: (known[name].label, self._summaries, name) for name in (*_DRAWN, *further)}
        if len(self._first.results) > 1:
            drawn["se_mean_lead"] = ("Lead in mean SE (bit/s/Hz)", self._leads, "se_mean")
        if self._first.equal_g:
            label = "Lead at equal G (bit/s/Hz)"
            drawn["se_mean_lead_at_equal_g"] = (label, self._leads_at_equal_g, "se_mean")
        return drawn


def _exact(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else value_text(value)


def _curves(figures: list[Figures], numbers: list[int], name: str) -> dict[str, list[Estimate]]:
    return {
        label: [figures[number][label].get(name, _NO_ESTIMATE) for number in numbers]
        for label in figures[0]
    }
