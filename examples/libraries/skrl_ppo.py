"""skrl's PPO, with one categorical choice for each UE."""

import argparse

import gymnasium as gym
import torch
from skrl.agents.torch.ppo import PPO, PPO_CFG
from skrl.envs.wrappers.torch import wrap_env
from skrl.memories.torch import RandomMemory
from skrl.models.torch import DeterministicMixin, Model, MultiCategoricalMixin
from skrl.trainers.torch import SequentialTrainer
from skrl.utils import set_seed
from torch import nn

import cf_handover_env

TRAINING_SEED = 1_000_000_000  # Far from seed 0, on which the policy is scored.

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=512)
parser.add_argument("--scenario", default="small")
arguments = parser.parse_args()


class Actor(MultiCategoricalMixin, Model):
    def __init__(self, **spaces):
        Model.__init__(self, **spaces)
        MultiCategoricalMixin.__init__(self)
        self.net = nn.Sequential(
            nn.Linear(self.num_observations, 64), nn.Tanh(), nn.Linear(64, self.num_actions)
        )

    def compute(self, inputs, role):
        return self.net(inputs["observations"]), {}


class Critic(DeterministicMixin, Model):
    def __init__(self, **spaces):
        Model.__init__(self, **spaces)
        DeterministicMixin.__init__(self)
        self.net = nn.Sequential(nn.Linear(self.num_observations, 64), nn.Tanh(), nn.Linear(64, 1))

    def compute(self, inputs, role):
        return self.net(inputs["observations"]), {}


set_seed(TRAINING_SEED)  # Before wrap_env, which takes the first episode's seed from it.
env = wrap_env(gym.make("CFHandover-v0", scenario=arguments.scenario, action="multi-discrete"))
spaces = {
    "observation_space": env.observation_space,
    "action_space": env.action_space,
    "device": env.device,
}
actor = Actor(**spaces)

cfg = PPO_CFG(rollouts=256, time_limit_bootstrap=True)  # Episodes end by truncation.
cfg.experiment.write_interval = cfg.experiment.checkpoint_interval = 0
agent = PPO(
    models={"policy": actor, "value": Critic(**spaces)},
    memory=RandomMemory(memory_size=cfg.rollouts, num_envs=env.num_envs, device=env.device),
    cfg=cfg,
    **spaces,
)
trainer_cfg = {"timesteps": arguments.steps, "headless": True}
SequentialTrainer(env=env, agents=agent, cfg=trainer_cfg).train()


class Trained:
    """Takes each UE's likelier choice. skrl's own `act` always draws."""

    @torch.no_grad()
    def predict(self, observation, state=None, episode_start=None, deterministic=True):
        logits = actor.net(torch.tensor(observation, device=env.device).flatten())
        return logits.view(-1, 2).argmax(dim=1).cpu().numpy(), state


result = cf_handover_env.evaluate(Trained(), episodes=2, scenario=arguments.scenario)
print(f"skrl SE {result.summary()['se_mean'].value:.3f}")
