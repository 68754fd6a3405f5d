"""The study's page, figures and tables. Offers writing them, and the verdicts for a terminal."""

from cf_handover_lab.study.report.page import REPORT_FILE, TALLIES_FILE, VERDICTS_FILE, write_report
from cf_handover_lab.study.report.tables import verdict_lines
