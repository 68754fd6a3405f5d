"""A trained model, together with what stood between it and the environment."""

import copy
import inspect
from collections.abc import Mapping
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces

from cf_handover_env.errors import SettingsError, require_count
from cf_handover_env.evaluation.trained import signs
from cf_handover_env.evaluation.trained.wrapper_chain import Wrap, WrapperChain

_NAME_THE_WRAPPERS = (
    "score cf_handover_env.TrainedModel(model, wrap), where wrap(env) returns env in "
    "the wrappers of the training. Add n_stack for a VecFrameStack."
)
_HELD_FOR_TRAINING = ("env", "_vec_normalize_env", "_logger", "replay_buffer", "rollout_buffer")


class TrainedModel:
    """A policy that shows ``model`` the environment as it saw it in training.

    ``evaluate`` and ``compare`` put every Stable-Baselines3 model into one of these.

    Args:
        model: Anything with ``predict``. One that takes ``action_masks`` gets them.
        wrap: Takes an environment, and returns it in the Gymnasium wrappers of the training.
        normalization: The ``VecNormalize`` of the training. By default the model's own.
        n_stack: That of the training's ``VecFrameStack``. By default the model's own.
    """

    def __init__(
        self,
        model: Any,
        wrap: Wrap | None = None,
        *,
        normalization: Any = None,
        n_stack: int | None = None,
    ) -> None:
        if not callable(getattr(model, "predict", None)):
            raise SettingsError(f"model={model!r:.60} must be an object with a predict method.")
        if wrap is not None and (not callable(wrap) or isinstance(wrap, gym.Env)):
            raise SettingsError("wrap must be a function, such as FlattenObservation.")
        is_sb3 = signs.is_sb3_model(model)
        self.model, self._wrap = model, wrap
        self._n_stack = n_stack if n_stack is not None else 1
        if is_sb3 and n_stack is None:
            self._n_stack = signs.stacked_frames(model)
        require_count("n_stack", self._n_stack)
        if is_sb3 and normalization is None:
            normalization = model.get_vec_normalize_env()
            if normalization is None and signs.was_normalized(model):
                raise SettingsError(
                    "This model was trained under VecNormalize, and lacks its statistics. Load it "
                    "with agents.load('model.zip', normalization='vecnormalize.pkl'), naming the "
                    "file that VecNormalize.save wrote."
                )
        if normalization is not None and not hasattr(normalization, "normalize_obs"):
            raise SettingsError(f"normalization={normalization!r:.60} must be a VecNormalize.")
        self._normalization = normalization if getattr(normalization, "norm_obs", False) else None
        self._unnamed_wrappers: str | None = None
        if is_sb3 and wrap is None:
            self._unnamed_wrappers = signs.sign_of_wrappers(model, self._normalization is not None)
        self.training_seeds = signs.training_seeds(model) if is_sb3 else set()
        self._takes_masks = "action_masks" in inspect.signature(model.predict).parameters
        self._env: Any = None
        self._chain: WrapperChain | None = None
        self._frames: list[Any] = []

    @property
    def env_settings(self) -> Mapping[str, Any]:
        """What the model needs of the environment."""
        return settings_of(self.model)

    def require_fit(self, env: gym.Env[Any, Any]) -> None:
        """Refuse an environment whose observations or actions are not the model's."""
        self.require_named_wrappers()
        if self._wrap:
            env = WrapperChain(env, self._wrap).outer
        takes = getattr(getattr(self.model, "observation_space", None), "shape", None)
        frame = gives = env.observation_space.shape
        if gives:
            gives = (*gives[:-1], gives[-1] * self._n_stack)
        has_rows = takes and gives and takes[1:] == gives[1:] and self._normalization is None
        network = getattr(self.model, "policy", None)
        if has_rows and getattr(network, "fits_any_n_ues", False) and takes != gives:
            return
        if getattr(network, "fits_any_shortlist", False):  # It checks each observation itself.
            if self._normalization:
                raise SettingsError("This policy scales its inputs. Train it with norm_obs=False.")
            return
        if hasattr(self.model, "observation_space") and takes != gives:
            raise SettingsError(
                f"The policy takes observations of shape {takes}, and this environment gives "
                f"{gives}. Use the n_ues and observation that it was trained on. If it was trained "
                f"under wrappers, such as FlattenObservation or a frame stack, {_NAME_THE_WRAPPERS}"
            )
        if self._normalization and self._normalization.observation_space.shape not in (
            frame,
            gives,
        ):
            raise SettingsError(
                "The VecNormalize statistics are for observations of shape "
                f"{self._normalization.observation_space.shape}, not {gives}. Use the model's own."
            )
        chooses = getattr(self.model, "action_space", env.action_space)
        if _kind_of_action(chooses) != _kind_of_action(env.action_space):
            raise SettingsError(
                f"The policy chooses from {chooses}, which does not fit this environment's action, "
                f"{env.action_space}. If it was trained under an action wrapper, "
                + _NAME_THE_WRAPPERS
            )

    def require_named_wrappers(self) -> None:
        """Refuse a model that shows signs of wrappers, if ``wrap`` was not given."""
        if self._unnamed_wrappers:
            raise SettingsError(f"This model {self._unnamed_wrappers}. So {_NAME_THE_WRAPPERS}")

    def bind(self, env: gym.Env[Any, Any]) -> None:
        """Start an episode of ``env``, which has just been reset."""
        self._chain = WrapperChain(env, self._wrap) if self._wrap else None
        self._env, self._frames = self._chain.outer if self._chain else env, []
        if bind := getattr(self.model, "bind", None):
            bind(env)

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = False,
    ) -> tuple[Any, Any]:
        """The action for the unwrapped environment, from its own observation."""
        if self._wrap or self._takes_masks or self._n_stack > 1:
            self._require_bound_to(observation)
        if self._chain:
            observation = self._chain.observe()
        masks = {}
        if self._takes_masks:
            masks["action_masks"] = self._env.get_wrapper_attr("action_masks")()
        action, state = self.model.predict(
            self._as_trained(observation),
            state,
            episode_start,
            deterministic=deterministic,
            **masks,
        )
        return self._chain.act(action) if self._chain else action, state

    def _require_bound_to(self, observation: Any) -> None:
        if self._env is None or not np.array_equal(
            observation, self._env.unwrapped.simulator.observation
        ):
            raise SettingsError(
                "This policy follows one environment without wrappers. Use it in evaluate or "
                "compare, or call its bind(env) after each reset."
            )

    def _as_trained(self, observation: Any) -> Any:
        scale = self._normalization
        # The statistics' shape tells whether VecNormalize stood inside or outside the stack.
        if scale and (self._n_stack == 1 or scale.observation_space.shape == observation.shape):
            observation, scale = scale.normalize_obs(observation), None
        if self._n_stack > 1:
            earlier = self._frames or [np.zeros_like(observation)] * self._n_stack
            self._frames = [*earlier[1:], observation]
            observation = np.concatenate(self._frames, axis=-1)
        return scale.normalize_obs(observation) if scale else observation

    def __getstate__(self) -> dict[str, Any]:
        """Workers get no training environment, buffer or open log."""
        state = self.__dict__ | {"_env": None, "_chain": None}
        if signs.is_sb3_model(self.model):
            state["model"] = copy.copy(self.model)
            vars(state["model"]).update(dict.fromkeys(_HELD_FOR_TRAINING))
        if self._normalization:
            state["_normalization"] = kept = object.__new__(type(self._normalization))
            # VecNormalize pickles only while it has these, which a loaded one lacks.
            vars(kept).update(vars(self._normalization), class_attributes={}, returns=None)
        return state


def settings_of(policy: Any) -> dict[str, Any]:
    """A policy's ``env_settings``. A Stable-Baselines3 model may leave them to its network."""
    network = policy.policy if signs.is_sb3_model(policy) else None
    return dict(getattr(policy, "env_settings", None) or getattr(network, "env_settings", {}))


def playable(policy: Any) -> Any:
    """A Stable-Baselines3 model as a ``TrainedModel``, and any other policy as it is."""
    return TrainedModel(policy) if signs.is_sb3_model(policy) else policy


def _kind_of_action(space: gym.Space[Any]) -> object:
    """Equal for spaces that hold the same actions."""
    if isinstance(space, spaces.MultiDiscrete) and (space.nvec == 2).all():
        return spaces.MultiBinary, space.shape
    if isinstance(space, spaces.MultiBinary):
        return spaces.MultiBinary, space.shape
    return (spaces.Box, space.shape) if isinstance(space, spaces.Box) else space
