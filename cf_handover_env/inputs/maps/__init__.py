"""OpenStreetMap files and building footprints. Offers a reader of ``MapFeatures`` for each."""

from cf_handover_env.inputs.maps.features import MapFeatures
from cf_handover_env.inputs.maps.footprint_crs import LOCAL_CRS
from cf_handover_env.inputs.maps.footprint_files import footprint_format, side_files
from cf_handover_env.inputs.maps.footprints import FootprintMap, open_footprints
from cf_handover_env.inputs.maps.osm import OsmMap
