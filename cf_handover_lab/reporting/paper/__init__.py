"""The files for a paper. Offers ``Report``, its tables, and ``write_report``."""

from cf_handover_lab.reporting.paper.files import write_report
from cf_handover_lab.reporting.paper.report import Column, Report, Table, print_rows
