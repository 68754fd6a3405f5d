"""What RL libraries and their users expect of an environment. Offers the parts that give it."""

from cf_handover_env.interop.arguments import checked_arguments, episode_in, plain_kwargs
from cf_handover_env.interop.assignments import (
    Assignments,
    assign_to_all,
    is_setting,
    wrappers_resetting,
)
from cf_handover_env.interop.time_limit import EpisodeLength, renew_time_limits
