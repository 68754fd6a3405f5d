"""Text tables, workbooks and Parquet. Offers their columns by role, as positions and times."""

from cf_handover_env.inputs.tables.arrow import pa, pc
from cf_handover_env.inputs.tables.clock import clock_seconds, stamps_in_seconds
from cf_handover_env.inputs.tables.headings import WantedColumns, bare_name
from cf_handover_env.inputs.tables.positions import (
    POSITION_HEADINGS,
    POSITION_NEEDS,
    has_positions,
    points_in,
    with_positions,
)
from cf_handover_env.inputs.tables.reading import parse_table, read_table
from cf_handover_env.inputs.tables.table import Table
from cf_handover_env.inputs.tables.times import column_times_s, frame_times_s
