"""Any two features work together, or are refused by name."""

import itertools

import numpy as np
import pytest

from cf_handover_env import CFHandoverEnv, Motion, SettingsError, evaluate

WORLD = {"scenario": "small", "n_aps": 24, "n_ues": 5, "area_m": 200, "duration_s": 6}
GROUPS = {"slow": {"speed_mps": 1, "demand_mbps": 5}, "fast": {"speed_mps": 9, "demand_mbps": 50}}
WATTS = (
    *("amplifier_efficiency", "antenna_power_w", "fronthaul_power_w", "sleep_power_w"),
    *("link_power_w", "link_fronthaul_power_w", "ue_power_w", "cpu_power_w"),
    *("decoding_w_per_gbps", "encoding_w_per_gbps"),
)


class Rounded:
    def reset(self, config, rng):
        pass

    def report(self, snr_db, arrived):
        return snr_db.round()


class Visitors:
    """UEs that stand still, and each stay away in one block of three."""

    def reset(self, config, rng):
        self.block, self.places_m = 0, rng.uniform(0, config.area_m, (config.n_ues, 2))
        return self.move(0)

    def move(self, interval_s):
        self.block += 1
        self.present = (np.arange(len(self.places_m)) + self.block) % 3 > 0
        return Motion(self.places_m, np.zeros(len(self.places_m)))


FEATURES = [
    {"score_every": 2},
    {"assumptions": "paper-v1", "score_every": 10, "duration_s": 2},
    {"measurement": Rounded()},
    {"measurement_noise_db": 3},
    {"measurement_delay_s": 2},
    {"l3_filter_k": 12},
    {"position_error_m": 20},
    {"ping_pong_s": 3},
    {"reconnect_s": 1, "t310_s": 0, "q_out_db": 10, "q_in_db": 12},
    {"ap_max_ues": 2},
    {"wake_delay_s": 0.2},
    {"n_serving_aps": (1, 4), "action": "select"},
    {"power_cost": 0.01, "fronthaul_sample_bits": 8} | dict.fromkeys(WATTS, 0.5),
    {"ue_groups": GROUPS},
    {"reward": "demand", "ue_groups": GROUPS},
    {"observation": "demand", "action": "select", "ue_groups": GROUPS},
    {"angular_spread_deg": 15, "ap_antennas": 2},
    {"fading": "rician"},
    {"los_phase": "unknown", "fading": "rician"},
    {"wrap_around": True},
    # These are older, and have many ways to meet the others.
    {"absent_ues": "silent", "mobility": Visitors()},
    {"pilots": "assigned", "pilot_slots": 3},
    {"candidates": "strongest-aps", "n_serving_aps": 2},
    {"randomize": {"shadowing_db": {"uniform": [2, 8]}}},
]


class AtRandom:
    def bind(self, env):
        self.env = env
        env.action_space.seed(0)

    def predict(self, observation, state=None, episode_start=None, deterministic=True):
        env = self.env
        assert observation in env.observation_space
        assert env.serving.sum(axis=0).max() <= (env.config.ap_max_ues or np.inf)
        return env.action_space.sample(), state


def name_of(pair):
    return "+".join(next(iter(one)) for one in pair)


@pytest.mark.filterwarnings("ignore::cf_handover_env.SettingsWarning")
@pytest.mark.parametrize("pair", list(itertools.combinations(FEATURES, 2)), ids=name_of)
def test_a_pair_works_or_is_refused_by_name(pair):
    settings, refusal = WORLD | pair[1] | pair[0], None
    try:
        env = CFHandoverEnv(**settings)
    except SettingsError as error:
        refusal = str(error)
    if refusal:
        assert all(any(name in refusal for name in one) for one in pair), refusal
        return
    env.reset(seed=1)
    env.action_space.seed(1)
    assert np.isfinite(env.step(env.action_space.sample())[1])
    scores = evaluate(AtRandom(), 1, 1, **settings).arrays()
    assert [name for name, values in scores.items() if not np.isfinite(values).all()] == []
    assert scores["baseline_se"].any()
