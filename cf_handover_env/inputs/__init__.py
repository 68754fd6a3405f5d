"""Users' files in, arrays in the area's frame out. Offers APs, traces, maps, gains, projection.

APs, traces and gains each go the same way: they are read, checked for sense, and placed.
"""

from cf_handover_env.inputs.aps import fit_aps, read_aps
from cf_handover_env.inputs.gains import Gains, fit_gains, read_gains, write_gains
from cf_handover_env.inputs.geo import Square, degrees_at, densest_center, inside_area, offsets_m
from cf_handover_env.inputs.maps import (
    LOCAL_CRS,
    FootprintMap,
    MapFeatures,
    OsmMap,
    footprint_format,
    open_footprints,
    side_files,
)
from cf_handover_env.inputs.traces import fit_traces
