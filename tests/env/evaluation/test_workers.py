import os

import pytest

from cf_handover_env import SettingsError, UserError
from cf_handover_env.evaluation.workers import run_jobs


def test_one_worker_runs_here_and_in_order():
    done = list(run_jobs(lambda job: (job**2, os.getpid()), [3, 2], 1))
    assert done == [(3, (9, os.getpid())), (2, (4, os.getpid()))]


def test_two_workers_do_every_job_once_in_other_processes():
    environment = dict(os.environ)
    done = sorted(run_jobs(lambda job: (job**2, os.getpid()), range(11), 2))
    assert [(job, square) for job, (square, _) in done] == [(n, n**2) for n in range(11)]
    assert os.getpid() not in {pid for _, (_, pid) in done}
    assert dict(os.environ) == environment


def test_an_error_in_a_worker_reaches_the_caller():
    with pytest.raises(ValueError, match="'two'"):
        list(run_jobs(int, ["1", "two"], 2))


def test_a_dead_worker_is_explained():
    with pytest.raises(UserError, match="worker process died"):
        list(run_jobs(os._exit, [1, 1], 2))


def test_no_jobs_and_no_workers():
    assert list(run_jobs(abs, [], None)) == []
    with pytest.raises(SettingsError, match="workers=0"):
        list(run_jobs(abs, [1], 0))
