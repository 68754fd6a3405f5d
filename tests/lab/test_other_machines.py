"""What differs on Windows, on a cluster's file system, and in a careless script."""

import errno
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from cf_handover_env import InputWarning
from cf_handover_env.evaluation import workers
from cf_handover_lab import cli
from cf_handover_lab.runs import claim, read_description


def run(*arguments, **variables):
    command, environment = [sys.executable, *arguments], os.environ | variables
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)


def test_large_work_without_a_main_guard_fails_with_the_remedy(tmp_path):
    (script := tmp_path / "careless.py").write_text(
        "from cf_handover_env.evaluation import run_jobs\n"
        "list(run_jobs(bytes(2**21).count, [0, 1], 2))\n"
    )
    assert "put the call under `if __name__" in run(script).stderr.splitlines()[-1]


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    def pool(count, *_):
        raise LookupError(count)

    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(workers, "ProcessPoolExecutor", pool)
    with pytest.raises(LookupError, match="61"):
        list(workers.run_jobs(abs, range(200), 128))


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
@pytest.mark.parametrize(
    "command", ["settings", "policies", "policies fairdiff", "scenarios small"]
)
def test_a_narrow_encoding_takes_every_listing(command, encoding, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["cf-handover", *command.split()])
    monkeypatch.setattr("warnings.formatwarning", None)
    with (tmp_path / "out").open("w", encoding=encoding) as output, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", output)
        with pytest.raises(SystemExit) as ended:
            cli.main()
    assert not ended.value.code
    assert len((tmp_path / "out").read_text(encoding)) > 100


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_is_used_with_a_warning(code, tmp_path, monkeypatch):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    (tmp_path / ".lock").touch()
    with pytest.warns(InputWarning, match="cannot lock"), claim(tmp_path, {"seed": 3}):
        assert read_description(tmp_path)["seed"] == 3


def test_numba_without_its_compiler_is_refused_by_name():
    error = run("-c", "import cf_handover_env", NUMBA_DISABLE_JIT="1").stderr
    assert "cannot run with NUMBA_DISABLE_JIT" in error.splitlines()[-1]
