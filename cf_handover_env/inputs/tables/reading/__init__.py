"""Tables as people save them: text, Parquet and workbooks. Offers reading a file, or a text."""

from cf_handover_env.inputs.tables.reading.kinds import read_table
from cf_handover_env.inputs.tables.reading.text import parse_table
