"""Training the general agent: rounds of playing forks, and of fitting to all of them."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from agents.general.agent import GeneralAgent
from agents.general.experience import Forks, explore
from agents.general.inputs import INPUTS, SMOOTHING
from agents.settings import GeneralSettings
from agents.training import LATEST, Trainer
from cf_handover_env import Config, InputFileError, SettingsError
from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.errors import import_extra
from cf_handover_env.files import check_archive, check_format_version, replacing, seal_archive
from cf_handover_env.simulation import Scene, World

if TYPE_CHECKING:
    from agents.general.fitting import Fit

_ROUNDS = (0.03, 0.1, 0.25, 0.55, 1.0)
"""The share of the steps that has been played at the end of each round."""
_PASSES = 6
_NEEDED = {
    key: Config.model_fields[key].default
    for key in ("action", "observation", "candidates", "reward", *SMOOTHING)
}
_FAST_GAIN = INPUTS.index("s_new_fast_gain")
_CHECKPOINT_VERSION = 1
_COUNTS = ("steps", "best_score", "_episodes", "_rounds")


class GeneralTrainer(Trainer[GeneralSettings]):
    """Each episode takes the next of the scenes. The checkpoint holds every fork played."""

    checkpoint = f"{LATEST}.pt"

    def __init__(self, scenes: Sequence[Scene], settings: GeneralSettings, folder: Path) -> None:
        for scene in scenes:
            for key, needed in _NEEDED.items():
                if getattr(scene.config, key) != needed:
                    raise SettingsError(
                        f"agent='general' trains only with {key}={needed!r}. Leave {key} out, or "
                        "choose another scenario."
                    )
        super().__init__(scenes, settings, folder)
        self._torch = import_extra("torch", "train")
        self._episodes = self._rounds = 0
        self._played: list[Forks] = []
        self._fit: Fit | None = None

    @property
    def agent(self) -> GeneralAgent:
        return GeneralAgent(self._value)

    def learn(self, steps: int) -> None:
        """Play those rounds of a run of this length that end after the present step."""
        settings, resumed_at = self.settings, self.steps
        for share in _ROUNDS:
            if resumed_at and round(share * steps) <= resumed_at:
                continue
            if self._fit:
                self.between_updates()
            new = self._play(round(share * steps))
            # What the first rule played says little of a good policy, so it is used only once.
            played = new if self._rounds == 1 and new else self._played + new
            self._rounds += 1
            if played:
                self._played = played = [Forks(*map(np.concatenate, zip(*played, strict=True)))]
                self._fit = self._fit or self._new_fit()
                self._value = self._fit.run(played[0], _PASSES / share**0.5, settings.learning_rate)
                self.save(LATEST)
        if not self._played:
            raise SettingsError(
                "No UE was ever offered another set, so there is nothing to learn. Let the UEs "
                "move, and use more than one cluster."
            )

    def save(self, name: str) -> None:
        if name == LATEST and self._fit:
            state = {key: getattr(self, key) for key in _COUNTS} | {
                "format_version": _CHECKPOINT_VERSION,
                "forks": [self._torch.from_numpy(values) for values in self._played[0]],
                "fit": self._fit.state(),
            }
            with replacing(self.folder / self.checkpoint) as partial:
                with partial.open("wb") as file:
                    self._torch.save(state, file)
                seal_archive(partial)
        self._value.save(self.folder / f"{name}.npz")

    def restore(self, checkpoint: Path) -> None:
        try:
            check_archive(checkpoint)
            state = self._torch.load(checkpoint, weights_only=True)  # It runs no code.
            check_format_version(checkpoint, state["format_version"], _CHECKPOINT_VERSION)
            vars(self).update({key: state[key] for key in _COUNTS})
            self._played = [Forks._make(values.numpy() for values in state["forks"])]
            self._fit = self._new_fit()
            self._fit.restore(state["fit"])
        except InputFileError:
            raise
        except Exception as error:  # A damaged file can make torch raise anything.
            raise InputFileError(f"{checkpoint} is damaged. Restore it from a copy.") from error
        self._value = self._fit.value(self._played[0])

    def _new_fit(self) -> "Fit":
        from agents.general.fitting import Fit  # Loads torch.

        return Fit(self._played[0], self.settings.hidden_units, self.settings.seed)

    def _play(self, until_steps: int) -> list[Forks]:
        played, seed = [], self.settings.first_world_seed
        while self.steps < until_steps:
            world = World(self.scenes[self._episodes % len(self.scenes)], seed, self._episodes)
            rng = np.random.default_rng([seed, self._episodes])
            played.append(explore(world, self._decide, rng))
            self.steps, self._episodes = self.steps + world.block, self._episodes + 1
            self.on_steps(world.block)
        return [forks for forks in played if forks is not None]

    def _decide(self, inputs: Floats) -> Mask:
        """Before the first fit, hand over for a smoothed gain of about 1 dB."""
        return self._value(inputs) > 0 if self._fit else inputs[..., _FAST_GAIN] > 2
