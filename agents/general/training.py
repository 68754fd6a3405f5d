"""Training the general agent: rounds of playing forks, and of fitting to all of them."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from agents.general.experience import Decide, Forks, explore
from agents.general.inputs import INPUTS, SMOOTHING
from agents.general.value import HandoverValue
from agents.settings import GeneralSettings
from cf_handover_env import Config, SettingsError
from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.simulation import Scene, World

_ROUNDS = (0.03, 0.1, 0.25, 0.55, 1.0)
"""The share of the steps that has been played at the end of each round."""
_PASSES = 6
_NEEDED = {
    key: Config.model_fields[key].default
    for key in ("action", "observation", "candidates", "reward", *SMOOTHING)
}
_FAST_GAIN = INPUTS.index("s_new_fast_gain")


def _first_rule(inputs: Floats) -> Mask:
    """The first round hands over for a smoothed gain of about 1 dB."""
    return inputs[..., _FAST_GAIN] > 2


class GeneralTraining:
    """Each episode takes the next of the scenes. ``on_steps`` is told of the blocks played."""

    def __init__(self, scenes: Sequence[Scene], settings: GeneralSettings) -> None:
        for scene in scenes:
            for key, needed in _NEEDED.items():
                if getattr(scene.config, key) != needed:
                    raise SettingsError(
                        f"agent='general' trains only with {key}={needed!r}. Leave {key} out, or "
                        "choose another scenario."
                    )
        self._scenes, self._settings = scenes, settings
        self.on_steps: Callable[[int], None] = lambda _: None
        self.steps = self.episodes = 0

    def rounds(self, steps: int) -> Iterator[HandoverValue]:
        """Play about ``steps`` blocks in all, and yield the network after each round."""
        from agents.general.fitting import Fit  # Loads torch.

        settings, played, fit = self._settings, list[Forks](), None
        decide: Decide = _first_rule
        for number, share in enumerate(_ROUNDS):
            new = self._play(decide, round(share * steps))
            # What the first rule played says little of a good policy, so it is used only once.
            played = new if number == 1 and new else played + new
            if not played:
                continue
            played = [Forks(*map(np.concatenate, zip(*played, strict=True)))]
            fit = fit or Fit(played[0], settings.hidden_units, settings.seed)
            value = fit.run(played[0], _PASSES / share**0.5, settings.learning_rate)
            decide = _greedy(value)
            yield value
        if not played:
            raise SettingsError(
                "No UE was ever offered another set, so there is nothing to learn. Let the UEs "
                "move, and use more than one cluster."
            )

    def _play(self, decide: Decide, until_steps: int) -> list[Forks]:
        played, seed = [], self._settings.first_world_seed
        while self.steps < until_steps:
            world = World(self._scenes[self.episodes % len(self._scenes)], seed, self.episodes)
            played.append(explore(world, decide, np.random.default_rng([seed, self.episodes])))
            self.steps, self.episodes = self.steps + world.block, self.episodes + 1
            self.on_steps(world.block)
        return [forks for forks in played if forks is not None]


def _greedy(value: HandoverValue) -> Decide:
    return lambda inputs: value(inputs) > 0
