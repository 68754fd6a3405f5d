"""From positions to spectral efficiency (SE). Offers the channel's models by name, and the SE."""

from cf_handover_env.radio.channel import (
    PATH_LOSS_MODELS,
    SHADOWING_MODELS,
    SNR_LIMIT_DB,
    Directions,
    GainGrid,
    Geometry,
    Rays,
    measure_links,
)
from cf_handover_env.radio.se import (
    PROCESSINGS,
    Aging,
    Channel,
    Links,
    Moments,
    Pilots,
    SeModel,
    check_processing,
    given_pilots,
    is_distributed,
    spectral_efficiency,
)
