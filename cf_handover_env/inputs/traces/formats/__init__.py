"""One reader of ``Tracks`` for each format. Offers those of a file and of an array."""

from cf_handover_env.inputs.traces.formats.array import read_array
from cf_handover_env.inputs.traces.formats.by_content import read_file
