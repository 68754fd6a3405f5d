"""A training run in a folder, with its dashboard. Offers ``train`` and its parts."""

from cf_handover_lab.training.driver import writes_curves
from cf_handover_lab.training.run import (
    DEFAULT_STEPS,
    split_settings,
    train,
    train_in_folder,
    train_seeds,
    training_folder,
)
