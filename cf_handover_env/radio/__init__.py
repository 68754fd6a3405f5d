"""From positions to spectral efficiency (SE). Offers the channel's models by name, and the SE."""

from cf_handover_env.radio.channel import (
    PATH_LOSS_MODELS,
    SHADOWING_MODELS,
    SNR_LIMIT_DB,
    GainGrid,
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
    given_pilots,
    is_distributed,
    spectral_efficiency,
)
