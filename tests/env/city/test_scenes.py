import copy
import gzip
import pickle
import subprocess
import sys

import numpy as np
import pytest

import baselines
from cf_handover_env import InputWarning, SettingsError, World, evaluate
from cf_handover_env.city.places import CENTERS, downloaded_map
from cf_handover_env.errors import MissingMapError
from cf_handover_env.inputs.geo.projection import degrees_at
from cf_handover_env.settings.scenarios import load_config
from cf_handover_env.simulation.scene import load_scene
from tests.env.city.maps import CENTER, box, village


@pytest.mark.parametrize(("city", "model"), [("seoul", "ppp-308"), ("frankfurt", "ppp-665")])
@pytest.mark.parametrize("suffix", ["", "-e1"])
def test_the_cities_have_the_papers_parameters(city, model, suffix):
    expected = load_config(model + suffix).to_plain() | {"scenario": city + suffix, "city": city}
    assert load_config(city + suffix).to_plain() == expected


def test_a_missing_map_gives_the_download_command():
    with pytest.raises(MissingMapError, match="`cf-handover download frankfurt`"):
        load_scene("frankfurt-e1")
    with pytest.raises(MissingMapError, match=r"absent\.osm.*cf-handover download LAT"):
        load_scene(map="absent.osm")


def test_a_scenario_finds_its_download_and_keeps_its_centre(monkeypatch):
    monkeypatch.setitem(CENTERS, "seoul", (48.0001, 11.0))
    path = downloaded_map("seoul")
    path.parent.mkdir(parents=True)
    path.write_bytes(gzip.compress(village().xml().encode()))
    config = load_scene("seoul", area_m=200, n_aps=8).config
    assert (config.map, config.center, config.mobility) == (str(path), (48.0001, 11.0), "streets")


def test_a_map_of_another_city_falls_back_unless_center_is_given(load):
    with pytest.warns(InputWarning, match="does not cover the scenario's centre"):
        scene = load(village(), "frankfurt", center=None)
    assert scene.config.n_aps == 8
    with pytest.raises(SettingsError, match=r"no building and no street.*densest around \(4"):
        load(village(), "frankfurt", center=CENTERS["frankfurt"])


def test_a_map_that_is_smaller_than_the_square_is_reported(load):
    with pytest.warns(InputWarning, match="spans only 300 m × 300 m of the 750 m square"):
        load(village(), area_m=750)


def test_thinning_gives_every_corner_the_same_chance(load):
    scene = load(village(), n_aps=2)
    drawn_m = np.array([World(scene, 0, episode).ap_positions_m for episode in range(400)])
    assert (drawn_m[:, 0] != drawn_m[:, 1]).any(axis=1).all()
    places_m, counts = np.unique(drawn_m.reshape(-1, 2), axis=0, return_counts=True)
    np.testing.assert_equal(places_m, scene.city.corners_m)
    np.testing.assert_allclose(counts, 100, atol=30)


def test_more_aps_than_corners_are_refused(load):
    with pytest.raises(SettingsError, match=r"n_aps=9.*only 8 building corners.*'all'"):
        load(village(), n_aps=9)


@pytest.mark.parametrize("settings", [{"n_aps": "all"}, {"mobility": "streets"}])
def test_what_needs_a_city_says_so(settings):
    with pytest.raises(SettingsError, match=r"needs .*a city\. Give map"):
        load_scene(**settings)


def test_empty_and_tiny_clusters_work(load):
    scene = load(village(), cluster_grid=6, duration_s=20)
    result = evaluate(baselines.make("fairdiff"), 1, 0, scene)
    assert (result.baseline_se > 0).all()
    assert World(scene, 0, 0).clusters.sizes.tolist() == [1] * 8


def test_a_users_aps_share_the_maps_centre(load, tmp_path):
    degrees = degrees_at(np.array([[-80.0, -80], [900, 0]]), CENTER)
    np.savetxt(tmp_path / "aps.csv", degrees, delimiter=",", header="lat,lon", comments="")
    with pytest.warns(InputWarning, match="1 of 2 APs lie outside"):
        scene = load(village(), aps=tmp_path / "aps.csv", center=None)
    assert scene.config.n_aps == 1
    np.testing.assert_allclose(scene.layout.positions_m, scene.city.corners_m[:1], atol=0.05)


def test_a_scene_travels_without_its_files(load, tmp_path, cache):
    scene = load(village())
    (tmp_path / "map.osm").unlink()
    travelled = load_scene(pickle.loads(pickle.dumps(scene)), speed_mps=1)
    np.testing.assert_equal(World(travelled, 3, 1).snr_db, World(scene, 3, 1).snr_db)
    assert copy.deepcopy(scene.layout).city is scene.city


@pytest.mark.filterwarnings("ignore:.*spans only")
def test_settings_on_top_of_a_scene_renew_what_followed_from_the_map(load, tmp_path):
    scene = load(village(), center=None)
    assert load_scene(scene, n_aps=3).config.n_aps == 3
    assert load_scene(scene.config, n_aps=3).config.n_aps == 3
    assert load_scene(scene.config).config == scene.config
    other = village()
    other.street((1000, 0), (1100, 0))
    for west_m in (1000, 1030, 1060):
        other.building(box(west_m, 10, west_m + 20, 30))
    (tmp_path / "other.osm").write_text(other.xml())
    assert load_scene(scene, map=tmp_path / "other.osm").config.n_aps == 12


def test_a_scenario_file_finds_its_map(tmp_path):
    (tmp_path / "map.osm").write_text(village().xml())
    (tmp_path / "mine.toml").write_text("map = 'map.osm'\nn_aps = 'all'\narea_m = 200")
    assert load_scene(tmp_path / "mine.toml").config.n_aps == 8


def test_the_generated_town_needs_no_extra():
    code = (
        "import sys; sys.modules.update(shapely=None, osmium=None); import cf_handover_env as cf; "
        "print(cf.CFHandoverEnv('grid-city').reset(seed=0)[0].shape[0])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "50\n"


def test_traces_in_degrees_take_the_maps_square(load, tmp_path):
    degrees = degrees_at(np.array([[-50.0, 0], [-30, 0]]), CENTER)
    rows = np.column_stack([[1, 1], [0, 10], degrees])
    np.savetxt(tmp_path / "walk.csv", rows, "%.9g", ",", header="id,time,lat,lon", comments="")
    scene = load(village(), traces=tmp_path / "walk.csv", center=None, n_ues=1)
    assert (scene.config.area_m, scene.config.duration_s, scene.config.n_aps) == (200, 10, 8)
    np.testing.assert_allclose(World(scene, 0, 0).motion.positions_m, [[50, 100]], atol=0.2)
