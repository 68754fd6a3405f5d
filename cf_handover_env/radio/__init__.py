"""Path loss, shadowing, channel aging and the two models of spectral efficiency (SE)."""
