"""The limit in a spec, which ``gym.make(env.spec, ...)`` would keep under any other settings."""

import gymnasium as gym

from cf_handover_env.interop.assignments import wrappers_resetting


class EpisodeLength(int):
    """A limit that only repeats what follows from the settings. Nobody asked for it."""


def renew_time_limits(env: object, n_blocks: int) -> None:
    """Call this during each reset. A limit that a user has chosen stays."""
    for wrapper in wrappers_resetting(env):
        if isinstance(wrapper, gym.wrappers.TimeLimit):
            limit = wrapper._max_episode_steps
            if isinstance(limit, EpisodeLength) and limit != n_blocks:
                wrapper._max_episode_steps = EpisodeLength(n_blocks)
                for outer in wrappers_resetting(env):
                    outer._cached_spec = None
