"""Parquet files, of which only the wanted columns are unpacked."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cf_handover_env.inputs.tables.arrow import pa, pa_parquet, pc
from cf_handover_env.inputs.tables.headings import WantedColumns
from cf_handover_env.inputs.tables.reading.batches import (
    BATCH_ROWS,
    Batch,
    open_unpacked,
    refuse_over,
    table_from_batches,
)
from cf_handover_env.inputs.tables.table import Table


def read_parquet(path: Path, wanted: WantedColumns) -> Table:
    with open_unpacked(path) as stream:
        file = pa_parquet.ParquetFile(stream)
        refuse_over(path, wanted, file.metadata.num_rows)
        names = [field.name for field in file.schema_arrow if not _is_nested(field.type)]
        is_stamp = {field.name: pa.types.is_timestamp(field.type) for field in file.schema_arrow}
        below = ["2000-01-01 00:00:00" if is_stamp[name] else "0" for name in names]
        header = wanted.find(path, [(1, names), (2, below)] if names else [])
        if header is None:
            raise wanted.not_found(path, [[(1, names), (2, below)]])
        read = [names[index] for index in header.columns.values()]
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        parts = [group.column(n) for group in groups for n in range(group.num_columns)]
        unpacked = sum(
            part.total_uncompressed_size for part in parts if part.path_in_schema in read
        )
        refuse_over(path, wanted, n_bytes=unpacked)
        # Text stays coded until it is measured, since one long value may stand in every row.
        file = pa_parquet.ParquetFile(stream, read_dictionary=read, pre_buffer=False)
        batches = file.iter_batches(BATCH_ROWS, columns=read, use_threads=False)
        return table_from_batches(
            path, wanted, header, _parquet_batches(path, wanted, batches, read)
        )


def _is_nested(kind: Any) -> bool:
    """Or raw bytes, such as a geometry. Neither can hold a role."""
    is_raw = pa.types.is_binary(kind) or pa.types.is_fixed_size_binary(kind)
    return bool(pa.types.is_nested(kind) or is_raw or isinstance(kind, pa.BaseExtensionType))


def _parquet_batches(
    path: Path, wanted: WantedColumns, batches: Any, names: list[str]
) -> Iterator[Batch]:
    row = 1
    for batch in batches:
        columns = [batch[name] for name in names]
        for index, column in enumerate(columns):
            if pa.types.is_dictionary(column.type):
                texts = column.dictionary.cast(pa.string())
                lengths = pc.binary_length(texts).take(column.indices)
                refuse_over(path, wanted, n_bytes=pc.sum(lengths).as_py() or 0)
                columns[index] = texts.take(column.indices).fill_null("")
        yield Batch(columns, range(row, row + len(batch)), [])
        row += len(batch)
