"""The file of a user's own gains on a grid: reading and writing it. The manual has its form."""

import os
import zipfile
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from cf_handover_env.errors import InputFileError, SettingsError
from cf_handover_env.files import check_format_version, head_bytes, replacing
from cf_handover_env.inputs.gains.checks import ARRAYS, MAX_GAINS, Gains, checked_gains
from cf_handover_env.inputs.messages import refusing_damage

GAINS_FORMAT = 1
_MAX_BYTES = 8 * MAX_GAINS + 2**24
_REMEDY = "Write it with cf_handover_env.write_gains"


def write_gains(
    path: str | os.PathLike[str],
    *,
    gain_db: ArrayLike,
    x_m: ArrayLike,
    y_m: ArrayLike,
    ap_positions_m: ArrayLike,
    carrier_hz: float,
) -> None:
    """Check gains from a ray tracer or from measurements, and write them for ``path_loss``.

    Args:
        path: The file, which ends in ``.npz``.
        gain_db: (M, rows, columns) 10·log10 of received over transmitted power, so negative.
            ``-inf`` means no path.
        x_m: (columns,) the cells' centres from west to east, evenly spaced.
        y_m: (rows,) the same from south to north.
        ap_positions_m: (M, 2) x and y, in the grid's coordinates.
        carrier_hz: The frequency at which the gains hold.
    """
    target = Path(path).expanduser()
    if target.suffix.lower() != ".npz":
        raise SettingsError(f"{path} must end in .npz, by which path_loss knows it for a file.")
    gains = checked_gains(os.fspath(path), gain_db, x_m, y_m, ap_positions_m, carrier_hz)
    with replacing(target) as partial, partial.open("wb") as file:
        np.savez_compressed(
            file, format_version=GAINS_FORMAT, **{name: getattr(gains, name) for name in ARRAYS}
        )


def read_gains(name: str) -> Gains:
    """The checked content of a file. Pickles are never loaded."""
    path = Path(name).expanduser()
    if not head_bytes(path).startswith(b"PK"):
        raise InputFileError(f"{name} is no .npz archive. {_REMEDY}.")
    with refusing_damage(name, f"{_REMEDY}; objects are never loaded"):
        with zipfile.ZipFile(path) as archive:
            n_bytes = sum(member.file_size for member in archive.infolist())
        if n_bytes > _MAX_BYTES:
            raise InputFileError(
                f"{name} unpacks to {n_bytes / 1e9:.1f} GB, and the limit is {MAX_GAINS:,} gains. "
                "Use larger cells, a smaller area or fewer APs."
            )
        with np.load(path, allow_pickle=False) as stored:
            if "format_version" in stored:
                check_format_version(path, stored["format_version"].tolist(), GAINS_FORMAT)
            if missing := [key for key in ("format_version", *ARRAYS) if key not in stored]:
                raise InputFileError(
                    f"{name} lacks {', '.join(missing)}. It holds "
                    f"{', '.join(stored.files[:20]) or 'nothing'}. {_REMEDY}."
                )
            arrays = [stored[key] for key in ARRAYS]
    return checked_gains(name, *arrays)
