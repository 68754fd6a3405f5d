"""Settings that are assigned as attributes, which is how a curriculum is written."""

import difflib
import inspect
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import gymnasium as gym

from cf_handover_env.errors import SettingsWarning, unknown_name
from cf_handover_env.settings import Config

_LIBRARIES = ("gymnasium.", "stable_baselines3.", "sb3_contrib.", "agents.")
_SETTINGS = frozenset(Config.model_fields)


def is_setting(name: str, value: Any) -> bool:
    """Subclasses and wrappers also keep the last action, observation or reward by those names."""
    if name in ("action", "observation", "reward"):
        return isinstance(value, str) or callable(value)
    return name in _SETTINGS


def assign_to_all(name: str, by_env: Mapping[Any, Any]) -> None:
    """Give each environment its value. If one is refused, all stay as they were."""
    if name not in _SETTINGS and not all(name in dir(env) for env in by_env):
        # Gymnasium lets users add attributes, so only a name close to a setting's is refused.
        if difflib.get_close_matches(name.lower(), _SETTINGS, cutoff=0.7):
            raise unknown_name("setting", name, _SETTINGS)
        message = f"{name} is no setting. The worlds keep it, but it changes nothing in them."
        warnings.warn(message, SettingsWarning, stacklevel=3)
    before = {env: vars(env).copy() for env in by_env}
    try:
        for env, value in by_env.items():
            setattr(env, name, value)
    except BaseException:
        for env, attributes in before.items():
            vars(env).clear()
            vars(env).update(attributes)
        raise


def wrappers_resetting(env: object) -> Iterator[Any]:
    """The wrappers whose ``reset`` is calling that of ``env``. It has no other way to them."""
    frame, seen = inspect.currentframe(), {id(env)}
    while frame := frame and frame.f_back:
        caller: Any = frame.f_locals.get("self") if frame.f_code.co_name == "reset" else None
        is_wrapper = isinstance(caller, gym.Wrapper | gym.vector.VectorWrapper)
        if is_wrapper and id(caller) not in seen and caller.unwrapped is env:
            seen.add(id(caller))
            yield caller


class Assignments:
    """Finds settings that were assigned to a wrapper, where they would do nothing.

    That is where ``gym.make(...).speed_mps = 11`` and Stable-Baselines3's ``set_attr`` put them.
    """

    def __init__(self) -> None:
        self._seen: dict[tuple[int, str], Any] | None = None

    def new_on_wrappers(self, env: object) -> dict[str, Any]:
        """Call this during each reset. A user's own wrapper may have its own use for a name."""
        before, self._seen, found = self._seen, {}, {}
        for depth, wrapper in enumerate(wrappers_resetting(env)):
            for name, value in vars(wrapper).items():
                if not is_setting(name, value):
                    continue
                self._seen[depth, name] = value
                if before and before.get((depth, name), self) is value:
                    continue
                if type(wrapper).__module__.startswith(_LIBRARIES):
                    found[name] = value
                elif before is not None and repr(value) != repr(getattr(env, name, None)):
                    warnings.warn(
                        f"{name} was assigned to your wrapper {type(wrapper).__name__}, and the "
                        f"environment keeps its own. To change that, assign env.unwrapped.{name}, "
                        f"or use env_method('configure', {name}=...).",
                        SettingsWarning,
                        stacklevel=2,
                    )
        return found
