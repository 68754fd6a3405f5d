"""Files of any kind. Offers bounded reading of text, atomic writing, and format versions."""

from cf_handover_env.files.pieces import count_in, head_bytes, head_text, text_lines, text_pieces
from cf_handover_env.files.storage import (
    PARTIAL_PREFIX,
    check_format_version,
    read_versioned_json,
    replacing,
    write_json,
    write_text,
)
from cf_handover_env.files.text import read_chunks, read_text, text_limit_bytes
