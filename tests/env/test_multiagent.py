import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test

from cf_handover_env import CFHandoverEnv, SettingsError
from cf_handover_env.multiagent import parallel_env


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("observation", ["features", "snr"])
def test_pettingzoos_own_checks(observation):
    parallel_api_test(parallel_env("small", duration_s=9, observation=observation), num_cycles=20)
    parallel_seed_test(lambda: parallel_env("small", duration_s=9, observation=observation))


def test_each_agent_gets_its_own_row_and_se():
    many, one = parallel_env("small", ap_cost=0.01), CFHandoverEnv("small")
    many.reset(seed=3)
    one.reset(seed=3)
    for action in np.random.default_rng(0).integers(2, size=(9, 8)):
        observations, rewards, _, _, infos = many.step(
            {f"ue_{ue}": action[ue] for ue in reversed(range(8))}
        )
        observation, _, _, _, info = one.step(action)
        np.testing.assert_array_equal(observations["ue_5"], observation[5])
        assert observations["ue_5"] in many.observation_space("ue_5")
        assert rewards["ue_5"] == info["se"][5] - 0.01 * infos["ue_5"]["serving_size"]
    with pytest.raises(SettingsError, match="ue_1"):
        many.step({"ue_0": 1})


def test_reset_gives_no_info_that_could_hide_the_last_steps():
    """SuperSuit merges the two, and would report an SE of 0 at the end of each episode."""
    env = parallel_env("small")
    assert env.reset(seed=0)[1] == {agent: {} for agent in env.possible_agents}
