"""What must hold for a setting to have an effect."""

from collections.abc import Callable
from typing import Any

from cf_handover_env.settings.declaration import Need
from cf_handover_env.settings.groups import read_groups, speeds_of


def _model_is(key: str, name: str) -> Callable[[Any], bool]:
    """A user's own model may read any setting."""
    return lambda config: getattr(config, key) == name or not isinstance(getattr(config, key), str)


def is_or_has(choice: Any, name: str, flag: str) -> bool:
    """The built-in models lie above the settings, which therefore know this one by its name."""
    return choice == name if isinstance(choice, str) else bool(getattr(choice, flag, False))


def scores_shortlist(action: Any) -> bool:
    return is_or_has(action, "select", "scores_shortlist")


def _walking_by(name: str) -> Need:
    is_chosen = _model_is("mobility", name)
    return Need(f"mobility={name!r} and no traces", lambda c: c.traces is None and is_chosen(c))


STREETS, WAYPOINTS = _walking_by("streets"), _walking_by("random-waypoint")
A_FILE = Need("a map, or a file of APs or traces", lambda c: c.has_map or c.files)
POSITIONS = Need(
    "aps, traces or a file of gains",
    lambda c: c.aps is not None or c.traces is not None or "path_loss" in c.files,
)
A_TOWN = Need("city='generated' and no map", lambda c: c.has_city and not c.has_map)
TRACES = Need("traces", lambda c: c.traces is not None)
AP_FILE = Need("a file as aps", lambda c: "aps" in c.files)
TRACE_FILE = Need("a file as traces", lambda c: "traces" in c.files)
A_MAP = Need("a map", lambda c: c.has_map)
COMING = Need("traces", lambda c: c.traces is not None or not isinstance(c.mobility, str))
NO_TRACES = Need("UEs that do not follow traces", lambda c: c.traces is None)
ONE_SPEED = Need(
    "UEs that do not follow traces, and have no speed in ue_groups",
    lambda c: c.traces is None and None in speeds_of(read_groups(c.ue_groups)),
)
SLOPES = Need("path_loss='three-slope'", _model_is("path_loss", "three-slope"))
RAYS = Need("path_loss='rays'", _model_is("path_loss", "rays"))
PARTS = Need("shadowing='two-component'", _model_is("shadowing", "two-component"))
FAR = Need(f"{SLOPES.text} or {PARTS.text}", lambda c: SLOPES.holds(c) or PARTS.holds(c))
SHADOWS = Need("shadowing_db > 0", lambda c: c.shadowing_db or not isinstance(c.shadowing, str))
BEST = Need("candidates='best-aps'", _model_is("candidates", "best-aps"))
SINGLE = Need("candidates='strongest-aps'", _model_is("candidates", "strongest-aps"))
SELECT = Need("action='select'", _model_is("action", "select"))
DRAWS = Need("se_model='monte-carlo' or rescore", lambda c: c.se_model == "monte-carlo")
UP = Need("an uplink", lambda c: c.link != "downlink")
CENTRAL_DOWN = Need(
    "a downlink with processing='p-mmse'",
    lambda c: c.link != "uplink" and _model_is("processing", "p-mmse")(c),
)
EQUAL = Need(
    f"{CENTRAL_DOWN.text} at equal power",
    lambda c: CENTRAL_DOWN.holds(c) and c.downlink_power == "equal",
)
SIMPLE_RADIO = Need(
    "se_model='analytic' with `p-mmse`, one antenna, a pilot for each UE and equal powers",
    lambda c: (
        (c.se_model, c.processing, c.ap_antennas) == ("analytic", "p-mmse", 1)
        and (c.pilots == "orthogonal" or c.n_ues <= c.pilot_slots)
        and ((UP.holds(c) and c.uplink_power == "equal") or EQUAL.holds(c))
    ),
)
AP_LIMIT = Need(
    "a downlink with fractional power, `lp-mmse` or `mr`",
    lambda c: c.link != "uplink" and (c.processing != "p-mmse" or c.downlink_power != "equal"),
)
ARRAYS = Need("ap_antennas > 1", lambda c: c.ap_antennas > 1)
SIGHT = Need("fading='rician'", lambda c: c.fading == "rician")
BORDER = Need(
    f"{WAYPOINTS.text}, without wrap_around", lambda c: WAYPOINTS.holds(c) and not c.wrap_around
)
ROWS = Need("observation='features' or 'flat'", lambda c: c.observation != "snr")
