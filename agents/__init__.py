"""Learned agents."""

from agents.loading import load

__all__ = ["load"]
