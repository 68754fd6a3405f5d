"""Every setting, frozen and checked. Offers ``Config``, its roles and the named scenarios."""

from cf_handover_env.settings.checking import checked_model, names_an_object, plain_value
from cf_handover_env.settings.config import MAX_UES, Config, names_with
from cf_handover_env.settings.declaration import (
    Need,
    Role,
    declarations,
    idle_need,
    setting,
    warn_of_idle,
)
from cf_handover_env.settings.radios import RADIO_CHOICES, radio_changes
from cf_handover_env.settings.randomize import (
    DERIVED,
    decided_by,
    finest_grid,
    grid_for,
    refuse_given_and_drawn,
)
from cf_handover_env.settings.scenarios import (
    DEFAULT_SCENARIO,
    SCENARIO_FORMAT,
    changed_by_user,
    descriptions,
    load_config,
)
from cf_handover_env.settings.times import warn_of_timer, warn_of_times
