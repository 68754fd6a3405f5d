"""What gains on a grid must be, and the signs of a wrong unit, sign or order."""

from typing import Any, NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.errors import InputFileError
from cf_handover_env.inputs.messages import warn

MAX_GAINS = 150_000_000
ARRAYS = ("gain_db", "x_m", "y_m", "ap_positions_m", "carrier_hz")
_UNEVEN_CELLS = 0.01
_MOST_APS_PROBED = 64
_FEWEST_APS_TO_FIT = 4
_MOST_SECTORS = 4  # So many APs may share one mast, and look different ways.


class Gains(NamedTuple):
    """Gains on a grid, in their own coordinates."""

    source: str
    gain_db: Floats
    """(M, rows, columns), with -inf where there is no path."""
    x_m: Floats
    y_m: Floats
    ap_positions_m: Floats
    carrier_hz: float

    @property
    def cell_m(self) -> Floats:
        """A cell's sides along x and y."""
        return np.array([np.ptp(axis) / (len(axis) - 1) for axis in (self.x_m, self.y_m)])

    @property
    def edges_m(self) -> Floats:
        """(2, 2) the south-west and the north-east corner, to a millimetre."""
        ends_m = np.column_stack([self.x_m[[0, -1]], self.y_m[[0, -1]]])
        return np.asarray((ends_m + np.outer([-0.5, 0.5], self.cell_m)).round(3))


def checked_gains(
    source: str, gain_db: Any, x_m: Any, y_m: Any, ap_positions_m: Any, carrier_hz: Any
) -> Gains:
    """These arrays as ``Gains``, or an error that says how to mend them."""
    x_m, y_m = _axis(source, "x_m", x_m), _axis(source, "y_m", y_m)
    aps_m = _numbers(source, "ap_positions_m", ap_positions_m).astype(float)
    if aps_m.ndim != 2 or aps_m.shape[1] != 2 or not len(aps_m) or not np.isfinite(aps_m).all():
        raise InputFileError(
            f"{source}: ap_positions_m, of shape {aps_m.shape}, must hold a row of finite x and y "
            "for each AP, without the height."
        )
    carrier = _numbers(source, "carrier_hz", carrier_hz)
    if carrier.size != 1 or not 1e6 <= carrier.item() <= 1e12:
        raise InputFileError(f"{source}: carrier_hz must be one frequency in Hz, such as 3.5e9.")
    gain_db = _numbers(source, "gain_db", gain_db)
    _check_shape(source, gain_db.shape, (len(aps_m), len(y_m), len(x_m)))
    gain_db = gain_db.astype(np.float32, copy=False)
    _check_values(source, gain_db)
    gains = Gains(source, gain_db, x_m, y_m, aps_m, float(carrier.item()))
    _check_peaks(gains)
    return gains


def _numbers(source: str, name: str, values: Any) -> Any:
    if np.ma.is_masked(values):
        raise InputFileError(f"{source}: {name} has masked values. Fill them in with .filled().")
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty(0, object)
    if array.dtype.kind not in "iuf":
        raise InputFileError(
            f"{source}: {name} must be an array of real numbers, and not of {array.dtype}."
        )
    return array


def _axis(source: str, name: str, values: Any) -> Floats:
    axis: Floats = _numbers(source, name, values).astype(float)
    if axis.ndim != 1 or len(axis) < 2 or not np.isfinite(axis).all():
        raise InputFileError(
            f"{source}: {name}, of shape {axis.shape}, must be a vector of two or more cells' "
            "centres, all finite."
        )
    even, step = np.linspace(axis[0], axis[-1], len(axis), retstep=True)
    if step < 0:
        raise InputFileError(f"{source}: {name} falls. Reverse it, and that axis of gain_db too.")
    if step == 0 or np.abs(axis - even).max() > _UNEVEN_CELLS * step:
        raise InputFileError(
            f"{source}: {name} does not rise in even steps. Resample the gains on a regular grid "
            "whose sides run along x and y."
        )
    return axis


def _check_shape(source: str, found: tuple[int, ...], wanted: tuple[int, int, int]) -> None:
    if found != wanted:
        remedy = "x_m and y_m hold the cells' centres, one for each column and row"
        if sorted(found) == sorted(wanted):
            remedy = "Its axes are in another order: transpose it"
        raise InputFileError(
            f"{source}: gain_db has the shape {found}, but ap_positions_m, y_m and x_m ask for "
            f"(APs, y, x) = {wanted}. {remedy}."
        )
    if (count := wanted[0] * wanted[1] * wanted[2]) > MAX_GAINS:
        raise InputFileError(
            f"{source} has {count:,} gains, and the limit is {MAX_GAINS:,}. Use larger cells, a "
            "smaller area or fewer APs."
        )


def _check_values(source: str, gain_db: Floats) -> None:
    if (unknown := np.isnan(gain_db)).any():
        raise InputFileError(
            f"{source}: gain_db is NaN in {unknown.sum():,} cells, first at {_first(unknown)}. "
            "Write -inf where there is no path, and interpolate where nothing was measured."
        )
    finite = np.isfinite(gain_db)
    if not finite.any():
        raise InputFileError(f"{source}: gain_db holds no finite value, so no AP reaches any cell.")
    least = gain_db.min(where=finite, initial=np.inf)
    most = gain_db.max(where=finite, initial=-np.inf)
    found = f"{source}: gain_db runs from {least:.3g} to {most:.3g}"
    if least >= 0 and most <= 1:
        raise InputFileError(f"{found}, so it looks linear. Give 10 * log10 of it.")
    if least >= 0:
        raise InputFileError(f"{found}, so it looks like a loss. A gain is negative: give -loss.")
    if (amplified := gain_db >= 0).any():
        raise InputFileError(
            f"{source}: gain_db is 0 dB or more in {amplified.sum():,} cells, first at "
            f"{_first(amplified)}. Give received over transmitted power, not dBm or an SNR, and "
            "write -inf where there is no path."
        )
    if least > -30:
        raise InputFileError(
            f"{found}, which is too strong for a path gain. Give 10 * log10 of received over "
            "transmitted power."
        )


def _first(mask: Any) -> str:
    ap, row, column = np.unravel_index(mask.argmax(), mask.shape)
    return f"[{ap}, {row}, {column}]"


def _check_peaks(gains: Gains) -> None:
    """An AP is strongest near itself. That hints at a wrong order which the shape hides."""
    reaching = np.flatnonzero(gains.gain_db.max(axis=(1, 2)) > -np.inf)
    (west_south_m, east_north_m), slack_m = gains.edges_m, 2 * gains.cell_m.max()
    aps_m = gains.ap_positions_m[reaching]
    probed = reaching[((aps_m >= west_south_m) & (aps_m <= east_north_m)).all(axis=1)]
    if not len(probed):
        return
    probed = probed[:: -(-len(probed) // _MOST_APS_PROBED)]
    aps_m = gains.ap_positions_m[probed]
    # The middle of the strongest cells, since they form a ring around a high mast.
    peaks = np.array(
        [
            np.argwhere(one >= one.max() - 1).mean(axis=0)
            for one in (gains.gain_db[ap] for ap in probed)
        ]
    )
    rows, columns = peaks.T
    n_rows, n_columns = gains.gain_db.shape[1:]

    def at_m(column: Floats, row: Floats) -> Floats:
        return np.asarray(west_south_m + (np.column_stack([column, row]) + 0.5) * gains.cell_m)

    def miss_m(peaks_m: Floats) -> float:
        return float(np.median(np.linalg.norm(peaks_m - aps_m, axis=1)))

    peaks_m = at_m(columns, rows)
    mistakes = {
        "x and y are swapped. Give gain_db.transpose(0, 2, 1), or swap the columns of "
        "ap_positions_m": min(miss_m(at_m(rows, columns)), miss_m(peaks_m[:, ::-1])),
        "its rows run from north to south, as in an image. Give gain_db[:, ::-1]": miss_m(
            at_m(columns, n_rows - 1 - rows)
        ),
        "its columns run from east to west. Give gain_db[:, :, ::-1]": miss_m(
            at_m(n_columns - 1 - columns, rows)
        ),
    }
    found = f"the APs are strongest a median of {miss_m(peaks_m):.0f} m from where they stand"
    likeliest = min(mistakes, key=mistakes.__getitem__)
    if miss_m(peaks_m) > slack_m + 3 * mistakes[likeliest]:
        warn(
            gains.source,
            f"in gain_db, {found}. Tilted or directed antennas can do that, and the gains are used "
            f"as they are. Otherwise it looks as if {likeliest}.",
        )
    elif doubt := _doubt_about_aps(gains.ap_positions_m, probed, peaks_m, slack_m):
        warn(
            gains.source,
            f"{doubt}. Check that ap_positions_m has the order of gain_db, and the coordinates "
            "and the unit of x_m and y_m.",
        )


def _doubt_about_aps(all_m: Floats, probed: Integers, peaks_m: Floats, slack_m: float) -> str:
    """Why the APs seem not to stand where their gains say, or nothing."""
    aps_m = all_m[probed]
    miss_m = np.linalg.norm(peaks_m - aps_m, axis=1)
    nearest_m = np.linalg.norm(peaks_m[:, None] - all_m, axis=2).min(axis=1)
    found = f"the APs are strongest a median of {np.median(miss_m):.0f} m from where they stand"
    if np.median(miss_m) > slack_m + 2 * np.median(nearest_m):
        return f"{found}, and nearer to other APs"
    if len(probed) >= _FEWEST_APS_TO_FIT:
        centred_m, centred_peaks_m = aps_m - aps_m.mean(axis=0), peaks_m - peaks_m.mean(axis=0)
        if not centred_m.any():
            return f"{found}, which is one place for all" if len(probed) > _MOST_SECTORS else ""
        scale = np.vdot(centred_m, centred_peaks_m) / np.vdot(centred_m, centred_m)
        left_m = np.linalg.norm(centred_peaks_m - scale * centred_m, axis=1)
        if np.median(miss_m) > slack_m + 3 * np.median(left_m):
            return f"{found}, as if their positions were shifted, or scaled by {1 / scale:.2g}"
    swapped = probed[(nearest_m < slack_m) & (miss_m > 3 * slack_m)]
    if len(swapped) > 1:
        return f"the APs {swapped[:8].tolist()} are strongest where other APs stand"
    return ""
