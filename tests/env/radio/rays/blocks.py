"""Cities that are small enough to work out by hand."""

import numpy as np

from cf_handover_env import Config
from cf_handover_env.city import City
from cf_handover_env.city.model import joined_rings
from cf_handover_env.radio import Rays

_USUAL = {"area_m": 100, "ap_height_m": 10, "ue_height_m": 1.5, "carrier_hz": 2e9}
TOWN = {"area_m": 200, "n_aps": 8, "n_ues": 4, "cluster_grid": 2, "n_best_aps": 2, "duration_s": 5}
"""Settings that make ``grid-city-rays`` quick."""


def box(west, south, east, north):
    return np.array([west + 1j * south, east + 1j * south, east + 1j * north, west + 1j * north])


class Among:
    """Rays among these rings, in an area of 100 m."""

    def __init__(self, *rings, **settings):
        closed = [np.append(ring, ring[0]).view(float).reshape(-1, 2) for ring in rings]
        self.config, self.rays = Config(**_USUAL | settings), Rays()
        self.rays.enter_city(City(*joined_rings(closed), np.empty((0, 2)), None), self.config)

    def loss_db(self, ap, *ues):
        return self.rays.loss_db(np.array(ues, float), np.array([ap], float), self.config)[:, 0]

    def mounted(self, ap):
        return self.rays.mount_aps(np.array([ap], float))[0]
