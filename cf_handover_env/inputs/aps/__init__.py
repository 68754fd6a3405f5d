"""AP lists that are no tables. Offers a reader for each format."""

from cf_handover_env.inputs.aps.geojson import read_geojson
from cf_handover_env.inputs.aps.layers import read_layer
from cf_handover_env.inputs.aps.matrices import is_npz, read_mat, read_numpy
