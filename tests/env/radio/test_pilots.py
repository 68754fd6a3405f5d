"""Assigned pilots, worked by hand."""

import numpy as np
import pytest

from cf_handover_env import Config, SettingsWarning, spectral_efficiency
from cf_handover_env.radio import Pilots

# UEs 0 and 1 take the two free pilots. At AP 0, UE 2 hears 100 and 1, and takes pilot 1. At AP 1,
# UE 3 hears 5 on pilot 0 and 3 + 4 on pilot 1: only the sum makes pilot 0 the quieter.
SNR = np.array([[100, 5, 1], [1, 3, 90], [50, 4, 2], [2, 60, 3]], "f4")
CONFIG = Config(n_ues=4, n_aps=3, pilots="assigned", pilot_slots=2)
HELD = np.ones((4, 1), bool)


def changed(*ues):
    return ~np.isin(np.arange(4), ues)[:, None]


def test_each_ue_takes_the_quietest_pilot_at_its_strongest_ap():
    assert Pilots(CONFIG, SNR).numbers.tolist() == [0, 1, 1, 0]


def test_only_a_changed_set_brings_a_new_choice():
    pilots, moved = Pilots(CONFIG, SNR), SNR.copy()
    first, moved[3] = pilots.numbers, [70, 1, 1]  # It now hears 100 on pilot 0, and 51 on pilot 1.
    pilots.follow_handovers(moved, HELD, changed())
    assert pilots.numbers.tolist() == [0, 1, 1, 0]
    pilots.follow_handovers(moved, HELD, changed(3))
    assert pilots.numbers.tolist() == [0, 1, 1, 1]
    assert first.tolist() == [0, 1, 1, 0]


def test_a_ue_does_not_count_its_own_pilot():
    pilots = Pilots(CONFIG, SNR)
    pilots.follow_handovers(SNR, HELD, changed(0, 1, 2, 3))
    assert pilots.numbers.tolist() == [0, 1, 1, 0]


def test_those_who_go_free_their_pilots_before_others_come():
    pilots = Pilots(CONFIG, SNR, np.array([False, True, True, False]))
    assert pilots.numbers.tolist() == [-1, 0, 1, -1]
    pilots.follow_presence(SNR, np.array([True, True, False, False]))
    assert pilots.numbers.tolist() == [1, 0, -1, -1]


def test_spectral_efficiency_assigns_them_too():
    def se(pilots):
        options = {"pilot_slots": 2, "model": "monte-carlo", "samples": 16, "pilots": pilots}
        return spectral_efficiency(10 * np.log10(SNR), SNR > 2, **options)

    np.testing.assert_array_equal(se("assigned"), se([0, 1, 1, 0]))
    assert not np.allclose(se("assigned"), se("shared"))


@pytest.mark.parametrize("idle", [{"ap_power_dbm": 30}, {"tx_power_dbm": 10}])
def test_spectral_efficiency_names_an_argument_without_effect(idle, recwarn):
    links, options = (10 * np.log10(SNR), SNR > 2), {"model": "monte-carlo", "samples": 4}
    spectral_efficiency(*links, downlink_power="fractional", **options, **idle)
    assert not recwarn
    with pytest.warns(SettingsWarning, match=f"{next(iter(idle))}=.* has no effect"):
        spectral_efficiency(*links, **options, **idle)


@pytest.mark.parametrize("antennas", [1, 2])
def test_the_numbers_of_ues_pilots_and_aps_change_no_se(antennas):
    """Sets this small are sampled, so the draws must follow the links and not their numbers."""
    rng = np.random.default_rng(0)
    snr_db, pilots = rng.normal(10, 10, (8, 12)), np.arange(8) % 4
    serving = snr_db >= np.sort(snr_db)[:, [-3]]
    ues, aps, renamed = rng.permutation(8), rng.permutation(12), rng.permutation(4)[pilots]
    before = spectral_efficiency(snr_db, serving, pilots=pilots, ap_antennas=antennas)
    links = snr_db[ues][:, aps], serving[ues][:, aps]
    after = spectral_efficiency(*links, pilots=renamed[ues], ap_antennas=antennas)
    np.testing.assert_allclose(after, np.array(before)[:, ues], rtol=1e-4)
