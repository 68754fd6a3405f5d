"""The parts of the world that a user can replace, by passing an object as a setting.

Every episode works on its own deep copy of such an object, so it may keep state. Draw
random numbers from the generator that ``reset`` or ``place`` receives: it belongs to that model
and that episode alone, which is what keeps the worlds of different policies paired.
"""

import copy
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar, cast, runtime_checkable

import numpy as np
from gymnasium import Space

from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.errors import SettingsError, unknown_name

# These three classes lie above the contracts, which therefore cannot import them.
Config: TypeAlias = Any
World: TypeAlias = Any
ServingSets: TypeAlias = Any
_Model = TypeVar("_Model")


class Motion(NamedTuple):
    """Where the UEs are at one block."""

    positions_m: Floats
    """(K, 2), from (0, 0) to (``area_m``, ``area_m``)."""
    speed_mps: Floats
    """(K,), at this moment. It drives channel aging."""
    walked_m: Floats | None = None
    """(K,), since the last block. It drives shadowing. None means the straight line."""


@runtime_checkable
class ApLayout(Protocol):
    """The setting ``aps``."""

    def place(self, config: Config, rng: np.random.Generator) -> Floats:
        """The (``config.n_aps``, 2) positions of one episode's APs, in metres."""


@runtime_checkable
class Mobility(Protocol):
    """The setting ``mobility``.

    For ``absent_ues="silent"`` it also needs ``present``, the (K,) mask of the UEs that are there.
    To follow ``ue_groups``, it reads the (K,) ``config.ue_speeds_mps``.
    """

    def reset(self, config: Config, rng: np.random.Generator) -> Motion:
        """Start an episode."""

    def move(self, interval_s: float) -> Motion:
        """Go on to the next block."""


@runtime_checkable
class PathLoss(Protocol):
    """The setting ``path_loss``. It may have ``valid_ranges``: (least, most) by setting.

    With ``in_sight(ue_positions_m, ap_positions_m)``, a (UEs, APs) mask, only those links get a
    line of sight. ``wrap_around`` needs ``wraps_around = True``, as it does of a shadowing model.
    """

    def loss_db(self, ue_positions_m: Floats, ap_positions_m: Floats, config: Config) -> Floats:
        """The (UEs, APs) mean loss, positive, between any (x, y) positions."""


@runtime_checkable
class Shadowing(Protocol):
    """The setting ``shadowing``."""

    def reset(
        self, config: Config, rng: np.random.Generator, ap_positions_m: Floats, motion: Motion
    ) -> Floats:
        """The (K, M) values in dB that are added to the SNR of an episode's first block."""

    def move(self, motion: Motion) -> Floats:
        """The same for the next block. ``motion.walked_m`` is always filled in."""


@runtime_checkable
class Measurement(Protocol):
    """The setting ``measurement``: what the network learns of the SNRs."""

    def reset(self, config: Config, rng: np.random.Generator) -> None:
        """Start an episode."""

    def report(self, snr_db: Floats, arrived: Mask | None) -> Floats:
        """The (K, M) reports in dB, from each block's true SNRs in turn.

        ``arrived`` is the (K,) mask of the UEs that have just come, if UEs come and go.
        """


@runtime_checkable
class CandidateSelector(Protocol):
    """The setting ``candidates``. It reads the world as reported, and must not change it.

    With ``offers_aps = True`` its masks are (K, M), in the order of ``world.sorted_snr``.
    """

    def reset(self, world: World) -> Mask:
        """The (K, C) clusters that serve each UE at the start of an episode."""

    def propose(self, world: World, serving: Mask) -> Mask:
        """The (K, C) clusters that each UE may change to in the world's current block."""


@runtime_checkable
class Action(Protocol):
    """The setting ``action``. With ``picks_aps = True``, its sets need not be whole clusters.

    With ``scores_shortlist = True`` as well, it is shown the shortlists, as ``select`` is.
    """

    def space(self, config: Config) -> Space[Any]:
        """The action space."""

    def checked(self, action: Any, shape: tuple[int, ...]) -> Any:
        """An action or a batch as an array of this shape, or an error that says what is wrong."""

    def apply(self, action: Any, sets: ServingSets) -> None:
        """Call ``sets.hand_over`` with (K,) decisions, or ``sets.serve`` with (K, M) APs."""


@runtime_checkable
class Observation(Protocol):
    """The setting ``observation``. It reads the reported world and the sets, and changes none.

    If it has ``follow(block)``, that gets each block that has been played, before ``observe``.
    """

    def space(self, config: Config) -> Space[Any]:
        """The observation space, a float32 ``Box``."""

    def reset(self, world: World, sets: ServingSets) -> None:
        """Start an episode."""

    def observe(self, world: World, sets: ServingSets) -> Floats:
        """The observation of the current block, as a new array."""


@runtime_checkable
class Processing(Protocol):
    """The setting ``processing``: how the APs combine and precode.

    For the costs, it may declare ``is_distributed = True``, and return ``Moments.radiating``.
    """

    def moments(self, links: Any, uplink: bool, config: Config, seed: Any) -> Any:
        """From one block's ``radio.Links`` to its ``radio.Moments``, by ``config.se_model``.

        ``seed`` is that of the block's fading, for ``numpy.random.default_rng``. Correlated and
        Rician fading are refused unless it reads ``links.signatures``, and says so with
        ``reads_signatures = True``.
        """


def build_model(
    setting: str,
    value: Any,
    protocol: type,
    named: Mapping[str, Callable[..., _Model]],
    *given: Any,
) -> _Model:
    """The built-in model that ``value`` names, or a copy of the user's own."""
    if isinstance(value, str):
        if value not in named:
            raise unknown_name(setting, value, named)
        return named[value](*given)
    if isinstance(value, type):
        raise SettingsError(f"{setting} is a class. Pass an object: {value.__name__}().")
    if not isinstance(value, protocol):
        methods = " and ".join(name for name in vars(protocol) if not name.startswith("_"))
        raise SettingsError(
            f"{setting}={value!r} is not allowed: it must be one of {', '.join(named)}, or an "
            f"object with {methods} (see cf_handover_env.{protocol.__name__})."
        )
    return cast(_Model, copy.deepcopy(value))


def checked_output(setting: str, values: Any, shape: tuple[int, ...], dtype: type) -> Any:
    """What a model returned, as a contiguous array, or an error if its shape is wrong."""
    array: Any = np.ascontiguousarray(values, dtype=dtype)
    if array.shape != shape:
        raise SettingsError(f"The {setting} model returned shape {array.shape}, not {shape}.")
    return array
