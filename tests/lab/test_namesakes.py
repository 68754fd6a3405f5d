import os
import subprocess
import sys
from pathlib import Path

import pytest


def run(folder, *arguments):
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("name", ["agents.py", "baselines.py", "agents/__init__.py"])
def test_a_namesake_of_our_packages_is_named_and_not_run(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("raise SystemExit(7)")
    (tmp_path / name).with_name("loading.py").touch()
    command = run(tmp_path, "-m", "cf_handover_lab", "scenarios")
    assert command.returncode == 2
    assert command.stderr.startswith(f"Error: {tmp_path / name} hides")
    assert f"ImportError: {tmp_path / name}" in run(tmp_path, "-c", "import cf_handover_lab").stderr
