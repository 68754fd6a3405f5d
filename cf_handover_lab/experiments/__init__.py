"""What a researcher runs. Offers ``compare``."""

from cf_handover_lab.experiments.compare import compare, draw_results
