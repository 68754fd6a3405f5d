"""Files of any kind. Offers bounded reading of text, atomic writing, checksums and versions."""

from cf_handover_env.files.checksum import (
    BLANK_CHECKSUM,
    check_archive,
    checked,
    damaged,
    seal,
    seal_archive,
)
from cf_handover_env.files.locks import has_locks
from cf_handover_env.files.pieces import count_in, head_bytes, head_text, text_lines, text_pieces
from cf_handover_env.files.storage import (
    FIRST_WITH_CHECKSUM,
    PARTIAL_PREFIX,
    check_format_version,
    read_versioned_json,
    replacing,
    write_json,
    write_npz,
    write_text,
)
from cf_handover_env.files.text import read_chunks, read_text, refuse_lfs_pointer, text_limit_bytes
