"""HTML that needs no other file. Offers a page, and its paragraphs, tables and pictures."""

from cf_handover_lab.reporting.markup.pieces import (
    Styled,
    caution,
    code,
    entries,
    folded,
    page,
    paragraph,
    picture,
    subheading,
    table,
)
