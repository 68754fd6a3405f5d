"""Drawing, which loads matplotlib. Offers CDFs, layouts, animations and their common style."""

from cf_handover_lab.reporting.figures.animation import write_gif
from cf_handover_lab.reporting.figures.cdfs import (
    CDF_SCORES,
    SHARES,
    cdf_figure,
    draw_cdfs,
    write_cdfs,
)
from cf_handover_lab.reporting.figures.curves import write_curves
from cf_handover_lab.reporting.figures.equal_g import write_equal_g
from cf_handover_lab.reporting.figures.layout import draw_layout, layout_figure
from cf_handover_lab.reporting.figures.moment import write_moment
from cf_handover_lab.reporting.figures.scores import write_scores
from cf_handover_lab.reporting.figures.style import (
    AXIS_LABELS,
    add_legend,
    add_legend_below,
    column_figure,
    error_bars,
    journal_style,
    looks_of,
    save,
    write_figure,
)
