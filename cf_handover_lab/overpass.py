"""Fetching one square of OpenStreetMap. Nothing else in CFHandover touches the network.

The rules are those of the Overpass API's manual (dev.overpass-api.de/overpass-doc, "Commons") and
of the operators of its public server: a user agent of our own, one request at a time, a declared
time-out, and a pause of 30 s after a refusal.
"""

import bz2
import gzip
import http.client
import sys
from collections.abc import Callable
from pathlib import Path
from time import sleep
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen
from xml.parsers import expat

import numpy as np

from cf_handover_env import SettingsError, UserError, __version__
from cf_handover_env.city import MARGIN_M
from cf_handover_env.files import replacing
from cf_handover_env.inputs import degrees_at

USER_AGENT = f"CFHandover/{__version__} (handover simulator; one map square per run)"
ATTEMPTS = 3
PAUSE_S = 30
LONGEST_PAUSE_S = 300
QUEUE_S = 30
"""Our patience beyond the query's time-out. The server queues a request for up to 15 s."""
MAX_REPLY_BYTES = 2**28
MAX_AREA_M = 5000.0

_BUSY = {429: "has had too many requests from your address", 504: "is too busy"}
_PACKERS: dict[str, Callable[[bytes], bytes]] = {
    ".osm": bytes,
    ".gz": lambda content: gzip.compress(content, mtime=0),
    ".bz2": bz2.compress,
}


class DownloadError(UserError):
    """The server did not give a whole map."""


def download_map(
    center: tuple[float, float], area_m: float, path: Path, endpoint: str, timeout_s: int
) -> None:
    """Write the square around ``center`` to ``path``, or leave ``path`` as it is."""
    if path.suffix.lower() not in _PACKERS:
        raise SettingsError(f"--out {path} must end in .osm, .osm.gz or .osm.bz2.")
    if not endpoint.startswith(("http://", "https://")):
        raise SettingsError(f"--endpoint {endpoint} must start with https:// or http://.")
    if not 1 <= area_m <= MAX_AREA_M:
        raise SettingsError(
            f"--area-m {area_m:g} must be from 1 to {MAX_AREA_M:g}. For more, give map a regional "
            "extract, which spares the public server."
        )
    query = build_query(center, area_m, timeout_s)
    with replacing(path) as partial:
        partial.touch()  # A folder that cannot be written costs the server no request.
        reply = _fetch(Request(endpoint, urlencode({"data": query}).encode()), timeout_s)
        _check_reply(reply, endpoint)
        partial.write_bytes(_PACKERS[path.suffix.lower()](reply))


def build_query(center: tuple[float, float], area_m: float, timeout_s: int) -> str:
    """The buildings and highways of the square and its margin, with all their nodes."""
    reach_m = area_m / 2 + MARGIN_M
    corners = degrees_at(np.array([[-reach_m, -reach_m], [reach_m, reach_m]]), center)
    if np.abs(corners[:, 0]).max() > 90:
        raise SettingsError(f"The square around {center} reaches over a pole. Check the latitude.")
    box = ",".join(f"{degrees:.6f}" for degrees in corners.flat)
    return (
        f"[out:xml][timeout:{timeout_s}];"
        f"(way[building]({box});relation[building][type=multipolygon]({box});way[highway]({box}););"
        "(._;>;);out;"
    )


def _fetch(request: Request, timeout_s: int, attempts: int = ATTEMPTS) -> bytes:
    endpoint = request.full_url
    request.add_header("User-Agent", USER_AGENT)
    try:
        with urlopen(request, timeout=timeout_s + QUEUE_S) as response:
            reply: bytes = response.read(MAX_REPLY_BYTES + 1)
    except HTTPError as error:
        error.close()
        problem = f"{endpoint} {_BUSY.get(error.code, 'refused the request')} (HTTP {error.code})"
        asked_s = error.headers.get("Retry-After", "")
        pause_s = max(PAUSE_S, int(asked_s) if asked_s.isdecimal() else 0)
        if error.code not in _BUSY or attempts == 1 or pause_s > LONGEST_PAUSE_S:
            raise DownloadError(f"{problem}. Try again later, or check --endpoint.") from None
        print(f"{problem}. Trying again in {pause_s} s.", file=sys.stderr)
        sleep(pause_s)
        return _fetch(request, timeout_s, attempts - 1)
    except (OSError, http.client.HTTPException, ValueError) as error:
        raise DownloadError(
            f"{endpoint} did not answer: {getattr(error, 'reason', error)}. Check your connection "
            "and --endpoint, or raise --timeout-s."
        ) from None
    if len(reply) > MAX_REPLY_BYTES:
        raise DownloadError(
            f"{endpoint} sent over {MAX_REPLY_BYTES // 2**20} MiB. Choose a smaller --area-m."
        )
    return reply


def _check_reply(reply: bytes, endpoint: str) -> None:
    """A query that fails halfway still has status 200, with a remark after a part of the map."""
    elements: dict[str, None] = {}
    remark: list[str] = []
    parser = expat.ParserCreate()

    def enter(name: str, _: object) -> None:
        elements[name] = None
        parser.CharacterDataHandler = remark.append if name == "remark" else None

    def refuse(*_: object) -> None:
        raise expat.ExpatError("it declares entities")

    parser.StartElementHandler, parser.EntityDeclHandler = enter, refuse
    try:
        parser.Parse(reply, True)
        if next(iter(elements)) != "osm":
            raise expat.ExpatError("it is not OpenStreetMap XML")
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise DownloadError(
            f"{endpoint} did not send a whole map: {error}. Try again, or check --endpoint."
        ) from None
    if "error" in (text := "".join(remark).strip()):
        raise DownloadError(
            f"{endpoint} stopped with {text[:300]!r}. Raise --timeout-s, choose a smaller "
            "--area-m, or try again later."
        )
    if "way" not in elements:
        raise DownloadError(
            f"{endpoint} has no building and no street there. Give the latitude first, then the "
            "longitude."
        )
