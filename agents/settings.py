"""What decides a training run, apart from its length and its worlds."""

from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from cf_handover_env.config import checked_model

FIRST_TRAINING_SEED = 1_000_000_000
VALIDATION_SEED = 2_000_000
"""With the training seeds, far from any seed that a reported result uses."""
MAX_WORLDS = 1000


class TrainingSettings(BaseModel):
    """The agent, the algorithm and its hyperparameters. Steps count blocks, not UEs."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    agent: Literal["shared", "central"] = Field(
        "shared", description="One network for each UE's row, or one for the whole observation"
    )
    algorithm: Literal["ppo", "a2c", "dqn"] = "ppo"
    seed: int = Field(0, ge=0, le=1_000_000, description="Of the first weights and of the worlds")
    worlds: int = Field(4, ge=1, le=MAX_WORLDS, description="Worlds, dealt out to the scenarios")
    hidden_units: int = Field(64, ge=1, le=4096, description="In each of two hidden layers")
    learning_rate: float = Field(2e-3, gt=0, le=1, description="It falls linearly to 0")
    gamma: float = Field(0.99, ge=0, le=1, description="Discount per block")
    gae_lambda: float = Field(0.9, ge=0, le=1, description="PPO and A2C")
    entropy_weight: float = Field(0.002, ge=0, le=10, description="PPO and A2C")
    altruism: float = Field(1.0, ge=0, le=10, description="Shared: weight of the harm to other UEs")
    rollout_blocks: int = Field(64, ge=2, le=100_000, description="PPO: per world and update")
    epochs: int = Field(4, ge=1, le=1000, description="PPO: passes over a rollout")
    batches: int = Field(8, ge=1, le=10_000, description="PPO: parts of each pass")
    evaluate_every: int = Field(2000, ge=1, description="Steps between evaluations")
    evaluation_episodes: int = Field(2, ge=1, description="Per scenario")

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.agent == "central" and self.algorithm == "dqn":
            raise ValueError("DQN cannot take one action per UE. Use the shared agent, or PPO.")
        return self

    @classmethod
    def checked(cls, settings: dict[str, Any]) -> Self:
        """Build the settings, or raise a ``SettingsError`` that names what is wrong."""
        return checked_model(cls, settings, "training setting")

    @property
    def first_world_seed(self) -> int:
        """World i trains on this seed plus i."""
        return FIRST_TRAINING_SEED + MAX_WORLDS * self.seed
