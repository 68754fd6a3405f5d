"""Learned agents."""

from agents.feature_observation import FeatureObservation
from agents.loading import load

__all__ = ["FeatureObservation", "load"]
