"""Blocks, corners and streets. Offers the ``City`` of a config, and the named places."""

from cf_handover_env.city.loading import count_corners, load_city, map_path
from cf_handover_env.city.model import SHORTEST_NETWORK_M, City, Streets
from cf_handover_env.city.places import CENTERS, CREDIT, MARGIN_M, cache_folder, downloaded_map
