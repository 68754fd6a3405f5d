"""Each library's example runs as a user runs it. Those of missing libraries are skipped."""

import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "examples" / "libraries"
LIBRARY_OF = {
    "maskable_ppo.py": "sb3_contrib",
    "minari_cloning.py": "minari",
    "recurrent_ppo.py": "sb3_contrib",
    "skrl_ppo.py": "skrl",
    "supersuit_ppo.py": "supersuit",
    "tianshou_ppo.py": "tianshou",
    "torchrl_ppo.py": "torchrl",
}


def test_every_example_is_run_here_and_stands_in_the_manual():
    page = (ROOT / "docs" / "reference" / "libraries.md").read_text("utf-8")
    examples = {path.name for path in FOLDER.glob("*.py")}
    assert examples == LIBRARY_OF.keys() == set(re.findall(r"examples/libraries/(\w+\.py)", page))


@pytest.mark.parametrize("example", LIBRARY_OF)
def test_an_example_trains_and_prints_an_se(example, tmp_path):
    if not find_spec(LIBRARY_OF[example]):
        pytest.skip('pip install -e ".[libraries]"')
    # A process of its own, since these libraries change torch's global settings on import.
    run = subprocess.run(
        [sys.executable, FOLDER / example, "--steps", "256"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT), "MINARI_DATASETS_PATH": str(tmp_path)},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    assert run.returncode == 0, run.stderr
    assert 0.5 < float(re.findall(r"SE (\S+)", run.stdout)[-1]) < 2
