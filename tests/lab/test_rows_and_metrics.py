"""Labels, rows of several agents, and further metrics."""

from types import SimpleNamespace

import numpy as np
import pytest
from pyarrow import parquet

import agents
import baselines
from cf_handover_env import Config, Result, SettingsError, evaluate
from cf_handover_env.simulation import METRICS
from cf_handover_lab import compare, load_results

SMALL = {"scenario": "small", "duration_s": 10}


@pytest.fixture
def seeds(tmp_path):
    for seed in range(3):
        agent = agents.load("learned")
        agent.biases[-1] += 3 * seed
        agent.save(tmp_path / f"lr=1-seed{seed}.npz")
    return sorted(tmp_path.glob("*.npz"))


def test_a_pattern_makes_one_row_that_is_stored_whole(seeds, tmp_path, capsys):
    policies = f"Rule=margin(margin_db=3),Proposed={tmp_path}/*seed*,{seeds[0]}"
    results = compare(policies, 2, out=tmp_path / "run", reference="Rule", **SMALL)
    assert list(results) == ["Rule", "Proposed", str(seeds[0])]
    assert "Proposed is 3 agents" in capsys.readouterr().out
    alone = Result.over_seeds([evaluate(agents.load(one), 2, **SMALL) for one in seeds])
    assert not np.array_equal(alone.seeds[0].se, alone.seeds[2].se)
    for row in (results["Proposed"], load_results(tmp_path / "run")["Proposed"]):
        assert row.summary()["se_mean"] == alone.summary()["se_mean"]


def test_a_pattern_without_a_match_and_one_agent_twice_are_refused(seeds, tmp_path):
    with pytest.raises(SettingsError, match="No file or folder matches"):
        compare(f"P={tmp_path}/none*", **SMALL)
    with pytest.raises(SettingsError, match="same agent twice"):
        compare({"P": [seeds[0], seeds[0]]}, **SMALL)


def test_the_metrics_follow_from_the_kept_blocks(tmp_path, capsys):
    own = {"low": lambda info: info["se"] < 1, "best": lambda info: info["se"].max()}
    chosen = {"metrics": own | {"event_rate": None}, "keep_blocks": True, "ap_cost": 0.01}
    result = compare("always,strongest", 2, out=tmp_path, reference="always", **chosen, **SMALL)
    assert "events/s" in capsys.readouterr().out
    result, rows = result["always"], parquet.read_table(tmp_path / "blocks").to_pydict()
    mine = np.equal(rows["policy"], "always")
    se, changed, size = (
        np.array(rows[key])[mine].reshape(2, 10, -1)
        for key in ("se", "clusters_changed", "serving_size")
    )
    assert result.low == pytest.approx((se < 1).mean(axis=1))
    assert result.best == pytest.approx(se.max(axis=2).mean(axis=1))
    assert result.event_rate == pytest.approx((changed > 0).mean(axis=1))
    assert result.reward == pytest.approx((se - 0.01 * size).mean(axis=(1, 2)))
    spread = result.se.std(axis=1) / result.se.mean(axis=1)
    assert result.jain_index == pytest.approx(1 / (1 + spread**2))


def test_a_long_delay_leaves_the_next_blocks_without_service():
    metric = METRICS["no_service_share"](Config(), None)
    time_left, se = np.c_[[1, -1.5, 1, 1, 1, 1]], np.c_[[1, 1, 1, 1, 0.05, 1]]
    runs = (SimpleNamespace(time_left=time_left[at], baseline_se=se[at]) for at in np.s_[:2, 2:])
    found = np.concatenate([metric.measure(run) for run in runs])
    assert found.ravel().tolist() == [0, 1, 1, 0, 1, 0]


@pytest.mark.parametrize(
    ("metrics", "said"),
    [
        ("evnt_rate", "Did you mean 'event_rate'"),
        ({"se": len}, "new name"),
        ({"mine": 3}, "must be a function"),
        ({"mine": lambda info: info["se"][:2]}, "one finite number"),
        ({"mine": lambda info: np.nan}, "one finite number"),
    ],
)
def test_a_metric_that_cannot_be_reported_is_refused(metrics, said):
    with pytest.raises(SettingsError, match=said):
        compare({"never": baselines.Never()}, 1, metrics=metrics, **SMALL)


def test_a_run_that_is_repeated_warns_of_blocks_that_are_gone(tmp_path):
    run = {"out": tmp_path, "keep_blocks": True, **SMALL}
    compare("never", 2, **run)
    (tmp_path / "blocks" / "episode-00001.parquet").unlink()
    with pytest.warns(UserWarning, match="blocks of 1 of 2 episodes are gone"):
        compare("never", 2, **run)
