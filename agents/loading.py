"""Opening a stored agent."""

import os
from pathlib import Path

from agents.sb3_files import load_model
from cf_handover_env import Policy


def load(source: str | os.PathLike[str]) -> Policy:
    """The Stable-Baselines3 model in a ``.zip`` file.

    Such a file is a pickle, and loading it runs its code: load only files that you trust.
    """
    model: Policy = load_model(Path(source))
    return model
