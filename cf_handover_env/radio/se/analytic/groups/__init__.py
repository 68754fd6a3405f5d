"""Partial MMSE for any antennas, pilots and powers. Offers ``grouped_moments``.

The partners on one pilot form a group, with a small matrix where each partner had a number.
"""

from cf_handover_env.radio.se.analytic.groups.model import grouped_moments
