"""``cf-handover download``."""

from pathlib import Path
from typing import Annotated

import typer

from cf_handover_env import Config, SettingsError
from cf_handover_env.city import CENTERS, CREDIT, downloaded_map

PUBLIC_ENDPOINT = "https://overpass-api.de/api/interpreter"
# Without this, a southern latitude would be taken for an option.
CONTEXT = {"ignore_unknown_options": True}


def download(
    place: Annotated[
        list[str], typer.Argument(metavar="PLACE", help="seoul, frankfurt, or LATITUDE,LONGITUDE.")
    ],
    area_m: Annotated[float, typer.Option(help="Side of the square, in metres.")] = 750.0,
    out: Annotated[
        Path | None,
        typer.Option(
            help="An .osm, .osm.gz or .osm.bz2 file.",
            show_default="the cache for a named city, else the current folder",
        ),
    ] = None,
    endpoint: Annotated[str, typer.Option(help="An Overpass API server.")] = PUBLIC_ENDPOINT,
    timeout_s: Annotated[int, typer.Option(min=1, help="Seconds that the query may take.")] = 90,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file.")] = False,
) -> None:
    """Fetch the buildings and streets of a square from OpenStreetMap."""
    from cf_handover_lab.overpass import download_map

    name = " ".join(place).lower().removesuffix("-e1")
    center = CENTERS.get(name) or _coordinates(name)
    pair = f"{center[0]},{center[1]}"
    is_cached = name in CENTERS and out is None
    path = downloaded_map(name) if is_cached else out or Path(f"map_{center[0]}_{center[1]}.osm.gz")
    if not path.exists() or overwrite:
        download_map(center, area_m, path, endpoint, timeout_s)
        print(f"Saved {path}. Map data {CREDIT}, under the Open Database License.")
    elif is_cached:
        print(f"{path} is there already, and is kept. Add --overwrite to download it again.")
    else:
        raise SettingsError(f"{path} exists. Choose another --out, or add --overwrite.")
    use = f"--scenario {name}" if is_cached else f'--set "map={path}" --set center={pair}'
    print(f"Look at it: cf-handover render {use}" + f" --set area_m={area_m:g}" * (area_m != 750))


def _coordinates(text: str) -> tuple[float, float]:
    try:
        latitude, longitude = map(float, text.replace(",", " ").split())
    except ValueError:
        raise SettingsError(
            f"{text!r} is no place. Give {', '.join(CENTERS)}, or a latitude and a longitude as "
            "in 50.7725,6.0763."
        ) from None
    Config.checked({"center": (latitude, longitude)})
    return latitude, longitude
