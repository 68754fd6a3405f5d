import numpy as np
import pytest

from cf_handover_env import Config
from cf_handover_env.radio.path_loss import ThreeSlope


def loss_at(model, ground_m, config):
    return model.loss_db(np.zeros((1, 2)), np.array([[0.6, 0.8]]) * ground_m, config)[0, 0]


@pytest.mark.parametrize(
    ("distance_m", "snr_db"), [(9, 25.7), (10, 25.7), (50, 11.7), (100, 1.2), (300, -15.5)]
)
def test_three_slope_gives_the_hand_calculated_snr(distance_m, snr_db):
    config = Config()
    loss_db = loss_at(ThreeSlope(), np.sqrt(distance_m**2 - 9**2), config)
    assert config.tx_power_dbm - loss_db - config.noise_dbm == pytest.approx(snr_db, abs=0.05)
