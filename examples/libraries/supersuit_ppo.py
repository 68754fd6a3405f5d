"""One PPO policy that all UEs share: SuperSuit shows each UE to Stable-Baselines3 as an env.

A step here is one decision of one UE.
"""

import argparse

import supersuit
from stable_baselines3 import PPO
from stable_baselines3.common.utils import set_random_seed

import cf_handover_env
from cf_handover_env.multiagent import parallel_env

TRAINING_SEED = 1_000_000_000  # Far from seed 0, on which the policy is scored.

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=512)
parser.add_argument("--scenario", default="small")
arguments = parser.parse_args()

env = supersuit.pettingzoo_env_to_vec_env_v1(parallel_env(scenario=arguments.scenario))
env = supersuit.concat_vec_envs_v1(env, 2, base_class="stable_baselines3")

# PPO(seed=...) fails on SuperSuit's environment, so the two are seeded apart.
set_random_seed(TRAINING_SEED)
env.venv.reset(seed=TRAINING_SEED)
model = PPO("MlpPolicy", env, n_steps=32)
model.learn(arguments.steps)


class Shared:
    """The rows of the whole observation are a batch for the model."""

    def predict(self, observation, state=None, episode_start=None, deterministic=True):
        return model.predict(observation, deterministic=deterministic)


result = cf_handover_env.evaluate(Shared(), episodes=2, scenario=arguments.scenario)
print(f"SuperSuit SE {result.summary()['se_mean'].value:.3f}")
