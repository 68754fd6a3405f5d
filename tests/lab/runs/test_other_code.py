"""Numbers from other code are never passed off as this code's."""

import dataclasses
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cf_handover_env import InputWarning, UserError
from cf_handover_env.files import write_json
from cf_handover_env.simulation import load_scene
from cf_handover_lab import compare
from cf_handover_lab.runs import Comparison, read_description, resolve_policies, run_in_folder

ROOT = Path(__file__).parents[3]


def as_if_by_other_code(folder):
    write_json(folder / "settings.json", read_description(folder) | {"code_sha256": "0123456789"})


def test_stored_results_are_shown_as_such(tmp_path, capsys):
    first = compare("never", 1, 0, "small", out=tmp_path)
    assert "stored" not in capsys.readouterr().err
    compare("never", 1, 0, "small", out=tmp_path)
    assert "stored" in capsys.readouterr().err
    as_if_by_other_code(tmp_path)
    with pytest.warns(InputWarning, match=r"other code.*01234567.*stored results"):
        again = compare("never", 1, 0, "small", out=tmp_path)
    assert (again["never"].se == first["never"].se).all()


def test_episodes_of_other_code_are_not_continued(tmp_path):
    def stopped_early(work, jobs):
        yield jobs[0], work(jobs[0])
        raise KeyboardInterrupt

    begun = Comparison(load_scene("small"), resolve_policies("never"), 2, 0)
    with pytest.raises(KeyboardInterrupt):
        run_in_folder(begun, tmp_path, stopped_early)
    as_if_by_other_code(tmp_path)
    with pytest.raises(UserError, match="cannot be mixed"):
        compare("never", 2, 0, "small", out=tmp_path)
    with pytest.raises(UserError, match="worker runs other code"):
        dataclasses.replace(begun, code_sha256="of the parent").score(0)


def test_an_edited_model_leads_to_another_folder(tmp_path):
    for package in ("cf_handover_env", "cf_handover_lab", "baselines", "agents"):
        shutil.copytree(
            ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__py*__")
        )

    def folder(where):
        code = "from cf_handover_lab.runs import default_folder; print(default_folder('a', {}))"
        environment = os.environ | {"PYTHONPATH": str(where)}
        return subprocess.check_output([sys.executable, "-c", code], cwd=where, env=environment)

    before = folder(tmp_path)
    source = tmp_path / "cf_handover_env" / "radio" / "channel" / "path_loss.py"
    source.write_text(source.read_text("utf-8").replace("46.3", "66.3"), "utf-8")
    assert folder(ROOT) == before != folder(tmp_path)
