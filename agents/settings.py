"""What decides a training run, apart from its length and its worlds."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, model_validator

from cf_handover_env import Config, SettingsError
from cf_handover_env.settings import Need, checked_model, setting, warn_of_idle

FIRST_TRAINING_SEED = 1_000_000_000
VALIDATION_SEED = 2_000_000
"""With the training seeds, far from any seed that a reported result uses."""
MAX_WORLDS = 1000
_training = partial(setting, "Training")
_PPO = Need("algorithm='ppo'", lambda settings: settings.algorithm == "ppo")
_ON_POLICY = Need("algorithm='ppo' or 'a2c'", lambda settings: settings.algorithm != "dqn")
_SHARED = Need("agent='shared'", lambda settings: settings.agent == "shared")


class Settings(BaseModel):
    """What the settings of every trainer have."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    if TYPE_CHECKING:  # Each trainer declares these with its own defaults.
        seed: int
        evaluate_every: int
        evaluation_episodes: int

    @classmethod
    def is_asked_for(cls, given: dict[str, Any], worlds: Sequence[Config]) -> bool:
        """Whether a user's keywords mean this trainer."""
        return bool(given.get("algorithm") == cls.model_fields["algorithm"].default)

    @classmethod
    def checked(cls, settings: dict[str, Any]) -> Self:
        """Build the settings, or raise a ``SettingsError`` that names what is wrong."""
        built = checked_model(cls, settings, "training setting")
        warn_of_idle(built, settings)
        return built

    @property
    def first_world_seed(self) -> int:
        """World i trains on this seed plus i."""
        return FIRST_TRAINING_SEED + MAX_WORLDS * self.seed


class TrainingSettings(Settings):
    """The agent, the algorithm and its hyperparameters. Steps count blocks, not UEs."""

    agent: Literal["shared", "central"] = _training(
        "shared", "One network for each UE's row, or one for the whole observation"
    )
    algorithm: Literal["ppo", "a2c", "dqn"] = _training("ppo", "`ppo`, `a2c` or `dqn`")
    seed: int = _training(0, "Seed of the first weights and of the worlds", ge=0, le=1_000_000)
    worlds: int = _training(4, "Worlds, dealt out to the scenarios", ge=1, le=MAX_WORLDS)
    hidden_units: int = _training(64, "Units in each of two hidden layers", ge=1, le=4096)
    learning_rate: float = _training(
        2e-3, "First learning rate; it falls linearly to 0", gt=0, le=1
    )
    gamma: float = _training(0.99, "Discount per block", ge=0, le=1)
    gae_lambda: float = _training(
        0.9, "λ of the advantages' estimate", needs=_ON_POLICY, ge=0, le=1
    )
    entropy_weight: float = _training(
        0.002, "Weight of the bonus for exploring", needs=_ON_POLICY, ge=0, le=10
    )
    altruism: float = _training(1.0, "Weight of the harm to other UEs", needs=_SHARED, ge=0, le=10)
    rollout_blocks: int = _training(64, "Blocks per world and update", needs=_PPO, ge=2, le=100_000)
    epochs: int = _training(4, "Passes over a rollout", needs=_PPO, ge=1, le=1000)
    batches: int = _training(8, "Parts of each pass", needs=_PPO, ge=1, le=10_000)
    evaluate_every: int = _training(2000, "Steps between evaluations", ge=1)
    evaluation_episodes: int = _training(2, "Episodes per scenario in an evaluation", ge=1)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.agent == "central" and self.algorithm == "dqn":
            raise ValueError("DQN cannot take one action per UE. Use the shared agent, or PPO.")
        return self

    @classmethod
    def is_asked_for(cls, given: dict[str, Any], worlds: Sequence[Config]) -> bool:
        """It takes all that no other trainer does."""
        return True


class EvolutionSettings(Settings):
    """The same for the shared agent under ``action="select"``."""

    agent: Literal["shared"] = _training("shared", "One network for each link")
    algorithm: Literal["es"] = _training("es", "Evolution strategies")
    seed: int = _training(0, "Seed of the changes and of the worlds", ge=0, le=1_000_000)
    pairs: int = _training(4, "Pairs of agents, per world and round", ge=1, le=1000)
    rollout_blocks: int = _training(100, "Blocks per agent and round", ge=2, le=100_000)
    noise: float = _training(0.08, "Change of a score, in their standard deviations", gt=0, le=10)
    learning_rate: float = _training(
        1.0, "Share of a change that is kept per cent of lead. It falls with time", gt=0, le=10
    )
    evaluate_every: int = _training(20_000, "Steps between evaluations", ge=1)
    evaluation_episodes: int = _training(2, "Episodes per scenario in an evaluation", ge=1)

    @classmethod
    def is_asked_for(cls, given: dict[str, Any], worlds: Sequence[Config]) -> bool:
        return _shared_agent_selects(given, worlds) or super().is_asked_for(given, worlds)

    @classmethod
    def checked(cls, settings: dict[str, Any]) -> Self:
        """Build the settings, or raise a ``SettingsError`` that names what is wrong."""
        if (settings.get("agent", "shared"), settings.get("algorithm", "es")) != ("shared", "es"):
            raise SettingsError(
                "Under action='select', agent='shared' learns by algorithm='es' or 'ppo', and "
                "agent='central' by 'ppo' or 'a2c'."
            )
        return checked_model(cls, settings, "setting of algorithm='es'")


class LinkSettings(Settings):
    """The same for the shared agent under ``action="select"`` with ``algorithm="ppo"``."""

    agent: Literal["shared"] = _training("shared", "One network for each link")
    algorithm: Literal["ppo"] = _training("ppo", "PPO, with each UE as a sample")
    seed: int = _training(0, "Seed of the first weights and of the worlds", ge=0, le=1_000_000)
    worlds: int = _training(4, "Worlds, dealt out to the scenarios", ge=1, le=MAX_WORLDS)
    hidden_units: int = _training(32, "Units in each of two hidden layers", ge=1, le=4096)
    learning_rate: float = _training(
        8e-3, "First learning rate; it falls linearly to 0", gt=0, le=1
    )
    gamma: float = _training(0.9, "Discount per block", ge=0, le=1)
    gae_lambda: float = _training(0.5, "λ of the advantages' estimate", ge=0, le=1)
    altruism: float | None = _training(None, "By default 1, or 0 for sets of one size", ge=0, le=10)
    rollout_blocks: int = _training(16, "Blocks per world and update", ge=2, le=100_000)
    epochs: int = _training(2, "Passes over a rollout", ge=1, le=1000)
    batches: int = _training(8, "Parts of each pass", ge=1, le=10_000)
    evaluate_every: int = _training(10_000, "Steps between evaluations", ge=1)
    evaluation_episodes: int = _training(2, "Episodes per scenario in an evaluation", ge=1)

    @classmethod
    def is_asked_for(cls, given: dict[str, Any], worlds: Sequence[Config]) -> bool:
        """Evolution stays the default wherever it can learn, so that its runs resume."""
        default = "es" if all(map(suits_evolution, worlds)) else "ppo"
        return _shared_agent_selects(given, worlds) and given.get("algorithm", default) == "ppo"

    @classmethod
    def checked(cls, settings: dict[str, Any]) -> Self:
        """Build the settings, or raise a ``SettingsError`` that names what is wrong."""
        return checked_model(cls, settings, "setting of algorithm='ppo' under action='select'")


def suits_evolution(world: Config) -> bool:
    """Whether ``algorithm="es"`` seeks what this world rewards: the mean SE of sets of one size."""
    has_one_size = world.min_serving_aps == world.max_serving_aps
    is_plain = (world.observation, world.reward) == ("features", "mean") and not world.power_cost
    return has_one_size and is_plain


def _shared_agent_selects(given: dict[str, Any], worlds: Sequence[Config]) -> bool:
    return given.get("agent", "shared") == "shared" and any(one.has_shortlist for one in worlds)


class GeneralSettings(Settings):
    """The same for ``agent="general"``."""

    agent: Literal["general"] = _training("general", "One network for any world")
    algorithm: Literal["forks"] = _training("forks", "Fitted values of both choices")
    seed: int = _training(0, "Of the first weights and of the worlds", ge=0, le=1_000_000)
    hidden_units: int = _training(64, "Twice this in the first of three layers", ge=1, le=512)
    learning_rate: float = _training(2e-3, "It falls linearly to 0 in each round", gt=0, le=1)
    evaluate_every: int = _training(1, "Steps between evaluations, which wait for a round", ge=1)
    evaluation_episodes: int = _training(16, "Episodes per scenario in an evaluation", ge=1)

    @classmethod
    def is_asked_for(cls, given: dict[str, Any], worlds: Sequence[Config]) -> bool:
        return given.get("agent") == "general" or super().is_asked_for(given, worlds)

    @classmethod
    def checked(cls, settings: dict[str, Any]) -> Self:
        """Build the settings, or raise a ``SettingsError`` that names what is wrong."""
        if settings.get("algorithm", "forks") != "forks":
            raise SettingsError("agent='general' has an algorithm of its own. Leave algorithm out.")
        if settings.get("agent", "general") != "general":
            raise SettingsError("algorithm='forks' trains only agent='general'. Add that setting.")
        return checked_model(cls, settings, "setting of agent='general'")
