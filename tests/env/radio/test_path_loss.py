import numpy as np
import pytest

from cf_handover_env import CFHandoverEnv, Config
from cf_handover_env.radio.channel.path_loss import ThreeSlope
from cf_handover_env.radio.channel.urban_micro import UrbanMicro


def loss_at(model, ground_m, config):
    return model.loss_db(np.zeros((1, 2)), np.array([[0.6, 0.8]]) * ground_m, config)[0, 0]


@pytest.mark.parametrize(
    ("distance_m", "snr_db"), [(9, 25.7), (10, 25.7), (50, 11.7), (100, 1.2), (300, -15.5)]
)
def test_three_slope_gives_the_hand_calculated_snr(distance_m, snr_db):
    config = Config()
    loss_db = loss_at(ThreeSlope(), np.sqrt(distance_m**2 - 9**2), config)
    assert config.tx_power_dbm - loss_db - config.noise_dbm == pytest.approx(snr_db, abs=0.05)


@pytest.mark.parametrize(
    ("ground_m", "los_db", "nlos_db"),
    # At 2 GHz, 10 m and 1.5 m, the breakpoint lies at 120 m.
    [(0, 61.90, 68.28), (10, 61.90, 68.28), (100, 80.45, 99.47), (400, 102.98, 120.67)],
)
def test_urban_micro_gives_the_hand_calculated_loss(ground_m, los_db, nlos_db):
    config = Config(ue_height_m=1.5)
    assert loss_at(UrbanMicro(True), ground_m, config) == pytest.approx(los_db, abs=0.01)
    assert loss_at(UrbanMicro(), ground_m, config) == pytest.approx(nlos_db, abs=0.01)


def test_urban_micro_refuses_heights_outside_its_table():
    with pytest.raises(ValueError, match=r"Set ue_height_m=1\.5"):
        CFHandoverEnv(path_loss="umi")
