import numpy as np
import pytest

from cf_handover_env import Result, SettingsError


def result_of(se):
    return Result(se, se, 0 * se, 0 * se, 0 * se)


def test_three_seeds_give_students_interval_over_their_leads():
    world = np.random.default_rng(0).random((8, 5))
    agents = [result_of(world + lead) for lead in (-0.014, 0.017, 0.005)]
    lead = Result.over_seeds(agents).lead_over(result_of(world))["se_mean"]
    assert lead.value == pytest.approx(0.008 / 3)
    assert lead.high - lead.value == pytest.approx(4.303 * 0.01563 / 3**0.5, rel=1e-3)
    turned = result_of(world).lead_over(Result.over_seeds(agents))["se_mean"]
    assert turned == pytest.approx((-lead.value, -lead.high, -lead.low))


@pytest.mark.parametrize(
    ("n_seeds", "of_seed", "of_episode"), [(3, 1, 0.1), (3, 0.3, 1), (3, 0, 1), (6, 1, 1)]
)
def test_the_intervals_cover_the_truth(n_seeds, of_seed, of_episode):
    rng, covered = np.random.default_rng(1), []
    for _ in range(150):
        world = rng.normal(0, of_episode, (8, 1)) + rng.normal(0, 1, (8, 20))
        suits_agents = rng.normal(0, of_episode / 2, (8, 1))
        seeds = [
            result_of(world + suits_agents + rng.normal(0, of_seed) + rng.normal(0, 0.2, (8, 1)))
            for _ in range(n_seeds)
        ]
        row = Result.over_seeds(seeds)
        both = row.summary(), row.lead_over(result_of(world))
        covered.append(
            [not (one[key].low > 0 or one[key].high < 0) for one in both for key in SE_FIGURES]
        )
    assert (np.mean(covered, axis=0) >= 0.91).all()  # 95 %, less twice this test's own error.
    assert np.mean(covered) < 1


SE_FIGURES = ("se_mean", "se_median")


def test_what_is_no_set_of_seeds_is_refused():
    with pytest.raises(SettingsError, match="two or more"):
        Result.over_seeds([result_of(np.ones((2, 3)))])
    with pytest.raises(SettingsError, match="cannot be paired"):
        Result.over_seeds([result_of(np.ones((2, 3))), result_of(np.ones((3, 3)))])
