"""The cities that have scenarios, and where their maps and the prepared squares are kept."""

import os
from pathlib import Path

CENTERS = {
    "seoul": (37.5639, 126.9854),  # Myeongdong
    "frankfurt": (50.1136, 8.6797),  # Hauptwache
}
MARGIN_M = 100.0
"""Buildings this far outside the square are read too, so that blocks on its border are whole."""
CREDIT = "© OpenStreetMap contributors"


def cache_folder() -> Path:
    """``CF_HANDOVER_CACHE``, or else ``cf-handover`` in the user's cache."""
    if chosen := os.environ.get("CF_HANDOVER_CACHE"):
        return Path(chosen).expanduser()
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    # Unlike Path.home, this does not fail for a user who has no home.
    return Path(base or os.path.expanduser("~/.cache")) / "cf-handover"  # noqa: PTH111


def downloaded_map(city: str) -> Path:
    """Where ``cf-handover download`` puts a named city."""
    return cache_folder() / "maps" / f"{city}.osm.gz"
