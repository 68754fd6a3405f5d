"""What the network measures, and that nothing decides by the truth."""

import copy
import pickle

import numpy as np
import pytest

from agents.loading import SHIPPED
from baselines.table import RULES
from cf_handover_env import CFHandoverEnv, SettingsError, SettingsWarning, World
from cf_handover_env.evaluation import Player, env_for, play
from cf_handover_env.network import MEASUREMENTS
from cf_handover_env.settings import Config
from cf_handover_env.simulation import load_scene
from cf_handover_lab.runs import resolve_policies


def snrs_of(steps=30, **settings):
    env, found = CFHandoverEnv("small", **settings), []
    env.reset(seed=0)
    for _ in range(steps):
        found.append((env.snr_db, env.measured_snr_db))
        env.step(np.ones(8, bool))
    return np.swapaxes(found, 0, 1)


def test_the_error_is_normal_and_independent_and_leaves_the_world_as_it_is():
    exact, (truth, measured) = snrs_of(), snrs_of(measurement_noise_db=1.216)
    assert np.array_equal(*exact)
    assert np.array_equal(truth, exact[0])
    error = measured - truth
    assert (abs(error) < 2).mean() == pytest.approx(0.9, abs=0.01)
    assert abs(error.mean()) < 0.03
    assert abs(np.corrcoef(error[1:].ravel(), error[:-1].ravel())[0, 1]) < 0.03


def test_late_reports_are_those_of_earlier_blocks():
    truth, measured = snrs_of(measurement_delay_s=2)
    assert np.array_equal(measured[2:], truth[:-2])
    assert np.array_equal(measured[1], truth[0])


@pytest.mark.parametrize(
    ("interval_s", "k", "expected"),
    [(0.2, 4, [0, 4, 6, 7]), (0.2, 8, [0, 2, 3.5, 4.625]), (0.4, 4, [0, 6, 7.5, 7.875])],
)
def test_the_filter_follows_a_step_of_8_db_as_worked_by_hand(interval_s, k, expected):
    model = MEASUREMENTS["3gpp"]()
    model.reset(Config(block_interval_s=interval_s, l3_filter_k=k), np.random.default_rng(0))
    found = [model.report(np.full((1, 1), value, "f4"), None).item() for value in (0, 8, 8, 8)]
    assert found == pytest.approx(expected)


def test_a_ue_that_has_just_come_has_no_past():
    model = MEASUREMENTS["3gpp"]()
    config = Config(block_interval_s=0.2, l3_filter_k=4, measurement_delay_s=0.2)
    model.reset(config, np.random.default_rng(0))
    model.report(np.zeros((2, 1), "f4"), np.array([True, False]))
    assert model.report(np.full((2, 1), 8, "f4"), np.array([False, True])).tolist() == [[0], [8]]


def test_the_position_is_reported_with_its_error_and_the_observation_shows_that():
    exact, rough = (CFHandoverEnv(position_error_m=error_m) for error_m in (0, 5))
    rows = [env.reset(seed=0)[0] for env in (exact, rough)]
    assert (rough.measured_ue_positions - exact.ue_positions).std() == pytest.approx(5, rel=0.2)
    assert np.array_equal(rough.ue_positions, exact.ue_positions)
    assert np.flatnonzero((rows[0] != rows[1]).any(axis=0)).tolist() == list(range(20, 26))


class FixedReports:
    def reset(self, config, rng):
        self.rng = rng

    def report(self, snr_db, arrived):
        return self.rng.normal(0, 8, snr_db.shape)


class Offset:
    def __init__(self, spread_db):
        self.spread_db = spread_db

    def reset(self, config, rng, ap_positions_m, motion):
        self.values_db = rng.normal(0, self.spread_db, (config.n_ues, config.n_aps))
        return self.values_db

    def move(self, motion):
        return self.values_db


# Their observation shows the rate that each UE got.
SEE_THE_RATE = {"frugal", "learned-energy"}


@pytest.mark.filterwarnings("ignore::cf_handover_env.SettingsWarning")
@pytest.mark.parametrize("name", sorted({*RULES, *SHIPPED} - {"clairvoyant", *SEE_THE_RATE}))
def test_no_decision_changes_with_the_truth(name):
    def played(spread_db):
        settings = {"measurement": FixedReports(), "shadowing": Offset(spread_db), "duration_s": 12}
        scene = load_scene("small", pilots="assigned", pilot_slots=3, **settings)
        policy = resolve_policies([name])[name].policy
        player = Player(policy, env_for(policy, scene), World(scene, 0, 0))
        return [
            (block.serving.tolist(), block.channel.pilots.tolist(), block.link_quality_db.tolist())
            for (block,) in play([player])
        ]

    one, other = (list(zip(*played(spread_db), strict=True)) for spread_db in (0, 10))
    assert one[:2] == other[:2]
    assert one[2] != other[2]


def test_a_copy_goes_on_with_the_same_reports():
    env = CFHandoverEnv("small", measurement_noise_db=2, measurement_delay_s=2, l3_filter_k=9)
    env.reset(seed=0)
    env.step(np.ones(8, bool))
    twins = env, copy.deepcopy(env), pickle.loads(pickle.dumps(env))
    rows = [[one.step(np.ones(8, bool))[0] for _ in range(4)] for one in twins]
    assert np.array_equal(rows[0], rows[1])
    assert np.array_equal(rows[0], rows[2])


def test_a_model_of_ones_own_is_checked():
    class Broken(FixedReports):
        def report(self, snr_db, arrived):
            return snr_db * np.nan

    with pytest.raises(SettingsError, match="measurement model returned NaN"):
        CFHandoverEnv("small", measurement=Broken()).reset()
    with pytest.raises(SettingsError, match="reset and report"):
        CFHandoverEnv("small", measurement=3)


@pytest.mark.parametrize("name", ["measurement_delay_s", "t310_s", "reconnect_s"])
def test_a_time_that_is_shorter_than_a_block_is_warned_of(name):
    with pytest.warns(
        SettingsWarning, match=f"{name}=0.2 is shorter than a block, and acts as 1 s"
    ):
        CFHandoverEnv("small", **{name: 0.2})
