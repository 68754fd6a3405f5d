"""Training the agent for ``select`` by evolution strategies. It needs no torch.

Each round plays pairs of agents with opposite changes to the weights in one world per scenario,
and moves toward the better of each pair. The changes are drawn so that every direction moves the
scores of the links at the edge of the serving set alike, however the inputs are correlated.
"""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from agents.files import read_arrays
from agents.select.network import INPUTS, SITUATION, LinkAgent, read_shortlists
from agents.settings import EvolutionSettings, suits_evolution
from agents.training import LATEST, Trainer
from cf_handover_env import InputFileError, SettingsError, World
from cf_handover_env.arrays import Floats
from cf_handover_env.evaluation import Player, env_for, play
from cf_handover_env.simulation import Scene, present_in

_FIRST_WEIGHTS = {"snr": 1.0, "serves": 1.0, "cpu_serves": 0.4}  # Bonuses of 10 and 4 dB.
_SHAPE = len(SITUATION), len(INPUTS)
_EDGE_WIDTH = 0.35  # In standard deviations of a shortlist's scores.
_DAMPING = 2e-3  # Directions that hardly move any score get no large changes.
_HALVING_PAIRS = 400
_LARGEST_LEAD = 0.02
_SAMPLE_EVERY = 16
_STATE = ("steps", "rounds", "best_score", "centre", "average", "metric")


def _check_scenes(scenes: Sequence[Scene]) -> None:
    """Refuse worlds in which this agent cannot learn."""
    for config in (scene.config for scene in scenes):
        if config.action != "select" or not suits_evolution(config):
            raise SettingsError(
                "algorithm='es' needs action='select', observation='features', reward='mean', one "
                "n_serving_aps and no power_cost in every scenario, since it seeks the highest "
                "mean SE of sets of one size. Use algorithm='ppo', or train the central agent."
            )


class EvolutionTrainer(Trainer[EvolutionSettings]):
    """It goes on from a checkpoint exactly as if never stopped.

    Attributes:
        centre: The weights that are being changed.
        average: Their mean over the later rounds. It is the agent.
        metric: Per scenario, the covariance of what each weight adds to the scores at the edge.
    """

    rivals = ("strongest",)

    def __init__(self, scenes: Sequence[Scene], settings: EvolutionSettings, folder: Path) -> None:
        _check_scenes(scenes)
        super().__init__(scenes, settings, folder)
        self.rounds = 0
        first = np.zeros(_SHAPE)
        first[0] = [_FIRST_WEIGHTS.get(name, 0) for name in INPUTS]
        self.centre: Floats = first.ravel()
        self.average, self.metric = self.centre, np.zeros((len(scenes), first.size, first.size))

    @property
    def agent(self) -> LinkAgent:
        return LinkAgent(self.average.reshape(_SHAPE))

    def learn(self, steps: int) -> None:
        while (before := self.steps) < steps:
            self.between_updates()
            self._play_round()
            self.save(LATEST)
            self.on_steps(self.steps - before)

    def _play_round(self) -> None:
        """Play one world of each scenario, and move the weights."""
        settings, scenes = self.settings, list(enumerate(self.scenes))
        if self.rounds == 0:
            self._follow([self._play(at, scene, [self.centre])[1] for at, scene in scenes], 1)
        rng = np.random.default_rng([settings.first_world_seed, self.rounds])
        variances, axes = np.linalg.eigh(self.metric.mean(axis=0))
        reach = 1 / np.sqrt(variances + _DAMPING)
        reach *= settings.noise / np.sqrt(max(variances @ reach**2, 1))
        move, samples = np.zeros_like(self.centre), []
        for at, scene in scenes:
            changes = rng.standard_normal((settings.pairs, len(reach))) @ (axes * reach) @ axes.T
            se, sample = self._play(at, scene, [*(self.centre + changes), *(self.centre - changes)])
            leads = np.subtract(*se.reshape(2, -1)) / 2 / max(np.abs(se).mean(), 1e-9)
            # Only the part of a change that moves this scenario's scores has earned the lead.
            move += leads.clip(-_LARGEST_LEAD, _LARGEST_LEAD) @ changes @ self.metric[at]
            samples.append(sample)
        move = axes @ (move @ axes / (variances + _DAMPING)) / len(scenes)
        pairs_played = self.rounds * settings.pairs * len(scenes)
        rate = settings.learning_rate / (1 + pairs_played / _HALVING_PAIRS)
        self.centre = self.centre + 100 * rate * move  # The rate is per cent of a lead.
        self.rounds += 1
        self._follow(samples, max(1 / (self.rounds + 1), 0.1))
        self.average = self.average + (self.centre - self.average) * 4 / (self.rounds + 3)

    def save(self, name: str) -> None:
        state = {key: getattr(self, key) for key in _STATE if name == LATEST}
        self.agent.save(self.folder / f"{name}.npz", **state)

    def restore(self, checkpoint: Path) -> None:
        arrays = read_arrays(checkpoint)
        LinkAgent.from_arrays(checkpoint, arrays)
        for name in _STATE:
            if name not in arrays or arrays[name].shape != np.shape(getattr(self, name)):
                raise InputFileError(f"{checkpoint} is no checkpoint to resume: it lacks {name}.")
            setattr(self, name, arrays[name] if arrays[name].ndim else arrays[name].item())
        if "kind" not in arrays:  # Such a file holds the score of another measure.
            self.best_score = -np.inf

    def _play(
        self, number: int, scene: Scene, weights: Sequence[Floats]
    ) -> tuple[Floats, tuple[Floats, int]]:
        """Each agent's mean SE as ``evaluate`` counts it, and some shortlists with their G."""
        world = World(scene, self.settings.first_world_seed + number, self.rounds)
        agents = [LinkAgent(one.reshape(_SHAPE)) for one in weights]
        players = [Player(agent, env_for(agent, scene), world) for agent in agents]
        totals, blocks = (
            np.zeros((len(agents), 2, world.config.n_ues)),
            np.zeros(world.config.n_ues),
        )
        seen: list[Floats] = []
        for block, played in enumerate(islice(play(players), self.settings.rollout_blocks)):
            totals += [(one.baseline_se, 1 - one.time_left) for one in played]
            blocks += 1 if (present := played[0].present) is None else present
            self.steps += len(agents)
            if block % _SAMPLE_EVERY == 0:
                seen.append(players[len(seen) % len(players)].simulator.observation)
        se, time_lost = np.moveaxis(totals / np.maximum(blocks, 1), 1, 0)
        links = np.concatenate(seen)
        sample = links[present_in(links).any(axis=1)], world.config.max_serving_aps
        return np.asarray((se * (1 - time_lost)).mean(axis=1)), sample

    def _follow(self, samples: Sequence[tuple[Floats, int]], share: float) -> None:
        """Renew the metric. Only the scores' order counts, so keep their spread at 1."""
        spreads, metric = [], self.metric.copy()
        for at, (links, n_serving) in enumerate(samples):
            if len(links):
                found, spread = _edge_metric(links, n_serving, self.centre)
                metric[at] += share * (found - metric[at])
                spreads.append(spread)
        self.metric, self.centre = metric, self.centre / np.mean(spreads or 1)


def _edge_metric(links: Floats, n_serving: int, weights: Floats) -> tuple[Floats, float]:
    """The metric for these shortlists, and the standard deviation of the scores within them."""
    inputs, situation = read_shortlists(links)
    terms = np.einsum("ki,jkl->klij", situation, inputs).reshape(*links.shape[:2], -1).astype(float)
    scores = terms @ weights
    spread = max(float(np.sqrt(scores.var(axis=1).mean())), 1e-9)
    edge = -np.sort(-scores)[:, n_serving - 1 : n_serving + 1].mean(axis=1, keepdims=True)
    nearness = np.exp(-0.5 * ((scores - edge) / (_EDGE_WIDTH * spread)) ** 2)[..., None] + 1e-9
    terms -= (terms * nearness).sum(axis=1, keepdims=True) / nearness.sum(axis=1, keepdims=True)
    weighted = (terms * np.sqrt(nearness / nearness.sum())).reshape(-1, len(weights))
    return weighted.T @ weighted, spread
