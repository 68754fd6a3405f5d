"""AP lists, in any of the formats that ``aps`` takes."""

from pathlib import Path

from cf_handover_env.inputs import positions
from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.positions import Points

_NO_HINTS = Hints("ap")


def read_ap_list(path: Path, hints: Hints = _NO_HINTS) -> Points:
    """The positions in a file. Its head tells the format."""
    return positions.read_ap_list(path)
