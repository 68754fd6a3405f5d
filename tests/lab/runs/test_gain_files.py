"""A file of gains in a comparison: on workers, on a cluster, and in the run's description."""

import hashlib
import json

import numpy as np
import pytest
from distributed import LocalCluster

from cf_handover_env import UserError, write_gains
from cf_handover_env.simulation import load_scene
from cf_handover_lab import compare
from tests.env.inputs.gains.test_gains import arrays

SETTINGS = {"n_ues": 3, "duration_s": 10, "cluster_grid": 2, "n_best_aps": 2}


def test_workers_and_a_cluster_need_no_file(tmp_path):
    write_gains(path := tmp_path / "gains.npz", **arrays())
    scene = load_scene(path_loss=path, **SETTINGS)
    here = compare(["always"], 2, scenario=scene)["always"]
    path.unlink()
    spread = compare(["always"], 2, scenario=scene, workers=2)["always"]
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as dask:
        far = compare(["always"], 2, scenario=scene, scheduler=dask.scheduler_address)["always"]
    assert here.se.min() > 0
    np.testing.assert_equal(spread.se, here.se)
    np.testing.assert_equal(far.se, here.se)


def test_a_run_knows_its_gains_by_their_hash(tmp_path):
    write_gains(path := tmp_path / "gains.npz", **arrays())
    compare(["always"], 1, out=tmp_path / "run", path_loss=path, **SETTINGS)
    described = json.loads((tmp_path / "run" / "settings.json").read_text())
    assert hashlib.sha256(path.read_bytes()).hexdigest() in json.dumps(described)
    write_gains(path, **arrays() | {"gain_db": arrays()["gain_db"] - 1})
    with pytest.raises(UserError, match="path_loss"):
        compare(["always"], 1, out=tmp_path / "run", path_loss=path, **SETTINGS)
