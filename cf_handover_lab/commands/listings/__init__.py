"""The commands that only list what there is. Offers them, and their lists for the manual."""

from cf_handover_lab.commands.listings.policies import policies, policy_texts
from cf_handover_lab.commands.listings.scenarios import scenarios
from cf_handover_lab.commands.listings.settings import listed_settings, settings
