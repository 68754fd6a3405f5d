import gymnasium as gym
import numpy as np
import pytest

from cf_handover_env import InputFileError, InputWarning, SettingsError
from cf_handover_env.inputs.geo.projection import metres_per_degree, offsets_m

CENTER = (37.78679, -122.40486)


def placed(aps, **settings):
    env = gym.make("CFHandover-v0", aps=aps, n_ues=2, **settings).unwrapped
    env.reset(seed=0)
    assert env.config.n_aps == len(env.ap_positions)
    return env.ap_positions


def saved(folder, text):
    (folder / "aps.csv").write_text(text)
    return folder / "aps.csv"


def east_and_north_m(point, center):
    """The exact route: through Earth-centred coordinates on WGS 84, onto the tangent plane."""

    def earth_centred(degrees):
        lat, lon = np.radians(degrees)
        a, b = 6_378_137.0, 6_356_752.314245
        beta = np.arctan(b / a * np.tan(lat))
        radius = a * np.cos(beta)
        return np.array([radius * np.cos(lon), radius * np.sin(lon), b * np.sin(beta)])

    lat, lon = np.radians(center)
    east = [-np.sin(lon), np.cos(lon), 0]
    north = [-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)]
    return np.array([east, north]) @ (earth_centred(point) - earth_centred(center))


@pytest.mark.parametrize(
    ("latitude", "lengths_m"), [(0, (110_574, 111_320)), (45, (111_132, 78_847))]
)
def test_a_degree_has_its_tabulated_length(latitude, lengths_m):
    assert metres_per_degree(latitude) == pytest.approx(lengths_m, abs=1)


@pytest.mark.parametrize("center", [CENTER, (60.17, 24.94), (-33.87, 151.21), (-16.8, 179.999)])
def test_the_projection_is_within_5_cm_of_the_tangent_plane(center):
    point = np.array([center[0] + 0.0033, (center[1] + 0.004 + 180) % 360 - 180])
    assert offsets_m(point, center) == pytest.approx(east_and_north_m(point, center), abs=0.05)


@pytest.mark.parametrize("form", [list, np.array])
def test_an_array_is_used_as_it_is(form):
    assert placed(form([[0, 750], [10.5, 20]])).tolist() == [[0, 750], [10.5, 20]]


@pytest.mark.parametrize("aps", [[1, 2], [[1, 2, 3]], [[1, 2], [3]], [[1, np.nan]], [], 308])
def test_anything_but_pairs_of_numbers_is_refused(aps):
    with pytest.raises(SettingsError, match=r"\(M, 2\) array"):
        placed(aps)


def test_aps_outside_the_area_are_left_out_with_a_warning():
    with pytest.warns(InputWarning, match="1 of 2 APs"):
        assert placed([[10, 20], [751, 20]]).tolist() == [[10, 20]]


def test_map_coordinates_are_cut_around_center_m(tmp_path):
    path = saved(tmp_path, "easting,northing\n552010,4181980\n553000,4182000\n")
    assert placed(path, center_m=(552_000, 4_182_000)).tolist() == [[385, 355]]
    with pytest.raises(SettingsError, match="center_m"):
        placed(path)


def test_degrees_are_cut_around_center(tmp_path):
    path = saved(tmp_path, "lat,lon\n0,0\n0.001,-0.002\n0.01,0\n")
    expected = [[375, 375], [375 - 222.64, 375 + 110.57]]
    np.testing.assert_allclose(placed(path, center=(0, 0)), expected, atol=0.01)


def test_degrees_without_center_lie_around_their_middle(tmp_path):
    positions = placed(saved(tmp_path, "lat,lon\n50.770,6.080\n50.772,6.083\n"))
    assert positions.mean(axis=0) == pytest.approx([375, 375])


def test_a_swapped_center_is_named(tmp_path):
    with pytest.raises(SettingsError, match="swapped"):
        placed(saved(tmp_path, "lat,lon\n50.77,6.08\n"), center=(6.08, 50.77))


def test_degrees_are_not_taken_for_metres_in_silence(tmp_path):
    with pytest.raises(InputFileError, match="look like degrees"):
        placed(saved(tmp_path, "X,Y\n6.080,50.770\n6.083,50.772\n"))
    with pytest.warns(InputWarning, match="look like degrees"):
        placed([[50.770, 6.080], [50.772, 6.083]])


def test_n_aps_must_agree_with_the_list():
    with pytest.raises(SettingsError, match="n_aps=5, but aps has 1"):
        placed([[1, 2]], n_aps=5)


def test_downtown_san_francisco_has_about_129_aps(real_data):
    positions = placed(real_data / "aps/opencellid_san_francisco.csv", center=CENTER)
    assert len(positions) == pytest.approx(129, abs=2)
