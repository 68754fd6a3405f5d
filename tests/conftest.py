import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("quick")


@pytest.fixture
def real_data():
    """The folder of real AP lists, maps and traces, which are not in the repository."""
    folder = os.environ.get("CF_HANDOVER_TEST_DATA")
    if not folder:
        pytest.skip("set CF_HANDOVER_TEST_DATA to the folder of real data")
    return Path(folder).resolve()
