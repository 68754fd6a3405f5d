"""The stored form of a comparison's results."""

import contextlib
import csv
import io
import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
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

    results, episodes = {}, description["episodes"]
    with ParquetFile(file) as table:
        # Read policy by policy, so that a long run needs no more memory than its numbers.
        for rows in table.iter_batches(table.metadata.num_rows // len(description["policies"])):
            if (np.arange(episodes) != np.array(rows["episode"]).reshape(episodes, -1).T).any():
                raise ValueError(f"its episodes are not those of {SETTINGS_FILE}")
            scores = {
                name: np.array(rows[name]).reshape(episodes, -1) for name in rows.schema.names[3:]
            }
            for name in json.loads((table.schema_arrow.metadata or {}).get(_OF_NETWORK, "[]")):
                scores[name] = scores[name][:, 0]
            results[rows["policy"][0].as_py()] = Result(**scores)
    if results.keys() != description["policies"].keys():
        raise ValueError(f"its policies are not those of {SETTINGS_FILE}")
    return results


def write_per_ue(folder: Path, results: Mapping[str, Result]) -> None:
    """One row per policy, episode and UE."""
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    with replacing(folder / PER_UE_FILE) as partial, contextlib.ExitStack() as files:
        writer = None
        for label, result in results.items():
            episode, ue = np.indices(result.se.shape).reshape(2, -1)
            arrays = result.arrays()
            scores = {  # A metric of the whole network stands in each UE's row.
                name: values.ravel() if values.ndim == 2 else values[episode]
                for name, values in arrays.items()
            }
            rows = pa.table(
                {"policy": pa.repeat(label, len(ue)), "episode": episode, "ue": ue} | scores
            )
            of_network = [name for name, values in arrays.items() if values.ndim == 1]
            notes = {_OF_NETWORK: json.dumps(of_network), b"checksum": BLANK_CHECKSUM}
            rows = rows.replace_schema_metadata(notes)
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
