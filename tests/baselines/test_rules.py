"""Hand-worked cases on both sides of every condition. SNRs are in dB."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import baselines
from baselines.fairdiff import threshold_db
from baselines.nearopt import maximiser
from cf_handover_env import CFHandoverEnv, Column, SettingsError


def observation(*ues):
    """Each UE is (s_bef, s_cur, s_new) or those and the two sums outside the sets."""
    rows = np.zeros((len(ues), len(Column)))
    rows[:, : len(ues[0])] = np.array(ues) / 10
    rows[:, Column.CLUSTERS_ADDED] = 1
    return rows


def decisions(policy, *ues):
    return policy.predict(observation(*ues))[0].tolist()


@pytest.mark.parametrize(
    ("policy", "ue", "expected"),
    [
        (baselines.Hysteresis(), (20, 15.9, 24.1), 1),
        (baselines.Hysteresis(), (20, 16.1, 24.1), 0),
        (baselines.Hysteresis(), (20, 15.9, 23.9), 0),
        (baselines.Hysteresis(delta1_db=1, delta2_db=6), (20, 13.9, 21.1), 1),
        (baselines.Hysteresis(delta1_db=1, delta2_db=6), (20, 14.1, 30), 0),
        (baselines.UPA(), (20, 15.9, 0), 1),
        (baselines.UPA(), (20, 16.1, 40), 0),
        (baselines.Margin(3), (0, 10, 13.1), 1),
        (baselines.Margin(3), (30, 10, 12.9), 0),
        (baselines.Always(), (0, 30, 0), 1),
        (baselines.Never(), (30, 0, 30), 0),
    ],
)
def test_threshold_rules(policy, ue, expected):
    assert decisions(policy, ue) == [expected]


def test_fairdiffs_threshold():
    # Linear 1, 10, 100, 1000: F = 1111²/(4·1010101) = 0.305, and ⌈0.695·4⌉ = 3.
    assert threshold_db(np.array([30.0, 0, 20, 10])) == 20
    # Linear 1, 1, 1, 2: F = 25/28, and ⌈0.107·4⌉ = 1.
    assert threshold_db(np.array([0, 0, 0, 3.01])) == 0


@pytest.mark.parametrize(
    ("index", "s_bef", "s_new", "expected"),
    [
        (1, 10, 11.1, 1),  # Below α = 20, a better candidate is enough.
        (1, 15, 10.9, 0),
        (2, 20, 25, 0),  # At α the strict rule holds.
        (3, 31.1, 31.1, 1),
        (3, 30.9, 31.1, 0),
        (3, 31.1, 30.9, 0),
    ],
)
def test_fairdiff(index, s_bef, s_new, expected):
    ues = [(snr, snr, snr) for snr in (0, 10, 20, 30)]
    ues[index] = (s_bef, ues[index][1], s_new)
    assert decisions(baselines.FairDiff(), *ues)[index] == expected


def test_fairdiff_puts_nobody_below_alpha_when_all_are_equal():
    assert decisions(baselines.FairDiff(), *[(10, 10, 20)] * 3) == [0, 0, 0]


def test_fairdiff_keeps_alpha_between_updates():
    policy, state, found = baselines.FairDiff(update_every=2), None, []
    for shift in (0, -15, -15):  # α is 20, still 20, then 5.
        ues = [(snr + shift, snr + shift, 50) for snr in (0, 10, 20, 30)]
        action, state = policy.predict(observation(*ues), state)
        found.append(action.tolist())
    assert found == [[1, 1, 0, 0], [1, 1, 1, 1], [1, 1, 0, 0]]


@pytest.mark.parametrize("name", ["upa", "hysteresis"])
def test_the_last_handover_as_reference_sees_a_slow_fall(name):
    blocks = [(20, 20, 25), (20, 18, 25), (18, 15.9, 25), (25, 22, 30), (22, 20.9, 30)]
    for reference, expected in (("last-handover", [0, 0, 1, 0, 1]), ("previous-block", [0] * 5)):
        policy, state, found = baselines.make(name, reference=reference), None, []
        for block in blocks:
            action, state = policy.predict(observation(block), state)
            found.append(action[0])
        assert found == expected


def test_a_new_episode_clears_only_its_own_memory():
    policy = baselines.UPA(reference="last-handover")
    _, state = policy.predict(np.stack([observation((20, 20, 20))] * 2))
    action, _ = policy.predict(np.stack([observation((10, 10, 10))] * 2), state, [False, True])
    assert action.tolist() == [[1], [0]]


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    # With A = 9, f′(0.5) = 0.95·(B − 9)/(5.5 + B/2) − 0.1·ln(5.5 + B/2) is 0 at B = 11.92.
    [(9, 12.0, 1), (9, 11.8, 0), (9, 9, 0), (9, 1, 0)],
)
def test_nearopt(before, after, expected):
    ue = (0, 10 * np.log10(before) + 3, 10 * np.log10(after) + 7, 3, 7)
    assert decisions(baselines.NearOpt(), ue) == [expected]


def test_nearopt_takes_the_delay_of_the_bound_environment():
    policy, ue = baselines.NearOpt(), (0, 10, 10.5, 0, 0)
    assert decisions(policy, ue) == [0]
    policy.bind(CFHandoverEnv("small", cluster_delay_s=0.01))
    assert decisions(policy, ue) == [1]


@given(st.integers(0, 2**32), st.sampled_from([0, 0.01, 0.1, 0.5, 1, 1.9]), st.floats(0.1, 40))
def test_newton_equals_the_sign_test(seed, delay, spread_db):
    rng = np.random.default_rng(seed)
    before_db = rng.uniform(-60, 60, 500)
    after_db = before_db + rng.normal(0, spread_db, 500)
    before, after = 10 ** (before_db / 10), 10 ** (after_db / 10)
    middle = 1 + (before + after) / 2
    gain, loss = (after - before) / middle * (1 - delay / 2), delay * np.log(middle)
    assume((np.abs(gain - loss) > 1e-7 * np.abs(gain)).all())
    ues = np.stack([before_db, before_db, after_db], axis=1)
    assert decisions(baselines.NearOpt(delay), *ues) == (gain > loss).tolist()


def test_newton_finds_the_maximum():
    def loss(x):
        return -np.log2(10 + 3 * x) * (1 - 0.1 * x)

    expected = minimize_scalar(loss, bounds=(0, 1), options={"xatol": 1e-9}).x
    assert 0.1 < expected < 0.9
    assert maximiser(np.array([9.0]), np.array([12.0]), 0.1, 1e-6) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("fairdif", {}, "Did you mean 'fairdiff'"),
        ("fairdiff", {"gamma_db": 1}, "Did you mean 'gamma._db'"),
        ("fairdiff", {"update_every": 0}, "update_every=0"),
        ("margin", {"margin_db": "3"}, "must be a number"),
        ("upa", {"reference": "last"}, "last-handover"),
    ],
)
def test_bad_parameters_are_named(name, parameters, message):
    with pytest.raises(SettingsError, match=message):
        baselines.make(name, **parameters)


def test_the_wrong_observation_is_refused():
    with pytest.raises(SettingsError, match="observation='features'"):
        baselines.FairDiff().predict(np.zeros((3, 50, 308)))
