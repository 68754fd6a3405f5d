"""What a run has to tell, in no particular format. All of its text is plain text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from cf_handover_env import Config, Estimate
from cf_handover_env.settings import load_config
from cf_handover_lab.reporting.terminal import cell, columns_of, print_table


class Column(NamedTuple):
    """How a table shows one figure."""

    heading: str
    digits: int = 3
    meaning: str = ""


@dataclass(frozen=True)
class Table:
    """Estimates by row and column, in the order given.

    Attributes:
        rows: Each row's figures by name. A row's label is a text, or one for each of ``stubs``.
        columns: The figures to show, by name. By default, those that the terminal shows.
        stubs: The headings above the rows' labels.
        signed: Whether positive values get a plus sign, as leads do.
        metrics: Those that are shown besides the default columns.
    """

    title: str
    rows: Mapping[Any, Mapping[str, Estimate]]
    columns: Mapping[str, Column] | None = None
    stubs: tuple[str, ...] = ("Policy",)
    signed: bool = False
    metrics: Sequence[str] = ()

    def shown(self) -> Mapping[str, Column]:
        """The columns, by the names of their figures."""
        if self.columns is not None:
            return self.columns
        known = columns_of(next(iter(self.rows.values())), self.metrics)
        return {k: Column(one.heading, one.metric.digits, one.meaning) for k, one in known.items()}

    def texts(self) -> list[tuple[list[str], list[str]]]:
        """Each row's labels and cells. A figure that a row lacks is a dash."""
        shown, sign = self.shown().items(), "+" * self.signed
        return [
            (
                [str(one) for one in (label if isinstance(label, tuple) else [label])],
                [cell(row[key], one.digits, sign) if key in row else "–" for key, one in shown],
            )
            for label, row in self.rows.items()
        ]


@dataclass(frozen=True)
class Report:
    """A run's findings, and what it takes to repeat them.

    Attributes:
        tables: Those without rows are left out.
        notes: What a reader must know to judge the tables.
        figures: The caption of each figure, by the path that ``figures.save`` was given.
        description: The run's, as in ``settings.json``. Its ``command``, ``episodes``, ``seed``,
            ``rescore`` and ``settings`` are read. Leave out a setting that differs within the run.
        policies: As the user gave them. By default the description's labels.
        options: The command's further words, such as ``["--vary", "speed_mps=1,3"]``.
        varied: The values of each setting that the run varies, which ``options`` must name.
        scenario: As the user gave it.
        settings: Those that the user gave on top of it.
        only_in_python: Whatever else no command can give, such as "the metric mine".
    """

    title: str
    tables: Sequence[Table]
    notes: Sequence[str] = ()
    figures: Mapping[Path, str] = field(default_factory=dict)
    description: Mapping[str, Any] = field(default_factory=dict)
    policies: Any = None
    options: Sequence[object] = ()
    varied: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    scenario: Any = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    only_in_python: Sequence[str] = ()

    def changes(self) -> dict[str, Any]:
        """The settings on top of the scenario's name or file."""
        if not isinstance(config := self.scenario, Config):
            return dict(self.settings)
        reading = {"assumptions": config.assumptions} if config.assumptions != "default" else {}
        named = load_config(config.scenario, **reading)
        differing = {key: value for key, value in config if value != getattr(named, key)}
        return reading | differing | dict(self.settings)


def print_rows(table: Table) -> None:
    """Print a table that has rows, and then a blank line."""
    if table.rows:
        texts = table.texts()
        every = [table.stubs, *(labels for labels, _ in texts)]
        widths = [max(map(len, column)) for column in zip(*every, strict=True)]
        stub, *labels = ("  ".join(map(str.ljust, one, widths)).rstrip() for one in every)
        rows = dict(zip(labels, (cells for _, cells in texts), strict=True))
        print_table(table.title, [one.heading for one in table.shown().values()], rows, stub)
        print()
