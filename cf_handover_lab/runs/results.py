"""The stored form of a comparison's results."""

import contextlib
import csv
import io
import json
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from cf_handover_env import Estimate, InputFileError, Result
from cf_handover_env.files import (
    BLANK_CHECKSUM,
    FIRST_WITH_CHECKSUM,
    checked,
    damaged,
    replacing,
    seal,
    write_text,
)
from cf_handover_lab.runs.folder import SETTINGS_FILE, read_description

PER_UE_FILE = "per_ue.parquet"
SUMMARY_FILE = "summary.csv"
LEADS_FILE = "leads.csv"
GROUPS_FILE = "groups.csv"
BLOCKS_FOLDER = "blocks"
AGENTS = "agents_of_row"
"""In the identity of a row of several agents, the identity of each."""
_OF_NETWORK = b"metrics_of_the_network"
_FORMULA = re.compile(r"[\t\r]|\s*[-=+@]")
_LEADING_FIGURES = 6  # Programs may read these columns of the summary by their position.


def load_results(folder: str | os.PathLike[str]) -> dict[str, Result]:
    """The results that ``compare`` wrote to ``folder``, by policy."""
    from pyarrow import ArrowException

    path = Path(folder, PER_UE_FILE)
    description = read_description(Path(folder))
    if not path.exists():
        raise InputFileError(f"The run in {folder} is not finished. Run its command again.")
    try:
        with checked(path, required=description["format_version"] >= FIRST_WITH_CHECKSUM) as file:
            return _read_per_ue(file, description)
    except InputFileError:
        raise
    except (OSError, ValueError, LookupError, TypeError, ArithmeticError, ArrowException) as error:
        raise damaged(path, error) from None


def _read_per_ue(file: BinaryIO, description: Mapping[str, Any]) -> dict[str, Result]:
    from pyarrow.parquet import ParquetFile

    results: dict[str, list[Result]] = {}
    episodes, policies = description["episodes"], description["policies"]
    n_agents = sum(len(one.get(AGENTS, [one])) for one in policies.values())
    with ParquetFile(file) as table:
        # Read policy by policy, so that a long run needs no more memory than its numbers.
        for rows in table.iter_batches(table.metadata.num_rows // n_agents):
            if (np.arange(episodes) != np.array(rows["episode"]).reshape(episodes, -1).T).any():
                raise ValueError(f"its episodes are not those of {SETTINGS_FILE}")
            names = [name for name in rows.schema.names[3:] if name not in ("agent", "group")]
            scores = {name: np.array(rows[name]).reshape(episodes, -1) for name in names}
            for name in json.loads((table.schema_arrow.metadata or {}).get(_OF_NETWORK, "[]")):
                scores[name] = scores[name][:, 0]
            n_ues, has_groups = len(rows) // episodes, "group" in rows.schema.names
            groups = rows["group"][:n_ues].to_pylist() if has_groups else ()
            result = Result(**scores).with_groups(groups)
            results.setdefault(rows["policy"][0].as_py(), []).append(result)
    if results.keys() != policies.keys():
        raise ValueError(f"its policies are not those of {SETTINGS_FILE}")
    return {label: as_one_row(seeds) for label, seeds in results.items()}


def as_one_row(seeds: Sequence[Result]) -> Result:
    """The result of one policy, or that of several agents under one label."""
    return Result.over_seeds(seeds) if len(seeds) > 1 else seeds[0]


def write_per_ue(folder: Path, results: Mapping[str, Result]) -> None:
    """One row per policy, episode and UE."""
    of_network = [
        name for name, one in next(iter(results.values())).arrays().items() if one.ndim < 2
    ]
    notes = {_OF_NETWORK: json.dumps(of_network)}
    _write_rows(folder / PER_UE_FILE, results, "episode", Result.arrays, notes)


def write_blocks(folder: Path, episode: int, results: Mapping[str, Result]) -> None:
    """One row per policy, block and UE of an episode, if its blocks were kept."""
    kept = [seed.blocks for result in results.values() for seed in result.seeds]
    if not kept[0]:
        return
    length = len(kept[0]["se"])
    # A policy on clusters has no aps_changed. Its rows then hold NaN.
    shapes = {name: values.shape for one in kept for name, values in one.items()}
    blank: dict[str, Any] = {"episode": np.full(length, episode)}
    blank |= {name: np.full(shape, np.nan) for name, shape in shapes.items()}
    path = blocks_file(folder, episode)
    _write_rows(path, results, "block", lambda seed: blank | seed.blocks, {})


def blocks_file(folder: Path, episode: int) -> Path:
    """Where an episode's blocks are kept."""
    return folder / BLOCKS_FOLDER / f"episode-{episode:05}.parquet"


def _write_rows(
    path: Path,
    results: Mapping[str, Result],
    first_axis: str,
    arrays_of: Callable[[Result], dict[str, Any]],
    notes: Mapping[bytes, str],
) -> None:
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    has_seeds = any(len(result.seeds) > 1 for result in results.values())
    with replacing(path) as partial, contextlib.ExitStack() as files:
        writer = None
        for label, result in results.items():
            for agent, arrays in enumerate(map(arrays_of, result.seeds)):
                first, ue = np.indices(arrays["se"].shape).reshape(2, -1)
                columns = {"policy": pa.repeat(label, len(ue)), first_axis: first, "ue": ue}
                columns |= {  # A metric of the whole network stands in each UE's row.
                    name: values.ravel() if values.ndim == 2 else values[first]
                    for name, values in arrays.items()
                }
                if result.ue_groups:
                    columns["group"] = pa.array(result.ue_groups).take(ue)
                rows = pa.table(columns | ({"agent": np.full_like(ue, agent)} if has_seeds else {}))
                rows = rows.replace_schema_metadata({**notes, b"checksum": BLANK_CHECKSUM})
                writer = writer or files.enter_context(ParquetWriter(partial, rows.schema))
                writer.write_table(rows)
        files.close()
        seal(partial)


def with_interval(name: str, estimate: Estimate) -> dict[str, float]:
    """An estimate as cells of a row."""
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}


def summary_row(result: Result) -> dict[str, float]:
    """The headline figures, then the bounds of their intervals, then the other figures."""
    summary = result.summary()
    row = {name: summary[name].value for name in list(summary)[:_LEADING_FIGURES]}
    for name, estimate in summary.items():
        row |= with_interval(name, estimate)
    return row


def write_summary(folder: Path, results: Mapping[str, Result]) -> None:
    """One row per policy."""
    rows = [{"policy": label} | summary_row(result) for label, result in results.items()]
    write_csv(folder / SUMMARY_FILE, rows)


def write_leads(folder: Path, results: Mapping[str, Result], reference: str) -> None:
    """One row per policy, with its paired lead over ``reference`` in each figure."""
    rows = []
    for label, result in results.items():
        row: dict[str, Any] = {"policy": label, "reference": reference}
        for name, lead in result.lead_over(results[reference]).items():
            row |= with_interval(f"{name}_lead", lead)
        rows.append(row)
    write_csv(folder / LEADS_FILE, rows)


def write_groups(folder: Path, results: Mapping[str, Result], reference: str) -> None:
    """One row per policy and group of UEs, with its figures and its leads, if there are groups."""
    if not results[reference].ue_groups:
        return
    rows, rivals = [], results[reference].by_group()
    for label, result in results.items():
        for group, part in result.by_group().items():
            row = {"policy": label, "group": group, **summary_row(part), "reference": reference}
            for name, lead in part.lead_over(rivals[group]).items():
                row |= with_interval(f"{name}_lead", lead)
            rows.append(row)
    write_csv(folder / GROUPS_FILE, rows)


def write_csv(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """Write rows of equal keys, such that a spreadsheet takes no text for a formula."""
    write_text(path, "".join(map(_as_line, [rows[0], *(row.values() for row in rows)])))


def _as_line(values: Iterable[Any]) -> str:
    line = io.StringIO()
    # The writer quotes only the line breaks that its own line end holds.
    csv.writer(line, lineterminator="\r\n").writerow(map(_as_cell, values))
    return line.getvalue().removesuffix("\r\n") + "\n"


def _as_cell(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
