"""One small network that decides each UE's handover. Offers it, and the features it reads."""

from agents.handover.feature_observation import FeatureObservation
from agents.handover.features import feature_map, require_plain_rows
from agents.handover.network import NetworkAgent

__all__ = ["FeatureObservation", "NetworkAgent", "feature_map", "require_plain_rows"]
