"""The stored form of a comparison's results."""

import contextlib
import csv
import io
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env import Estimate, InputFileError, Result
from cf_handover_env.files import replacing, write_text
from cf_handover_lab.runs.folder import read_description

PER_UE_FILE = "per_ue.parquet"
SUMMARY_FILE = "summary.csv"
LEADS_FILE = "leads.csv"
_OF_NETWORK = b"metrics_of_the_network"
_LEADING_FIGURES = 6  # Programs may read these columns of the summary by their position.


def load_results(folder: str | os.PathLike[str]) -> dict[str, Result]:
    """The results that ``compare`` wrote to ``folder``, by policy."""
    from pyarrow.parquet import ParquetFile

    path = Path(folder, PER_UE_FILE)
    description = read_description(Path(folder))
    if not path.exists():
        raise InputFileError(f"The run in {folder} is not finished. Run its command again.")
    try:
        results = {}
        with ParquetFile(path) as file:
            # Read policy by policy, so that a long run needs no more memory than its numbers.
            for rows in file.iter_batches(file.metadata.num_rows // len(description["policies"])):
                scores = {
                    name: np.array(rows[name]).reshape(description["episodes"], -1)
                    for name in rows.schema.names[3:]
                }
                for name in json.loads((file.schema_arrow.metadata or {}).get(_OF_NETWORK, "[]")):
                    scores[name] = scores[name][:, 0]
                results[rows["policy"][0].as_py()] = Result(**scores)
        return results
    except (OSError, ValueError, KeyError, TypeError, ZeroDivisionError) as error:
        raise InputFileError(f"{path} is damaged: {error}. Restore it from a copy.") from None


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
            rows = rows.replace_schema_metadata({_OF_NETWORK: json.dumps(of_network)})
            writer = writer or files.enter_context(ParquetWriter(partial, rows.schema))
            writer.write_table(rows)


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
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(_as_cells(cells) for cells in [rows[0], *(row.values() for row in rows)])
    write_text(path, text.getvalue())


def _as_cells(values: Iterable[Any]) -> list[Any]:
    return [
        f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value
        for value in values
    ]
