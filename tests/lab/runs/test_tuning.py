"""The tuner finds known optima, for the reward in use, and remembers only what is still true."""

import math
import tomllib
import warnings
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytest
from typer.testing import CliRunner

import baselines
from baselines import Range
from benchmarks.tune import SHIPPED, with_entry
from cf_handover_env import CFHandoverEnv, SettingsError, SettingsWarning
from cf_handover_env.simulation import load_scene
from cf_handover_lab import compare, tune, tuned
from cf_handover_lab.cli import app
from cf_handover_lab.runs import TUNING_SEED, Comparison, read_description, resolve_policies
from cf_handover_lab.runs.tuning import tuner
from cf_handover_lab.runs.tuning.search import N_ROUNDS, Search

TINY = {"scenario": "small", "duration_s": 6, "speed_mps": 15}


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CF_HANDOVER_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def played(monkeypatch):
    """The seed of each policy's episode that the tuner plays."""
    seeds, real = [], tuner.mean_rewards

    def counting(policies, scene, seed, episode):
        seeds.extend([seed] * len(policies))
        return real(policies, scene, seed, episode)

    monkeypatch.setattr(tuner, "mean_rewards", counting)
    return seeds


def best_of(function, *ranges):
    search = Search(ranges, 16, lambda point, episodes: function(*point))
    assert len(list(search.rounds())) == N_ROUNDS
    return search.best


def test_the_search_finds_known_optima():
    assert best_of(lambda x: -abs(x - 0.3), Range(-20, 20)) == pytest.approx([0.3], abs=0.04)
    assert best_of(lambda x: -abs(x - 0.04), Range(0, 5)) == pytest.approx([0.04], abs=0.005)
    assert best_of(lambda x: -abs(x - 1000.4), Range(1000, 1001)) == pytest.approx([1000.4], 1e-5)
    ridge = best_of(lambda x, y: -3 * (x - y) ** 2 - (x + y - 7) ** 2, Range(0, 12), Range(-9, 9))
    assert ridge == pytest.approx([3.5, 3.5], abs=0.15)
    bowl = best_of(lambda *xs: -math.dist(xs, (1, 5, 8)), *[Range(0, 10)] * 3)
    assert bowl == pytest.approx([1, 5, 8], abs=0.3)


def test_the_search_finds_an_optimum_that_needs_no_timer():
    def reward(offset, hysteresis, timer):
        return (
            1.1 - offset - hysteresis if timer == 0 else 1 - math.dist((offset, hysteresis), (3, 2))
        )

    assert best_of(reward, Range(0, 10), Range(0, 4), Range(0, 1.28)) == (0, 0, 0)


@pytest.mark.parametrize("target", [1, 2, 23, 39, 40])
def test_whole_numbers_are_found_exactly(target):
    (best,) = best_of(lambda n: -abs(n - target), Range(1, 40, whole=True))
    assert (best, type(best)) == (target, int)


@dataclass
class Mover(baselines.Baseline):
    """The first ``n`` UEs take every set, and the others none."""

    n: int = 0
    tunable: ClassVar = {"n": Range(0, 8, whole=True)}
    hidden_offset = 0

    def decide(self, snr, memory):
        return np.arange(snr.s_cur.shape[1])[None] < self.n + self.hidden_offset


def only_the_first_three_move(info):
    moved = info["clusters_changed"] > 0
    return float(moved[:3].sum() - moved[3:].sum())


def test_it_tunes_for_a_users_reward_and_notices_a_hidden_change(monkeypatch, played):
    def best():
        played.clear()
        found = tune({"mine": Mover}, episodes=4, reward=only_the_first_three_move, **TINY)
        return found["mine"].values["n"], len(played)

    (first, cost), (again, cost_again) = best(), best()
    assert first == again == 3
    assert cost_again < cost
    monkeypatch.setattr(Mover, "hidden_offset", -2)
    assert best()[0] == 5


@pytest.mark.parametrize("reward", [{"ap_cost": 0.01}, {"reward": "proportional-fair"}])
def test_its_reward_is_the_environments(reward):
    tuning = tune("margin", episodes=1, **TINY, **reward)["margin"]
    env = CFHandoverEnv(**TINY, **reward)
    observation, _ = env.reset(seed=TUNING_SEED)
    rewards = []
    for _ in range(env.config.n_blocks):
        observation, earned, *_ = env.step(tuning.policy.predict(observation)[0])
        rewards.append(earned)
    assert tuning.reward == pytest.approx(np.mean(rewards))
    assert min(tuning.losses["margin_db"].values()) == 0


@pytest.mark.filterwarnings("ignore:.*at the edge")
def test_it_is_remembered_for_that_world_and_those_fixed_values_only(played, cache):
    def cost(rule="upa", **settings):
        played.clear()
        tune(rule, episodes=1, **TINY | settings)
        return len(played)

    assert cost() > 0
    assert set(played) == {TUNING_SEED}
    assert cost() == 0
    (file,) = cache.glob("tuning/*.json")
    file.write_text(file.read_text().replace("1", "2"))
    assert cost() > 0
    assert cost(speed_mps=16) > 0
    assert cost("upa(reference='last-handover')") > 0


def test_an_open_edge_warns_and_a_closed_one_does_not(monkeypatch):
    settings = {"episodes": 4, "reward": only_the_first_three_move} | TINY
    monkeypatch.setattr(Mover, "tunable", {"n": Range(0, 2, whole=True)})
    with pytest.warns(SettingsWarning, match="n=2, at the edge"):
        assert tune({"mine": Mover()}, **settings)["mine"].at_edge == {"n": 2}
    monkeypatch.setattr(Mover, "tunable", {"n": Range(0, 2, whole=True, nothing_beyond="high")})
    with warnings.catch_warnings(action="error"):
        assert tune({"mine": Mover()}, **settings)["mine"].flat("n") == (2, 2)


def test_a_comparison_plays_records_and_names_the_tuned_values(tmp_path, capsys):
    policies = {"A": "tuned(fairdiff(gamma2_db=-1))", "B": tuned(baselines.FairDiff, gamma2_db=-1)}
    out = tmp_path / "run"
    results = compare(policies | {"upa": "upa"}, 2, out=out, reference="upa", **TINY)
    record = read_description(out)["policies"]["A"]["tuned"]
    assert (record["fixed"], list(record["values"])) == ({"gamma2_db": -1}, ["gamma1_db"])
    by_hand = compare({"C": baselines.FairDiff(gamma2_db=-1, **record["values"])}, 2, **TINY)
    assert np.array_equal(results["A"].se, by_hand["C"].se)
    assert np.array_equal(results["B"].se, by_hand["C"].se)
    printed = capsys.readouterr().out
    assert f"A with gamma1_db={record['values']['gamma1_db']:g}" in printed
    assert "Not tuned for this world: upa." in printed
    with pytest.raises(SettingsError, match="Choose another seed"):
        compare(policies, 1, TUNING_SEED, **TINY)


def test_shipped_values_count_as_tuned_only_in_their_own_world():
    def notes(**settings):
        policies = resolve_policies("margin,margin(margin_db=3),fairdiff-tuned,never")
        return " ".join(Comparison(load_scene(**settings), policies, 1, 0).notes())

    assert "were tuned for this world: margin, fairdiff-tuned." in notes(assumptions="paper")
    assert "Not tuned for this world: margin(margin_db=3)." in notes()
    assert "Not tuned for this world: margin, margin(margin_db=3), fairdiff-tuned." in notes(
        speed_mps=10
    )


def test_the_command_tunes_a_class_from_a_users_module(tmp_path, monkeypatch):
    (tmp_path / "own_rule_to_tune.py").write_text(
        "import baselines\n"
        "class Mine:\n"
        "    tunable = {'ratio': baselines.Range(0, 9, nothing_beyond='both')}\n"
        "    def __init__(self, ratio, column):\n"
        "        self.ratio, self.column = ratio, column\n"
        "    def predict(self, rows, state=None, episode_start=None, deterministic=True):\n"
        "        return rows[..., self.column] > rows[..., 1] + self.ratio, state\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    words = "tune --scenario small --set duration_s=3 --episodes 1 --workers 1 --policies"
    run = CliRunner().invoke(app, [*words.split(), "tuned(own_rule_to_tune:Mine(column=2))"])
    assert run.exit_code == 0, run.output
    assert "Within 1 %" in run.output
    assert "0 to 9" in run.output


class NoDataclass:
    tunable: ClassVar = {"n": Range(0, 1)}


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("tuned(never)", "has nothing to tune"),
        ("tuned(learned)", "only a rule can be tuned"),
        ("tuned(margin(margin_db=1))", "nothing left to tune"),
        ("tuned(fairdiff(gamma3_db=1))", "gamma3_db"),
        ("tuned(margn)", "margin"),
        ("tuned()", "is not a policy"),
        (tuned(NoDataclass()), r"tuned\(NoDataclass, name="),
    ],
)
def test_what_cannot_be_tuned_is_refused(policy, message):
    with pytest.raises(SettingsError, match=message):
        compare({"mine": policy}, 1, **TINY)


def test_writing_shipped_values_changes_one_line():
    text = SHIPPED.read_text("utf-8")
    expected = tomllib.loads(text)
    for table, scenario in (("default", "ppp-308"), ("paper", "small"), ("new", "book")):
        text = with_entry(text, f"margin.{table}", scenario, {"margin_db": 7.5})
        expected["margin"].setdefault(table, {})[scenario] = {"margin_db": 7.5}
    assert tomllib.loads(text) == expected


def test_tuning_a3_warns_neither_of_each_timer_tried_nor_of_a_timer_below_zero():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        (found,) = tune("a3(offset_db=1, hysteresis_db=0)", episodes=1, **TINY).values()
    assert found.values == {"time_to_trigger_s": 0}
    assert [str(one.message) for one in caught] == []
