"""One comparison, run in every way that there is. The study is a series of these."""

import os
import signal
import socket
import subprocess
import sys
import time

import pytest
from distributed import Client, LocalCluster

from cf_handover_env import SettingsError
from cf_handover_env.simulation.scene import load_scene
from cf_handover_lab import compare
from cf_handover_lab.runs import cluster
from cf_handover_lab.runs.comparison import Comparison, run_in_folder
from cf_handover_lab.runs.policies import resolve_policies

OWN_POLICY = """
import time
import baselines

class Slow(baselines.Margin):
    def bind(self, env):
        time.sleep(0.15)
"""


@pytest.fixture(autouse=True)
def children_hear_ctrl_c():
    """A job in the background ignores it, and would pass that on."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def start(folder, out, *options):
    (folder / "mine.py").write_text(OWN_POLICY)
    (folder / "aps.csv").write_text(
        "x,y\n" + "".join(f"{n * 37 % 340},{n * 91 % 340}\n" for n in range(60))
    )
    command = [sys.executable, "-m", "cf_handover_lab", "compare", "--scenario", "small"]
    command += ["--set", "duration_s=10", "--set", "aps=aps.csv", "--episodes", "16", "--out", out]
    command += ["--policies", "learned,pomdp,mine:Slow", *options]
    return subprocess.Popen(
        command, cwd=folder, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )


def finish(process, code=0):
    output = process.communicate(timeout=200)[0]
    assert process.returncode == code, output
    return output


def wait_for_pieces(process, folder):
    while len(pieces := list(folder.glob("pieces/[0-9]*.npz"))) < 3:
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.01)
    return pieces


def stored(folder):
    return [(folder / name).read_bytes() for name in ("summary.csv", "per_ue.parquet")]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one-worker")
    finish(start(folder, "run", "--workers", "1"))
    return stored(folder / "run")


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """Its workers run elsewhere, and see neither the policy's module nor the AP list."""
    scratch = str(tmp_path_factory.mktemp("dask"))
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": scratch}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=2, threads_per_worker=2, worker_dashboard_address="127.0.0.1:0", **options
    ) as started:
        yield started


def test_two_workers(expected, tmp_path):
    finish(start(tmp_path, "run", "--workers", "2"))
    assert stored(tmp_path / "run") == expected
    assert not (tmp_path / "run" / "pieces").exists()


@pytest.mark.parametrize(
    ("blow", "code"), [(signal.SIGKILL, -signal.SIGKILL), (signal.SIGINT, 130)]
)
def test_a_stopped_run_resumes(expected, tmp_path, blow, code):
    process = start(tmp_path, "run", "--workers", "2")
    damaged, kept, *_ = wait_for_pieces(process, tmp_path / "run")
    process.send_signal(blow)
    assert "Traceback" not in finish(process, code)
    damaged.write_bytes(damaged.read_bytes()[:100])
    written_at = kept.stat().st_mtime_ns
    process = start(tmp_path, "run", "--workers", "1")
    while not (tmp_path / "run" / "summary.csv").exists() and process.poll() is None:
        time.sleep(0.01)
    assert kept.stat().st_mtime_ns == written_at
    finish(process)
    assert stored(tmp_path / "run") == expected


def test_a_second_writer_is_refused(tmp_path):
    first = start(tmp_path, "run", "--workers", "1")
    wait_for_pieces(first, tmp_path / "run")
    first.send_signal(signal.SIGSTOP)
    try:
        assert "Another process" in finish(start(tmp_path, "run"), 2)
    finally:
        first.kill()
        first.communicate()


def test_a_cluster(expected, dask, tmp_path):
    finish(start(tmp_path, "run", "--scheduler", dask.scheduler_address))
    assert stored(tmp_path / "run") == expected


def test_a_cluster_that_loses_a_worker(expected, dask, tmp_path):
    with Client(dask, set_as_default=False) as client:
        victim = next(iter(client.run(os.getpid).values()))
    process = start(tmp_path, "run", "--scheduler", dask.scheduler_address)
    wait_for_pieces(process, tmp_path / "run")
    os.kill(victim, signal.SIGKILL)
    assert not (tmp_path / "run" / "summary.csv").exists()
    finish(process)
    assert stored(tmp_path / "run") == expected


def test_a_missing_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_TIMEOUT_S", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(SettingsError, match="dask scheduler"), cluster.open_runner(1, address):
            pass


def test_the_order_of_the_policies_may_change_on_resuming(tmp_path):
    def stopped_early(work, jobs):
        yield jobs[0], work(jobs[0])
        raise KeyboardInterrupt

    begun = Comparison(load_scene("small"), resolve_policies("never,always"), 2, 0)
    with pytest.raises(KeyboardInterrupt):
        run_in_folder(begun, tmp_path, stopped_early)
    results = compare("always,never", 2, 0, "small", out=tmp_path)
    assert list(results) == ["always", "never"]
    assert results["never"].handover_rate.max() == 0 < results["always"].handover_rate.min()
