"""Tianshou's PPO, with one Bernoulli choice for each UE."""

import argparse

import gymnasium as gym
import numpy as np
import torch
from tianshou.algorithm import PPO
from tianshou.algorithm.modelfree.reinforce import ProbabilisticActorPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv
from tianshou.trainer import OnPolicyTrainerParams
from tianshou.utils.net.common import Net
from tianshou.utils.net.discrete import DiscreteActor, DiscreteCritic
from torch.distributions import Bernoulli, Independent

import cf_handover_env

TRAINING_SEED = 1_000_000_000  # Far from seed 0, on which the policy is scored.

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=512)
parser.add_argument("--scenario", default="small")
arguments = parser.parse_args()


def make_env():
    return gym.make("CFHandover-v0", scenario=arguments.scenario)


def body():
    return Net(state_shape=env.observation_space.shape, hidden_sizes=[64])


torch.manual_seed(TRAINING_SEED)
np.random.seed(TRAINING_SEED)  # noqa: NPY002 (Tianshou shuffles with NumPy's global generator.)
env, training_envs = make_env(), DummyVectorEnv([make_env] * 2)
training_envs.seed(TRAINING_SEED)

policy = ProbabilisticActorPolicy(
    actor=DiscreteActor(
        preprocess_net=body(), action_shape=env.action_space.shape, softmax_output=False
    ),
    dist_fn=lambda logits: Independent(Bernoulli(logits=logits), 1),
    action_space=env.action_space,
    action_scaling=False,
    deterministic_eval=True,
)
algorithm = PPO(
    policy=policy, critic=DiscreteCritic(preprocess_net=body()), optim=AdamOptimizerFactory(lr=3e-4)
)
algorithm.run_training(
    OnPolicyTrainerParams(
        training_collector=Collector(algorithm, training_envs, VectorReplayBuffer(256, 2)),
        max_epochs=1,
        epoch_num_steps=arguments.steps,
        collection_step_num_env_steps=256,
        update_step_num_repetitions=4,
    )
)


class Trained:
    def predict(self, observation, state=None, episode_start=None, deterministic=True):
        return policy.compute_action(observation), state


result = cf_handover_env.evaluate(Trained(), episodes=2, scenario=arguments.scenario)
print(f"Tianshou SE {result.summary()['se_mean'].value:.3f}")
