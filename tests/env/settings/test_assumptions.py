import gymnasium as gym
import pytest

from cf_handover_env import CFHandoverEnv, Config, SettingsWarning
from cf_handover_env.settings.assumptions import ASSUMPTIONS

pytestmark = pytest.mark.filterwarnings("error::cf_handover_env.SettingsWarning")
PAPER = ASSUMPTIONS["paper"]


@pytest.mark.parametrize("scenario", ["ppp-665-e1", "grid-city", "small"])
def test_the_bundle_changes_only_its_own_settings(scenario):
    paper = gym.make("CFHandover-paper-v0", scenario=scenario).unwrapped.config
    assert dict(paper) == dict(CFHandoverEnv(scenario).config) | PAPER | {"assumptions": "paper"}
    assert CFHandoverEnv(paper).config == paper


def test_single_settings_override_it_and_outlast_it(tmp_path):
    (tmp_path / "mine.toml").write_text("mean_leg_m = 100")
    config = CFHandoverEnv(tmp_path / "mine.toml", assumptions="paper", shadowing_db=5).config
    assert (config.mean_leg_m, config.shadowing_db, config.pilot_aging) == (100, 5, True)
    back = config.replace(assumptions="default")
    assert dict(back) == dict(Config(shadowing_db=5))


@pytest.mark.parametrize(("duration_s", "lasts"), [(7, "4 blocks and lasts 8 s"), (5, "lasts 4 s")])
def test_a_duration_that_is_rounded_is_named(duration_s, lasts):
    with pytest.warns(SettingsWarning, match=lasts):
        CFHandoverEnv(duration_s=duration_s, block_interval_s=2)
    CFHandoverEnv(duration_s=0.3, block_interval_s=0.1)


def test_the_new_reading_has_short_blocks_and_keeps_its_shadowing_under_rays():
    config = gym.make("CFHandover-paper-v1").unwrapped.config
    assert dict(config) == dict(Config()) | ASSUMPTIONS["paper-v1"] | {"assumptions": "paper-v1"}
    assert config.n_blocks == 3750
    with_rays = Config(assumptions="paper-v1", path_loss="rays", city="generated")
    assert (with_rays.shadowing_db, with_rays.second_order) == (config.shadowing_db, True)


@pytest.mark.parametrize("given", [{}, {"score_every": 1}])
def test_the_new_reading_scores_every_block_where_a_policy_is_shown_the_se(given):
    config = gym.make("CFHandover-energy-v0", assumptions="paper-v1", **given).unwrapped.config
    assert (config.score_every, config.block_interval_s) == (1, 0.1)
