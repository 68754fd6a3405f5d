"""Tuning rules for one world. Offers what is to be tuned, the tuner, and what it finds."""

from cf_handover_lab.runs.tuning.family import Family
from cf_handover_lab.runs.tuning.notes import notes_on_tuning
from cf_handover_lab.runs.tuning.outcome import FLAT_SHARE, Tuning
from cf_handover_lab.runs.tuning.request import ToTune, tuned
from cf_handover_lab.runs.tuning.rewards import TUNING_SEED
from cf_handover_lab.runs.tuning.tuner import TUNING_EPISODES, tune_families
