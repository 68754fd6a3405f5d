import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

import agents
import baselines
from cf_handover_env import CFHandoverEnv, Motion

VALID_SETTINGS = st.fixed_dictionaries(
    {
        "n_ues": st.integers(1, 12),
        "n_aps": st.integers(1, 50),
        "area_m": st.sampled_from([1, 30, 750, 1e5]),
        "cluster_grid": st.integers(1, 9),
        "n_best_aps": st.integers(1, 60),
        "speed_mps": st.sampled_from([0, 0.8, 50]),
        "tx_power_dbm": st.floats(-106, 75),  # Beside an AP, SNRs from −100 to +80 dB.
        "shadowing_db": st.floats(0, 50),
        "shadowing_decorrelation_m": st.sampled_from([0, 13, np.inf]),
        "block_interval_s": st.sampled_from([0.02, 1, 30]),
        "pilot_slots": st.integers(1, 199),
        "observation": st.sampled_from(["features", "snr"]),
        "reward": st.sampled_from(["mean", "proportional-fair"]),
        "se_model": st.sampled_from(["analytic", "analytic", "monte-carlo"]),
        "candidates": st.sampled_from(["best-aps", "all-aps"]),
    }
)
ON_TOP_OF_AN_AP = {
    "aps": [[5, 5]],
    "traces": np.full((9, 2, 2), 5),
    "area_m": 50,
    "ue_height_m": 10,
}


@settings(max_examples=150)
@given(VALID_SETTINGS)
@example({"n_ues": 1, "n_aps": 1, "cluster_grid": 1, "n_best_aps": 7})
@example(ON_TOP_OF_AN_AP)
@example(ON_TOP_OF_AN_AP | {"path_loss": "umi"})
@example({"tx_power_dbm": 200})
@example({"tx_power_dbm": -200})
def test_any_valid_settings_give_finite_values_in_bounds(chosen):
    env = CFHandoverEnv(
        **chosen, duration_s=4 * chosen.get("block_interval_s", 1), fading_samples=8
    )
    assert env.reset(seed=0)[0] in env.observation_space
    env.action_space.seed(0)
    for _ in range(4):
        observation, reward, _, _, info = env.step(env.action_space.sample())
        assert observation in env.observation_space
        assert np.isfinite([reward, *np.hstack([*info.values()])]).all()
        assert (info["baseline_se"] >= 0).all()


class Given:
    """Straight walks and fixed shadows, so that nothing random depends on the numbering."""

    def __init__(self, starts_m, shadows_db):
        self.positions_m, self.shadows_db = starts_m, shadows_db

    def reset(self, config, rng, *of_shadowing):
        return self.shadows_db if of_shadowing else self.move(0.0)

    def move(self, interval_s):
        if isinstance(interval_s, Motion):
            return self.shadows_db
        self.positions_m = self.positions_m + 30 * interval_s
        return Motion(self.positions_m, np.full(len(self.positions_m), 3.0))


@given(
    st.integers(0, 2**32),
    st.integers(1, 10),
    st.integers(1, 70),
    st.sampled_from(["fairdiff", "nearopt", "learned"]),
)
def test_relabelling_ues_and_aps_only_relabels_an_episode(seed, n_ues, n_aps, name):
    rng = np.random.default_rng(seed)
    starts_m, aps_m = rng.uniform(0, 180, (n_ues, 2)), rng.uniform(0, 340, (n_aps, 2))
    shadows_db = rng.normal(0, 8, (n_ues, n_aps))
    policy = agents.load(name) if name == "learned" else baselines.make(name)

    def rollout(ues, aps):
        given = Given(starts_m[ues], shadows_db[ues][:, aps])
        env = CFHandoverEnv("small", n_ues=n_ues, aps=aps_m[aps], mobility=given, shadowing=given)
        observation, steps = env.reset(seed=0)[0], []
        for _ in range(5):
            observation, _, _, _, info = env.step(policy.predict(observation)[0])
            steps.append(np.column_stack([observation, *np.broadcast_arrays(*info.values())]))
        return np.array(steps)

    ues = rng.permutation(n_ues)
    plain = rollout(np.arange(n_ues), np.arange(n_aps))
    np.testing.assert_allclose(rollout(ues, rng.permutation(n_aps)), plain[:, ues], 2e-3, 1e-4)
