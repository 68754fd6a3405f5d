"""The rules among single APs, and comparing both kinds of action."""

import csv

import numpy as np
import pytest

import baselines
from cf_handover_env import CFHandoverEnv, LinkColumn, SettingsError, SettingsWarning, evaluate
from cf_handover_lab import compare, load_results

SMALL = {"scenario": "small", "action": "select", "duration_s": 20}


def test_strongest_ranks_by_snr_and_both_bonuses():
    links = np.zeros((4, len(LinkColumn)))
    links[:, LinkColumn.SNR] = 0.0, 0.7, 1.1, 1.3
    links[:, LinkColumn.SERVES], links[:, LinkColumn.CPU_SERVES] = (1, 0, 0, 0), (1, 1, 0, 0)
    scores, _ = baselines.Strongest(9, 3).predict(links)  # 12, 10, 11 and 13 dB.
    np.testing.assert_allclose(scores / scores[1], [1.2, 1, 1.1, 1.3], rtol=1e-5)


def test_default_bonuses_follow_the_environment_or_warn():
    env, policy = CFHandoverEnv("select-665", n_ues=2), baselines.Strongest()
    observation, _ = env.reset(seed=0)
    with pytest.warns(SettingsWarning, match="bind"):
        unbound, _ = policy.predict(observation)
    policy.bind(env)
    assert policy.predict(observation)[0] in env.action_space
    assert (policy.predict(observation)[0] != unbound).any()
    with pytest.raises(SettingsError, match="cpu_bonus_db"):
        baselines.Strongest(cpu_bonus_db=np.inf)


def test_one_comparison_ranks_both_kinds_at_equal_g(tmp_path):
    results = compare(episodes=2, out=tmp_path, rescore=1, fading_samples=8, **SMALL)
    assert {"strongest", "fairdiff-tuned", "fairdiff", "margin", "nearopt"} < results.keys()
    for label, result in results.items():
        assert (result.serving_size == (64 if label == "all-aps" else 12)).all()
        np.testing.assert_equal(load_results(tmp_path)[label].arrays(), result.arrays())
        lost = 0.02 * result.ap_change_rate + 0.1 * result.handover_rate
        np.testing.assert_allclose(result.se, result.baseline_se * (1 - lost))
    with (tmp_path / "leads.csv").open() as file:
        row = next(csv.DictReader(file))
    assert row["reference"] == "fairdiff-tuned"
    assert float(row["ap_change_rate_lead"]) != 0


def test_whole_clusters_count_their_aps_beside_single_ones():
    world = {"scenario": "small", "duration_s": 20}
    mixed = compare("always,strongest", 1, **world)["always"]
    env = CFHandoverEnv(**world)
    env.reset(seed=0)
    changed = 0
    for _ in range(20):
        before = env.serving
        env.step(np.ones(8))
        changed += (env.serving != before).sum(axis=1)
    np.testing.assert_allclose(mixed.ap_change_rate[0], changed / 20)
    assert evaluate(baselines.Always(), 1, **world).ap_change_rate is None


def test_sets_differ_within_the_same_clusters():
    env = CFHandoverEnv("small", candidates="strongest-aps", cluster_grid=1)
    env.reset(seed=0)
    observation, *_ = env.step(np.zeros(8))
    differ = (env.serving != env.candidate).any(axis=1)
    assert differ.any()
    np.testing.assert_array_equal(baselines.Snrs(observation[None]).sets_differ[0], differ)


@pytest.mark.parametrize("name", ["pomdp", "clairvoyant"])
def test_planners_of_whole_clusters_are_refused(name):
    with pytest.raises(SettingsError, match=f"(?i){name}.*whole clusters"):
        evaluate(baselines.make(name), 1, **SMALL)


def test_a_handover_rule_is_not_taken_for_scores():
    class Rule:
        def predict(self, observation, state=None, episode_start=None, deterministic=True):
            return observation[..., 2] > observation[..., 1], state

    rule = Rule()
    with pytest.raises(SettingsError, match=r"Rule gave whole numbers.*'action': 'binary'"):
        evaluate(rule, 1, **SMALL)
    scores = []
    for action in ("binary", "select"):
        rule.env_settings = {"action": action}
        scores.append(evaluate(rule, 1, **SMALL).se.mean())
    assert scores[0] > scores[1]
