"""``ap_max_ues``: cases worked by hand, and what must hold under any actions."""

import copy

import numpy as np
import pytest
from gymnasium.spaces import MultiBinary

from cf_handover_env import CFHandoverEnv, SettingsError
from cf_handover_env.network import Clusters
from cf_handover_env.network.admission import Admission


def masks(*rows):
    return np.array([[unit in row for unit in "abc"] for row in rows])


def granted(limit, held, wanted, snr):
    everybody, snr = np.ones(len(held), bool), np.array(snr, np.float32)
    admission = Admission(limit, len(held), Clusters.from_labels(np.arange(3)))
    after = admission.grant(masks(*held), everybody, masks(*wanted), everybody, snr)
    return ["".join(np.array(list("abc"))[row]) for row in after]


@pytest.mark.parametrize(
    ("held", "wanted", "snr", "expected"),
    [
        pytest.param(["a", "b"], ["a", "a"], [[2, 1, 1], [9, 1, 1]], ["a", "b"], id="anchors stay"),
        pytest.param(["a", "b"], ["b", "a"], [[2, 1, 1], [9, 1, 1]], ["b", "a"], id="a swap"),
        pytest.param(["ab", "c"], ["ab", "b"], [[9, 8, 1], [1, 2, 1]], ["a", "b"], id="eviction"),
        pytest.param(["ab", "c"], ["ab", "bc"], [[9, 1, 1], [1, 8, 9]], ["ab", "c"], id="holder"),
        pytest.param(["a", "b"], ["ac", "bc"], [[90, 1, 9], [1, 3, 2]], ["a", "bc"], id="share"),
        pytest.param(["ab", "c"], ["ac", "c"], [[9, 1, 2], [1, 1, 9]], ["ab", "c"], id="no swap"),
        pytest.param(["ab", "c"], ["", "c"], [[9, 1, 2], [1, 1, 9]], ["ab", "c"], id="nothing"),
        pytest.param(["", ""], ["a", "a"], [[5, 1, 4], [9, 1, 1]], ["c", "a"], id="first sets"),
        pytest.param(["b", "c"], ["a", "a"], [[5, 1, 1], [5, 1, 1]], ["a", "c"], id="a tie"),
    ],
)
def test_who_gets_the_one_place(held, wanted, snr, expected):
    assert granted(1, held, wanted, snr) == expected


def test_the_order_of_the_ues_decides_nothing():
    rng, everybody = np.random.default_rng(0), np.ones(12, bool)
    for limit in (2, 3, 5):
        admission = Admission(limit, 12, Clusters.from_labels(np.arange(6)))
        held = np.zeros((12, 6), bool)
        for _ in range(200):
            snr = rng.lognormal(0, 2, (12, 6)).astype(np.float32)
            asks = (rng.random(12) < 0.7) | ~held.any(axis=1)
            wanted, order = rng.random((12, 6)) < rng.random(), rng.permutation(12)
            after = admission.grant(held, asks, wanted, everybody, snr)
            mixed = admission.grant(held[order], asks[order], wanted[order], everybody, snr[order])
            assert (mixed == after[order]).all()
            held = after


class ChooseAps:
    picks_aps = True

    def space(self, config):
        return MultiBinary((config.n_ues, config.n_aps))

    def checked(self, action, shape):
        return np.reshape(action, shape).astype(bool)

    def apply(self, action, sets):
        sets.serve(action)


def visits(folder):
    """A file of walks of twelve UEs, four of which come late and go early."""
    walks = 100 + np.random.default_rng(0).normal(0, 8, (12, 41, 2)).cumsum(axis=1).clip(-99, 99)
    stays = [range(41) if ue < 8 else range(ue, ue + 20) for ue in range(12)]
    rows = [f"{ue},{t},{walks[ue, t, 0]},{walks[ue, t, 1]}" for ue in range(12) for t in stays[ue]]
    (folder / "visits.csv").write_text("\n".join(["id,time_s,x_m,y_m", *rows]))
    return folder / "visits.csv"


SMALL = {"n_aps": 20, "area_m": 200, "cluster_grid": 2, "duration_s": 40}
KINDS = {
    "binary": {"ap_max_ues": 4},
    "multi-discrete": {"action": "multi-discrete", "ap_max_ues": 5},
    "binary, single APs": {"candidates": "strongest-aps", "n_serving_aps": 3, "ap_max_ues": 2},
    "select": {"action": "select", "n_serving_aps": 4, "ap_max_ues": 2},
    "range": {"action": "select", "n_serving_aps": (1, 8), "ap_max_ues": 1},
    "own action": {"action": ChooseAps(), "ap_max_ues": 2},
}
WALKING = {"n_ues": 12, "speed_mps": 15}
WORLDS = {
    "plain": WALKING,
    "failures": WALKING | {"reconnect_s": 2, "t310_s": 0, "q_out_db": 0, "q_in_db": 0},
    "reports": WALKING | {"measurement_noise_db": 4, "measurement_delay_s": 1},
    "visits": {"absent_ues": "silent"},
}


@pytest.fixture
def started(tmp_path):
    def start(kind, world, **settings):
        traces = {"traces": visits(tmp_path)} if world == "visits" else {}
        env = CFHandoverEnv(**SMALL | KINDS[kind] | WORLDS[world] | traces | settings)
        env.reset(seed=1)
        env.action_space.seed(2)
        return env, env.simulator.sets

    return start


@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.parametrize("kind", KINDS)
def test_no_ap_exceeds_its_limit_and_no_ue_goes_without(started, kind, world):
    env, sets = started(kind, world)
    limit, fullest = env.config.ap_max_ues, 0

    def check(serving, connected):
        assert serving.sum(axis=0).max() <= limit
        assert (serving.any(axis=1) == (True if connected is None else connected)).all()
        return serving.sum(axis=0).max()

    last = None
    while not env.has_ended:
        check(sets.serving, sets.connected)
        observation, *_, info = env.step(env.action_space.sample())
        assert observation in env.observation_space
        block = env.simulator.block
        fullest = max(fullest, check(block.serving, block.connected))
        if last is not None:  # Every link that comes or goes is paid for, whoever caused it.
            stays = slice(None) if last.connected is None else last.connected & block.connected
            changed = (last.serving != block.serving) @ sets.units.sizes
            assert (block.aps_changed[stays] == changed[stays]).all()
            dropped = (last.serving > block.serving) @ sets.units.sizes
            assert (info["aps_evicted"][stays] <= dropped[stays]).all()
        last = block
    assert fullest == limit


@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.parametrize("kind", ["binary", "binary, single APs"])
def test_a_ue_that_alone_hands_over_gets_its_candidate_set(started, kind, world):
    env, sets = started(kind, world)
    while not env.has_ended:
        for ue in range(12):
            trial = copy.copy(sets)
            trial.hand_over(np.arange(12) == ue)
            assert (trial.serving[ue] == sets.candidate[ue]).all()
            assert not trial.last_setbacks[0].any()
        env.step(env.action_space.sample())


def test_a_shortlist_holds_only_aps_that_would_take_the_ue(started):
    env, sets = started("select", "plain", n_serving_aps=2, n_other_aps=3)
    skipped = 0
    while not env.has_ended:
        for ue, listed in enumerate(sets.shortlist):
            wanted, trial = sets.serving.copy(), copy.copy(sets)
            wanted[ue, listed] = True
            trial.serve(sets.units.to_aps(wanted))
            assert trial.serving[ue, listed].all()
            skipped += (sets.unit_snr[ue, ~wanted[ue]] > sets.unit_snr[ue, listed[-1]]).any()
        env.step(env.action_space.sample())
    assert skipped


def two_ues(**settings):
    """Each stands by an AP of its own, and starts with that one. The third AP is far away."""
    env = CFHandoverEnv(
        aps=np.array([[20.0, 20], [180, 20], [100, 180]]),
        traces=np.tile([[25.0, 20], [175, 20]], (9, 1, 1)),
        area_m=200,
        cluster_grid=1,
        shadowing_db=0,
        candidates="strongest-aps",
        n_serving_aps=1,
        action=ChooseAps(),
        **settings,
    )
    env.reset(seed=0)
    return env


def time_lost(env, *rows):
    info = env.step(masks(*rows))[-1]
    return list(1 - info["se"] / info["baseline_se"]), info


def test_a_refusal_is_free_and_an_eviction_costs_its_delay():
    env = two_ues(ap_max_ues=1)
    lost, info = time_lost(env, "ac", "a")
    assert lost == pytest.approx([0.02, 0])
    assert (list(info["aps_refused"]), list(info["aps_evicted"])) == ([0, 1], [0, 0])
    lost, info = time_lost(env, "ac", "c")
    assert lost == pytest.approx([0.02, 0.04])
    assert (list(info["aps_refused"]), list(info["aps_evicted"])) == ([0, 0], [1, 0])


def test_waking_an_ap_delays_whoever_wakes_it():
    env = two_ues(wake_delay_s=0.3)
    assert time_lost(env, "ac", "ab")[0] == pytest.approx([0.32, 0.02])
    assert time_lost(env, "ac", "abc")[0] == pytest.approx([0, 0.02])
    assert time_lost(env, "a", "a")[0] == pytest.approx([0.02, 0.04])
    assert time_lost(env, "abc", "ab")[0] == pytest.approx([0.34, 0.32])


def test_admission_reads_only_the_reports():
    class Mirrored:
        def reset(self, config, rng):
            pass

        def report(self, snr_db, arrived):
            return snr_db[::-1].copy()

    for measurement, first in (("3gpp", masks("a", "b")), (Mirrored(), masks("b", "a"))):
        env = two_ues(ap_max_ues=1, measurement=measurement)
        env.step(masks("abc", "abc"))  # Each claims the AP that is reported as its strongest.
        assert (env.simulator.block.serving[:, :2] == first[:, :2]).all()


def test_a_limit_that_never_binds_changes_nothing(started):
    (free, _), (wide, _) = (started("select", "failures", ap_max_ues=n) for n in (None, 12))
    while not free.has_ended:
        action = free.action_space.sample()
        (seen, reward, *_), (seen_wide, reward_wide, *_) = free.step(action), wide.step(action)
        assert (seen == seen_wide).all() and reward == reward_wide


def test_a_limit_can_be_drawn():
    draws = {"ap_max_ues": {"uniform": [2, 4]}}
    env, loads = CFHandoverEnv("small", randomize=draws), set()
    for seed in range(8):
        env.reset(seed=seed)
        loads.add(env.serving.sum(axis=0).max())
    assert loads == {2, 3, 4}
    with pytest.raises(SettingsError, match="ap_max_ues=None must be a number"):
        CFHandoverEnv("small", randomize={"ap_max_ues": {"choice": [None, 4]}})


def test_a_world_without_room_for_all_is_refused(started):
    with pytest.raises(SettingsError, match=r"ap_max_ues=2 .* room for 8 of the 12 .* at least 3"):
        started("binary", "plain", ap_max_ues=2)


def test_a_drawn_world_without_room_names_its_draw():
    env = CFHandoverEnv("small", ap_max_ues=1, randomize={"cluster_grid": {"choice": [1]}})
    with pytest.raises(SettingsError, match=r"have room for 1 of .* draw of randomize.*grid': 1"):
        env.reset(seed=0)
