"""Where APs are mounted, and what UEs get off the streets."""

import numpy as np
import pytest
import shapely

from cf_handover_env import InputWarning, World
from cf_handover_env.simulation import load_scene
from tests.env.radio.rays.blocks import TOWN, Among, box

HOUSE = box(20, 20, 60, 60)
DIAGONAL_M = 0.75 / np.sqrt(2)
NO_SIGNAL_DB = 38.47 + 127.5


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((60, 60), (60 + DIAGONAL_M, 60 + DIAGONAL_M)),
        ((20.004, 20.004), (20 - DIAGONAL_M, 20 - DIAGONAL_M)),
        ((40, 20), (40, 19.25)),
        ((57, 41), (60.75, 41)),
        ((60.1, 41), (60.1, 41)),
        ((83.21, 7.5), (83.21, 7.5)),
    ],
    ids=["corner", "rounded corner", "wall", "indoors", "near a wall", "outdoors"],
)
def test_an_ap_moves_only_if_it_is_not_outdoors(given, expected):
    place = Among(HOUSE)
    assert place.mounted(given) == pytest.approx(expected)
    assert Among(HOUSE).mounted(place.mounted(given)) == pytest.approx(expected)


def test_an_ap_in_a_narrow_gap_stays_out_of_the_neighbour():
    place = Among(HOUSE, box(60.4, 10, 80, 70))
    assert place.mounted((60, 40)) == pytest.approx((60.2, 40), abs=1e-3)


def test_an_ap_indoors_goes_to_the_street_and_one_in_a_courtyard_stays():
    place = Among(HOUSE, box(30, 30, 50, 50)[::-1])
    assert place.mounted((29, 40)) == pytest.approx((19.25, 40))
    assert place.mounted((35, 40)) == pytest.approx((35, 40))
    in_yard_db, outside_db = place.loss_db((35, 40), (45, 41), (65, 41))
    assert in_yard_db < 61
    assert outside_db == pytest.approx(NO_SIGNAL_DB, abs=0.01)


def test_a_worlds_aps_stand_just_outside_the_corners_that_other_path_losses_use():
    scene = load_scene("grid-city-rays", **TOWN)
    mounted_m = World(scene, 0, 0).ap_positions_m
    corners_m = World(load_scene("grid-city", **TOWN), 0, 0).ap_positions_m
    assert np.linalg.norm(mounted_m - corners_m, axis=1) == pytest.approx(0.75, abs=0.011)
    for ring_m in np.split(scene.city.outlines_m, scene.city.outline_starts[1:]):
        assert not shapely.intersects_xy(shapely.Polygon(ring_m), *mounted_m.T).any()


@pytest.mark.filterwarnings("error")
def test_own_aps_are_warned_of_only_if_they_move_far():
    town = {key: value for key, value in TOWN.items() if key != "n_aps"}
    scene = load_scene("grid-city-rays", **TOWN)
    corners_m = scene.city.corners_m[:8]
    load_scene("grid-city-rays", **town, aps=corners_m)
    ring_m = np.split(scene.city.outlines_m, scene.city.outline_starts[1:])[0]
    block = shapely.Polygon(ring_m)
    deep = shapely.intersection(block.buffer(-4), shapely.box(0, 0, 200, 200)).point_on_surface()
    move_m = block.exterior.distance(deep) + 0.75
    with pytest.warns(InputWarning, match=f"moves 1 of your 9 aps .* one by {move_m:.0f} m"):
        load_scene("grid-city-rays", **town, aps=[*corners_m.tolist(), [deep.x, deep.y]])


def test_a_ue_has_its_own_cells_loss_and_none_deep_indoors():
    place = Among(HOUSE)
    same_db = place.loss_db((10, 40), (4.01, 40.01), (5.99, 41.99))
    assert same_db[0] == same_db[1]
    at_wall_db, indoors_db = place.loss_db((10, 40), (19.9, 41), (20.1, 41))
    assert at_wall_db < 61
    assert indoors_db == pytest.approx(NO_SIGNAL_DB, abs=0.01)


def test_the_areas_border_belongs_to_it():
    place = Among(HOUSE)
    border_db = place.loss_db((90, 10), (100, 0), (100, 100), (0, 0))
    assert (border_db == place.loss_db((90, 10), (99, 1), (99, 99), (1, 1))).all()


def test_random_waypoints_through_buildings_are_warned_of_and_get_no_signal_there():
    with pytest.warns(InputWarning, match=r"\d\d % of the area .* indoors"):
        scene = load_scene("grid-city-rays", **TOWN | {"n_ues": 40}, mobility="random-waypoint")
    world = World(scene, 0, 0)
    indoors = scene.path_loss.is_indoors(world.motion.positions_m)
    best_db = world.mean_snr_db(world.motion.positions_m).max(axis=1)
    assert 0 < indoors.sum() < 40
    assert best_db[indoors] == pytest.approx(world.budget_db - NO_SIGNAL_DB, abs=0.01)
    assert np.median(best_db[~indoors]) > 10


@pytest.mark.filterwarnings("error")
def test_traces_are_warned_of_only_if_they_lead_indoors(tmp_path):
    town = {key: value for key, value in TOWN.items() if key not in ("n_ues", "duration_s")}
    scene = load_scene("grid-city-rays", **TOWN)
    places_m = np.random.default_rng(0).uniform(5, 195, (50, 2))
    indoors = scene.path_loss.is_indoors(places_m)

    def load(x_m, y_m):
        rows = "".join(f"0,{time_s},{x_m + time_s / 500},{y_m}\n" for time_s in (0, 5))
        (tmp_path / "walk.csv").write_text(f"ue,time_s,x (m),y (m)\n{rows}")
        load_scene("grid-city-rays", **town, traces=tmp_path / "walk.csv", center_m=(100, 100))

    load(*places_m[~indoors][0])
    with pytest.warns(InputWarning, match="100 % of the traces' positions"):
        load(*places_m[indoors][0])
