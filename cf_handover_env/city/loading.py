"""The city that a config asks for."""

import warnings
from pathlib import Path

from cf_handover_env.city.cache import prepared_city
from cf_handover_env.city.model import City
from cf_handover_env.city.places import CENTERS, downloaded_map
from cf_handover_env.city.town import generate_town
from cf_handover_env.config import Config
from cf_handover_env.errors import InputWarning, MissingMapError


def load_city(config: Config) -> tuple[Config, City]:
    """The city, and the config with the map's path and the square filled in."""
    if config.map is None and config.city == "generated":
        # Marked as set, the area no longer follows from traces.
        return config.replace(area_m=config.area_m), generate_town(config.area_m, config.town_seed)
    name = config.map or str(downloaded_map(str(config.city)))
    path = Path(name).expanduser()
    if not path.exists():
        raise _missing(config)
    center = config.center or CENTERS.get(str(config.city))
    city = prepared_city(path, config.area_m, center, is_binding=config.center is not None)
    for note in city.notes:
        warnings.warn(f"{name}: {note}", InputWarning, stacklevel=2)
    return config.replace(map=name, center=city.center, area_m=config.area_m), city


def _missing(config: Config) -> MissingMapError:
    if config.map is None:
        return MissingMapError(
            f"The map of {config.city} has not been downloaded. Run `cf-handover download "
            f"{config.city}`, or give an OpenStreetMap file as map."
        )
    place = config.city if config.city in CENTERS else "LATITUDE,LONGITUDE"
    return MissingMapError(
        f"map={config.map} does not exist. Check the path, or get a map with `cf-handover "
        f"download {place}`."
    )
