"""Path loss among buildings, by rays in the plane. Offers ``Rays``, the model ``"rays"``."""

from cf_handover_env.radio.channel.rays.model import Rays
