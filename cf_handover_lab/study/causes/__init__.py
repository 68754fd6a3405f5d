"""Why a claim fails. Offers running an experiment on each, and the results in words."""

from cf_handover_lab.study.causes.trials import find_causes
