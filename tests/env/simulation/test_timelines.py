"""A3, the failure timer and the ping-pongs, on timelines that are worked by hand."""

import numpy as np
import pytest

import baselines
from cf_handover_env import CFHandoverEnv, SettingsError, SettingsWarning, evaluate


class Script:
    """A path loss that gives one UE these SNRs in dB, a row per block and a column per AP."""

    def __init__(self, rows):
        self.rows, self.block = np.array(rows, float), -1

    def loss_db(self, ue_positions_m, ap_positions_m, config):
        self.block += 1
        row = self.rows[[min(self.block, len(self.rows) - 1)]]
        return config.tx_power_dbm - config.noise_dbm - row


def world_of(rows, **settings):
    single = {"n_ues": 1, "n_aps": len(rows[0]), "candidates": "strongest-aps", "n_serving_aps": 1}
    timing = {"block_interval_s": 0.1, "duration_s": 0.1 * len(rows), "cluster_grid": 1}
    return single | timing | {"path_loss": Script(rows), "shadowing_db": 0} | settings


def timeline(policy, rows, **settings):
    """The serving AP in each block, or -1, and the infos."""
    env = CFHandoverEnv(**world_of(rows, **settings), **policy.env_settings)
    observation, state, served, infos = env.reset(seed=0)[0], None, [], []
    for _ in rows:
        action, state = policy.predict(observation, state)
        observation, *_, info = env.step(action)
        held = env.simulator.block.serving[0]
        served.append(held.argmax() if held.any() else -1)
        infos.append(info)
    return served, infos


def gains(*gains_db):
    return [[20, 20 + gain_db] for gain_db in gains_db]


@pytest.mark.parametrize(
    ("rows", "fires_in"),
    [
        (gains(-1, 5, 5, 5, 5), 3),  # Entered in block 1, and 0.2 s later is block 3.
        (gains(-1, 3.9, 3.9, 3.9, 3.9), None),  # It takes offset + hysteresis to enter.
        (gains(-1, 5, 2.1, 2.1, 2.1), 3),  # Within the hysteresis, the event stays.
        (gains(-1, 5, 1.9, 5, 5, 5), 5),  # Below it, the timer starts anew.
        ([[20, 0, 0], [20, 25, 0], [20, 25, 26], [20, 25, 26], [20, 25, 26]], 4),  # A new target.
    ],
)
def test_a3(rows, fires_in):
    served, _ = timeline(baselines.A3(3, 1, 0.2), rows)
    assert next((block for block, ap in enumerate(served) if ap), None) == fires_in


def test_a3_without_a_timer_is_margin_among_clusters_too():
    rules = baselines.A3(2, 0, 0), baselines.Margin(2)
    one, other = (evaluate(rule, 1, scenario="small", duration_s=30) for rule in rules)
    assert one.event_rate.any()
    assert np.array_equal(one.se, other.se)


def test_a3_says_what_it_cannot_do():
    with pytest.warns(SettingsWarning, match=r"time_to_trigger_s=0\.16 is shorter than a block"):
        evaluate(baselines.A3(), 1, scenario="small", duration_s=1)
    with pytest.raises(SettingsError, match="env_settings"):
        baselines.A3().predict(CFHandoverEnv("small").reset()[0])
    with pytest.raises(SettingsError, match="hysteresis_db=-1"):
        baselines.A3(hysteresis_db=-1)


def qualities(*values_db):
    """AP 0 serves from the start, and then has these qualities beside an AP at 0 dB."""
    return [[10, 0], *([value_db + 10 * np.log10(2), 0] for value_db in values_db)]


@pytest.mark.parametrize(
    ("values_db", "failures"),
    [
        ([-9, -9, -9], 0),  # The timer has run for 0.2 s.
        ([-9, -9, -9, -9], 1),
        ([-7, -7, -7, -7, -7], 0),  # It never starts.
        ([-9, -7, -7, -7], 1),  # Nor does it stop below Qin.
        ([-9, -9, -5, -9, -9, -9], 0),
        ([-9] * 8, 2),
    ],
)
def test_the_failure_timer(values_db, failures):
    rows = qualities(*values_db)
    result = evaluate(baselines.Never(), 1, **world_of(rows, t310_s=0.3))
    assert result.failure_rate.item() * 0.1 * len(rows) == pytest.approx(failures)
    served, infos = timeline(baselines.Never(), rows, t310_s=0.3)
    assert [one["link_quality_db"].item() for one in infos[1:]] == pytest.approx(
        values_db, abs=1e-3
    )
    assert not any(served)


@pytest.mark.parametrize(
    ("reconnect_s", "expected"), [(0.2, [0, 0, 0, -1, -1, 1, 1]), (0, [0, 0, 0, 1, 1, 1, 1])]
)
def test_a_failed_ue_waits_and_then_takes_its_candidate(reconnect_s, expected):
    rows, settings = qualities(*[-9] * 6), {"t310_s": 0.1, "reconnect_s": reconnect_s}
    served, infos = timeline(baselines.Never(), rows, **settings)
    assert served == expected
    assert [one["se"].item() == 0 for one in infos] == [ap < 0 for ap in expected]
    result = evaluate(baselines.Never(), 1, **world_of(rows, **settings))
    assert result.failure_rate.item() == pytest.approx(1 / 0.7)
    assert result.event_rate.item() == 0


def test_ping_pongs_and_the_time_of_stay():
    strongest = [0, 1, 1, 0, 2, 1, 1, 1, 2, 1]
    # Events in blocks 1, 3, 4, 5, 8 and 9. Those in 3 and 9 go back in time, and that in 8 late.
    result = evaluate(baselines.Always(), 1, **world_of(10 * np.eye(3)[strongest], ping_pong_s=0.3))
    assert result.ping_pong_share.item() == pytest.approx(2 / 6)
    assert result.time_of_stay_s.item() == pytest.approx(1 / 7)


def test_in_small_cells_quick_settings_trade_failures_for_ping_pongs():
    short = {"scenario": "small-cells", "duration_s": 20, "score_every": 25}
    slow = evaluate(baselines.A3(3, 0, 0.48), 1, l3_filter_k=4, **short)
    quick = evaluate(baselines.A3(-1, 0, 0.04), 1, **short)
    assert slow.failure_rate.mean() > 3 * quick.failure_rate.mean()
    assert quick.ping_pong_share.item() > 3 * slow.ping_pong_share.item()
