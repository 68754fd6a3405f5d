"""The POMDP scheme: its trigger, its candidate sets, its channel model and its solver."""

from baselines.pomdp.policy import Pomdp

__all__ = ["Pomdp"]
