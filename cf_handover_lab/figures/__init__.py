"""Figures, each written with its data."""
