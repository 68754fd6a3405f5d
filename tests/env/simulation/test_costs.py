"""Power and fronthaul, against cases worked by hand."""

import numpy as np
import pytest
from gymnasium.spaces import MultiBinary

import baselines
from cf_handover_env import CFHandoverEnv, Motion, evaluate
from cf_handover_env.evaluation import score_episode
from cf_handover_env.simulation import load_scene

SETS = np.array([[1, 1, 0, 0], [0, 1, 1, 0], [0, 1, 0, 0]], bool)  # 3 APs awake, and 5 links.
SNR = np.array([[50, 50, 1, 1], [1, 200, 200, 1], [1, 25, 1, 1]], float)


class ServeMask:
    picks_aps = True

    def space(self, config):
        return MultiBinary((config.n_ues, config.n_aps))

    def checked(self, action, shape):
        return np.asarray(action, bool)

    def apply(self, action, sets):
        sets.serve(action)


class Keep:
    def predict(self, *given, **named):
        return SETS, None


class FixedLoss:
    def loss_db(self, ue_positions_m, ap_positions_m, config):
        return config.tx_power_dbm - config.noise_dbm - 10 * np.log10(SNR)


class ThirdComesLate:
    def reset(self, config, rng):
        self.present, self._blocks = np.array([True, True, False]), 0
        return Motion(np.full((3, 2), 50.0), np.zeros(3))

    def move(self, interval_s):
        self._blocks += 1
        self.present = np.array([True, True, self._blocks >= 3])
        return Motion(np.full((3, 2), 50.0), np.zeros(3))


WORLD = {
    "n_aps": 4,
    "n_ues": 3,
    "cluster_grid": 1,
    "n_best_aps": 1,
    "duration_s": 4,
    "path_loss": FixedLoss(),
    "shadowing_db": 0,
    "cluster_delay_s": 0,
    "ap_delay_s": 0,
    "action": ServeMask(),
}
# The CPUs, 3 APs with an antenna and a fronthaul, 5 links, and 3 UEs with their pilots of 0.1 W.
HARDWARE_W = 5 + 3 * (0.2 + 0.825) + 5 * (0.8 + 0.95 * 0.01) + 3 * (0.1 + 0.05 * 0.1 / 0.4)
PER_WATT_SENT = 0.95 / 0.4
# The served SNRs are 100, 400 and 25, and all three UEs share an AP.
FRACTIONAL_W = 0.1 * (np.sqrt(25 / 100) + np.sqrt(25 / 400) + 1)
CENTRAL_GBPS, LOCAL_GBPS = 3 * 20e6 * 32 / 1e9, 5 * 0.95 * 20e6 * 32 / 1e9
UP, DOWN = {"link": "uplink"}, {"link": "downlink"}


def first_block(sets=SETS, **settings):
    env = CFHandoverEnv(**WORLD | settings)
    env.reset(seed=0)
    return env.step(sets)[4], env.simulator


def coding_w(info, link):
    return (0.8 if link == "uplink" else 0.1) * info["se"].sum() * 20e6 / 1e9


@pytest.mark.parametrize(
    ("settings", "sent_w", "fronthaul_gbps"),
    [
        (UP, 0.3, CENTRAL_GBPS),
        (DOWN, 0.3, CENTRAL_GBPS),
        (DOWN | {"precoder_power": 2}, 0.6, CENTRAL_GBPS),
        (UP | {"uplink_power": "fractional"}, FRACTIONAL_W, CENTRAL_GBPS),
        (UP | {"se_model": "monte-carlo", "fading_samples": 4}, 0.3, CENTRAL_GBPS),
        (UP | {"processing": "mr"}, 0.3, LOCAL_GBPS),
        (DOWN | {"processing": "mr", "ap_power_dbm": 30}, 3 * 1.0, LOCAL_GBPS),
        (UP | {"processing": "lp-mmse", "uplink_power": "fractional"}, FRACTIONAL_W, LOCAL_GBPS),
        (DOWN | {"processing": "lp-mmse", "ap_power_dbm": 20}, 3 * 0.1, LOCAL_GBPS),
    ],
)
def test_watts_and_fronthaul_of_each_radio(settings, sent_w, fronthaul_gbps):
    info, simulator = first_block(**settings)
    expected_w = HARDWARE_W + PER_WATT_SENT * sent_w + coding_w(info, settings["link"])
    assert info["power_w"] == pytest.approx(expected_w, rel=1e-6)
    assert simulator.ue_watts().sum() == pytest.approx(expected_w, rel=1e-6)
    result = evaluate(Keep(), 1, **WORLD | settings)
    assert result.power_w == pytest.approx([expected_w], rel=3e-3 * ("se_model" in settings) + 1e-6)
    assert result.fronthaul_gbps == pytest.approx([fronthaul_gbps])
    assert (result.active_aps, result.ap_load, result.peak_ap_load) == (3, 5 / 3, 3)
    assert result.throughput_mbps == pytest.approx(20 * result.se)
    assert result.mbit_per_joule == pytest.approx(20 * result.se.sum() / result.power_w)


def test_a_fractional_downlink_fills_an_ap_that_serves_alone():
    apart = np.eye(3, 4, dtype=bool)
    info, _ = first_block(apart, **DOWN, downlink_power="fractional", ap_power_dbm=30)
    hardware_w = HARDWARE_W - 2 * (0.8 + 0.95 * 0.01)
    expected_w = hardware_w + PER_WATT_SENT * 3 + coding_w(info, "downlink")
    assert info["power_w"] == pytest.approx(expected_w, rel=1e-4)


def test_antennas_and_sleep():
    info, _ = first_block(**UP, ap_antennas=4, sleep_power_w=0.5)
    further_w = 3 * 3 * 0.2 + 5 * 3 * 0.8 + 1 * 0.5
    expected_w = HARDWARE_W + further_w + PER_WATT_SENT * 0.3 + coding_w(info, "uplink")
    assert info["power_w"] == pytest.approx(expected_w)
    assert evaluate(Keep(), 1, **WORLD, ap_antennas=4).fronthaul_gbps == 4 * CENTRAL_GBPS


def test_a_cluster_counts_all_its_aps():
    result = evaluate(baselines.make("never"), 1, **WORLD | UP | {"action": "binary"})
    further_w = 1 * (0.2 + 0.825) + 7 * (0.8 + 0.95 * 0.01)
    expected_w = HARDWARE_W + further_w + PER_WATT_SENT * 0.3 + 0.016 * result.se.sum()
    assert (result.active_aps, result.ap_load) == (4, 3)
    assert result.power_w == pytest.approx([expected_w])


def test_each_ue_pays_for_its_links_and_its_share_of_the_aps():
    info, simulator = first_block(**UP, power_cost=0.01, ap_cost=0.1)
    aps, links = np.array([1 + 1 / 3, 1 + 1 / 3, 1 / 3]), np.array([2, 2, 1])
    own_w = 5 / 3 + 1.025 * aps + 0.8095 * links + 0.1 + 0.1 / 0.4 + 0.016 * info["se"]
    assert simulator.ue_watts() == pytest.approx(own_w)
    reward = info["se"].mean() - 0.1 * 5 / 3 - 0.01 * own_w.sum()
    assert simulator.reward() == pytest.approx(reward)
    assert simulator.ue_rewards().mean() == pytest.approx(reward)
    assert not simulator.config.replace(ap_cost=0).rewards_mean_se


@pytest.mark.parametrize("radio", [UP, DOWN, DOWN | {"processing": "mr", "ap_power_dbm": 20}])
def test_an_absent_ue_costs_nothing(radio):
    settings = radio | {"mobility": ThirdComesLate(), "absent_ues": "silent", "power_cost": 0.01}
    info, simulator = first_block(**settings)
    sent_w = 0.3 if "processing" in radio else 0.2
    hardware_w = HARDWARE_W - 0.8095 - 0.1125
    expected_w = hardware_w + PER_WATT_SENT * sent_w + coding_w(info, radio["link"])
    assert info["power_w"] == pytest.approx(expected_w)
    assert simulator.ue_watts()[2] == 0
    assert simulator.ue_rewards()[:2].mean() == pytest.approx(simulator.reward())
    (result,) = score_episode([Keep()], load_scene(**WORLD | settings), 0, 0, keep_blocks=True)
    joules, megabits = result.blocks["power_w"].sum(), 20 * result.blocks["se"].sum()
    assert result.power_w == pytest.approx([joules / 4])
    assert result.mbit_per_joule == pytest.approx([megabits / joules])


@pytest.mark.parametrize(("link", "sent_w"), [("uplink", 0.3), ("downlink", 0)])
def test_ues_that_reconnect_hold_no_ap(link, sent_w):
    failing = {"q_out_db": 100, "q_in_db": 100, "t310_s": 0, "reconnect_s": 2, "link": link}
    env = CFHandoverEnv(**WORLD | failing)
    env.reset(seed=0)
    env.step(SETS)
    expected_w = 5 + 3 * 0.1125 + PER_WATT_SENT * sent_w
    assert env.step(SETS)[4]["power_w"] == pytest.approx(expected_w)
    assert env.simulator.ue_watts() == pytest.approx([expected_w / 3] * 3)


def test_score_every_keeps_the_hardware_exact_and_weighs_both_links():
    settings = {"duration_s": 200, "speed_mps": 1, "processing": "mr", "ap_power_dbm": 30}
    every, some = (
        evaluate(baselines.make("always"), 2, 0, "small", **settings, score_every=n) for n in (1, 5)
    )
    for name in ("active_aps", "ap_load", "peak_ap_load", "fronthaul_gbps"):
        np.testing.assert_array_equal(getattr(some, name), getattr(every, name))
    assert some.power_w == pytest.approx(every.power_w, rel=0.02)
    env = CFHandoverEnv("small", **settings, score_every=5)
    env.reset(seed=0)
    for _ in range(8):
        info = env.step(np.ones(env.config.n_ues))[4]
        assert env.simulator.ue_watts().sum() == pytest.approx(info["power_w"])
