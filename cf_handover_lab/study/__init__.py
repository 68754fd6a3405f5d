"""The paper's experiments and some of our own. Offers their plan, and running it to a report."""

from cf_handover_lab.study.places import name_places
from cf_handover_lab.study.plan import BASE, PAPER, PAPER_V1, Plan, folder_of
from cf_handover_lab.study.report import REPORT_FILE, TALLIES_FILE, VERDICTS_FILE, verdict_lines
from cf_handover_lab.study.run import describe_study, readings_in, run_study
