"""Users' files in, arrays in the area's frame out. Offers APs, traces, maps, gains, projection."""

from cf_handover_env.inputs.footprint_crs import LOCAL
from cf_handover_env.inputs.footprint_files import footprint_format, side_files
from cf_handover_env.inputs.footprints import FootprintMap, open_footprints
from cf_handover_env.inputs.gain_checks import Gains
from cf_handover_env.inputs.gain_file import read_gains, write_gains
from cf_handover_env.inputs.gain_placement import fit_gains
from cf_handover_env.inputs.osm import Features, OsmMap
from cf_handover_env.inputs.placement import Square, fit_aps, read_aps
from cf_handover_env.inputs.projection import degrees_at, inside_area, offsets_m
from cf_handover_env.inputs.trace_placement import fit_traces
