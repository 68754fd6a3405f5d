"""The city that a config asks for."""

import warnings
from pathlib import Path

from cf_handover_env.city.cache import prepared_city
from cf_handover_env.city.model import City
from cf_handover_env.city.places import CENTERS, downloaded_map
from cf_handover_env.city.town import generate_town
from cf_handover_env.errors import InputWarning, MissingMapError, SettingsError
from cf_handover_env.settings import Config


def map_path(config: Config) -> str | None:
    """The user's map, or the scenario's download."""
    return config.map or (str(downloaded_map(str(config.city))) if config.has_map else None)


def load_city(config: Config) -> City | None:
    """The city, if the config has one."""
    if (name := map_path(config)) is None:
        return generate_town(config.area_m, config.town_seed) if config.has_city else None
    path = Path(name).expanduser()
    if not path.exists():
        raise _missing(config)
    center = config.center or CENTERS.get(str(config.city))
    city = prepared_city(path, config.area_m, center, config.center is not None, config.map_crs)
    for note in city.notes:
        warnings.warn(f"{name}: {note}", InputWarning, stacklevel=2)
    return city


def count_corners(config: Config, city: City) -> int:
    """The number of corners that get an AP."""
    source, n_corners = map_path(config) or "the generated town", len(city.corners_m)
    if not n_corners:
        raise SettingsError(
            f"There is no building corner in the square of {source}. Choose another center, or "
            "give aps."
        )
    if config.n_aps > n_corners and not config.all_corners:
        raise SettingsError(
            f"n_aps={config.n_aps}, but {source} has only {n_corners} building corners in the "
            "square. Lower n_aps, or set it to 'all'."
        )
    return n_corners if config.all_corners else config.n_aps


def _missing(config: Config) -> MissingMapError:
    if config.map is None:
        return MissingMapError(
            f"The map of {config.city} has not been downloaded. Run `cf-handover download "
            f"{config.city}`, or give a file of your own as map."
        )
    place = config.city if config.city in CENTERS else "LATITUDE,LONGITUDE"
    return MissingMapError(
        f"map={config.map} does not exist. Check the path, or get a map with `cf-handover "
        f"download {place}`."
    )
