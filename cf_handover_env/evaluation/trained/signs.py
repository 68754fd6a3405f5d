"""What a Stable-Baselines3 model shows of how it was trained. Nothing here imports SB3."""

import contextlib
from collections.abc import Iterator
from copy import deepcopy
from typing import Any

import gymnasium as gym
import numpy as np

from cf_handover_env.simulation import Column


def is_sb3_model(policy: object) -> bool:
    """Whether this is an algorithm of Stable-Baselines3, or of a library built on it."""
    return any(kind.__name__ == "BaseAlgorithm" for kind in type(policy).__mro__)


def training_seeds(model: Any) -> set[int]:
    """The seeds of the training worlds, as far as the model or its environment tells them."""
    seed = getattr(model, "seed", None)
    seeds = set() if seed is None else set(range(seed, seed + (model.n_envs or 1)))
    if (env := _open_env(model)) is not None:
        with contextlib.suppress(AttributeError, NotImplementedError):
            seeds.update(env.get_attr("np_random_seed"))
    return seeds


def was_normalized(model: Any) -> bool:
    """Whether a model that has lost its ``VecNormalize`` saw normalized observations."""
    if getattr(model, "_last_original_obs", None) is None:
        return False
    # Off-policy algorithms set that attribute in any case, and VecNormalize may scale only rewards.
    seen, space = model._last_obs, model.observation_space
    if isinstance(seen, np.ndarray) and np.isfinite(space.low).any():
        return bool((seen < space.low - 1e-6).any() or (seen > space.high + 1e-6).any())
    if not hasattr(model, "gradient_steps"):
        return True
    return isinstance(seen, np.ndarray) and (
        _could_be_ours(model._last_original_obs) and not _could_be_ours(seen)
    )


def stacked_frames(model: Any) -> int:
    """The ``n_stack`` of the model's ``VecFrameStack``, or 1."""
    stacks = (vars(layer).get("stacked_obs") for layer in _vector_layers(model))
    return next((int(stack.n_stack) for stack in stacks if stack is not None), 1)


def sign_of_wrappers(model: Any, normalized: bool) -> str | None:
    """What shows that wrappers changed the model's observations or actions, if anything does."""
    if (env := _open_env(model)) is not None:
        for layer in _gym_layers(env):
            if isinstance(layer, gym.ObservationWrapper) or "action_masks" in vars(type(layer)):
                return f"was trained under {type(layer).__name__}"
        if any(env.env_is_wrapped(gym.ObservationWrapper)):
            return "was trained under an observation wrapper"
        if any(env.env_is_wrapped(gym.ActionWrapper)) and _changes_actions(env):
            return "was trained under an action wrapper"
    seen = getattr(model, "_last_original_obs" if normalized else "_last_obs", None)
    if isinstance(seen, np.ndarray) and not _could_be_ours(seen):
        return "was trained on changed observations, as NormalizeObservation gives them"
    return None


def _could_be_ours(seen: Any) -> bool:
    """False only for a batch of ``features`` observations that no environment of ours gives."""
    if seen.shape[-1] != len(Column) or seen.ndim > 3:
        return True
    counts = seen[..., [Column.CLUSTERS_ADDED, Column.CLUSTERS_DROPPED, Column.UPLINK]]
    if (counts != counts.round()).any() or (seen[..., Column.CLUSTERS_ADDED :] < -1e-3).any():
        return False
    # The serving set and the candidate set split the same total SNR.
    nepers = np.log(10) * seen.astype(float)
    now = np.logaddexp(nepers[..., Column.S_CUR], nepers[..., Column.OUTSIDE_CUR])
    new = np.logaddexp(nepers[..., Column.S_NEW], nepers[..., Column.OUTSIDE_NEW])
    return bool(np.allclose(now, new, rtol=0, atol=1e-2))


def _changes_actions(env: Any) -> bool:
    space = deepcopy(env.action_space)
    space.seed(0)
    tried = [space.sample() for _ in range(8)]
    return not all(np.array_equal(env.env_method("action", a, indices=[0])[0], a) for a in tried)


def _vector_layers(model: Any) -> Iterator[Any]:
    layer = getattr(model, "env", None)
    while layer is not None:
        yield layer
        layer = vars(layer).get("venv")


def _open_env(model: Any) -> Any:
    """The innermost vector environment, unless its processes have ended."""
    *_, env = None, *_vector_layers(model)
    return None if getattr(env, "closed", False) else env


def _gym_layers(env: Any) -> Iterator[Any]:
    layer = getattr(env, "envs", [None])[0]
    while isinstance(layer, gym.Wrapper):
        yield layer
        layer = layer.env
