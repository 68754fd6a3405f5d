"""What people read. Offers tables, reports and progress bars; ``figures`` loads matplotlib."""

from cf_handover_lab.reporting.paper import Column, Report, Table, print_rows, write_report
from cf_handover_lab.reporting.shell import command_line
from cf_handover_lab.reporting.terminal import (
    cell,
    columns_of,
    legend,
    margin_of,
    print_entries,
    print_leads,
    print_notes,
    print_summary,
    print_table,
    progress_bar,
    ranked,
    ranked_cells,
)
from cf_handover_lab.reporting.text import printable, spell_out_what_streams_lack
