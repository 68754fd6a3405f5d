"""TorchRL's PPO, with one Bernoulli choice for each UE."""

import argparse

import torch
from tensordict.nn import TensorDictModule
from torch import nn
from torch.distributions import Bernoulli, Independent
from torchrl.collectors import Collector
from torchrl.envs import GymEnv
from torchrl.modules import MLP, ProbabilisticActor, ValueOperator
from torchrl.objectives import ClipPPOLoss
from torchrl.objectives.value import GAE

import cf_handover_env

TRAINING_SEED = 1_000_000_000  # Far from seed 0, on which the policy is scored.

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=512)
parser.add_argument("--scenario", default="small")
arguments = parser.parse_args()


class Handovers(Independent):
    def __init__(self, logits):
        super().__init__(Bernoulli(logits=logits), 1)


def network(outputs):
    inputs = env.observation_spec["observation"].shape.numel()
    return nn.Sequential(nn.Flatten(-2), MLP(inputs, outputs, num_cells=[64]))


torch.manual_seed(TRAINING_SEED)
env = GymEnv("CFHandover-v0", scenario=arguments.scenario)
env.set_seed(TRAINING_SEED)

logits = network(env.action_spec.shape[-1])
actor = ProbabilisticActor(
    TensorDictModule(logits, in_keys=["observation"], out_keys=["logits"]),
    in_keys=["logits"],
    distribution_class=Handovers,
    return_log_prob=True,
)
critic = ValueOperator(network(1), in_keys=["observation"])
advantage = GAE(gamma=0.99, lmbda=0.95, value_network=critic, average_gae=True)
loss = ClipPPOLoss(actor, critic)
optimizer = torch.optim.Adam(loss.parameters(), lr=3e-4)

collector = Collector(
    env,
    actor,
    frames_per_batch=256,
    total_frames=arguments.steps,
    auto_register_policy_transforms=False,
)
for batch in collector:
    with torch.no_grad():
        advantage(batch)
    for _ in range(10):
        losses = loss(batch)
        optimizer.zero_grad()
        (losses["loss_objective"] + losses["loss_critic"] + losses["loss_entropy"]).backward()
        optimizer.step()
collector.shutdown()


class Trained:
    @torch.no_grad()
    def predict(self, observation, state=None, episode_start=None, deterministic=True):
        return (logits(torch.tensor(observation)) > 0).numpy(), state


result = cf_handover_env.evaluate(Trained(), episodes=2, scenario=arguments.scenario)
print(f"TorchRL SE {result.summary()['se_mean'].value:.3f}")
