"""The paper's experiments and some of our own. Offers their plan, and running it to a report."""

from cf_handover_lab.study.places import name_places
from cf_handover_lab.study.plan import Plan
from cf_handover_lab.study.report import REPORT_FILE, verdict_lines
from cf_handover_lab.study.run import describe_study, run_study
