import numpy as np
import pytest
import shapely

from cf_handover_env import InputWarning
from cf_handover_env.inputs import densest_center
from cf_handover_env.inputs.geo.projection import degrees_at, offsets_m
from cf_handover_env.simulation.scene import load_scene
from tests.env.city.maps import CENTER, Drawing, box, village

pytestmark = pytest.mark.filterwarnings("ignore:.*spans only")
SQUARE = set(box(20, 20, 60, 60))


def corners(scene):
    return set(map(tuple, scene.city.corners_m.round().tolist()))


def length_m(scene):
    return pytest.approx(scene.city.streets.lengths_m.sum() / 2, abs=0.2)


@pytest.mark.parametrize(
    ("footprints", "expected"),
    [
        pytest.param([box(20, 20, 40, 60), box(40, 20, 60, 60)], SQUARE, id="shared wall"),
        pytest.param([box(20, 20, 40, 60), box(40.3, 20, 60, 60)], SQUARE, id="hairline gap"),
        pytest.param([box(20, 20, 45, 60), box(35, 20, 60, 60)[::-1]], SQUARE, id="overlap"),
        pytest.param(
            [box(20, 20, 40, 60), box(42, 20, 60, 60)],
            SQUARE | {(40, 20), (40, 60), (42, 20), (42, 60)},
            id="alley",
        ),
        pytest.param([[(20, 20), (40, 17), *box(20, 20, 60, 60)[1:]]], SQUARE, id="bend of 17°"),
        pytest.param(
            [box(20, 20, 60, 40), box(20, 40, 40, 60)],
            SQUARE - {(60, 60)} | {(60, 40), (40, 60)},
            id="inner angle",
        ),
        pytest.param(
            [
                *(box(20, south, 60, south + 10) for south in (20, 50)),
                *(box(west, 30, west + 10, 50) for west in (20, 50)),
                box(38, 38, 42, 42),
            ],
            SQUARE,
            id="courtyard with a shed",
        ),
        pytest.param([box(-30, 20, 60, 60)], {(60, 20), (60, 60)}, id="on the border"),
    ],
)
def test_aps_go_on_the_outer_corners_of_blocks(load, footprints, expected):
    drawing = Drawing()
    for footprint in footprints:
        drawing.building(footprint)
    scene = load(drawing, mobility="random-waypoint")
    assert corners(scene) == expected
    assert scene.config.n_aps == len(expected)


def test_the_village(load):
    scene = load(village())
    assert corners(scene) == SQUARE | set(box(140, 140, 180, 180))
    assert length_m(scene) == 400
    streets = scene.city.streets
    np.testing.assert_allclose(streets.nodes_m[streets.has_signal], [[100, 100]], atol=0.02)


@pytest.mark.parametrize("tags", [{"building": "no"}, {"location": "underground"}])
def test_what_is_no_building_has_no_corners(load, tags):
    drawing = village()
    drawing.building(box(120, 20, 160, 60), **tags)
    assert len(corners(load(drawing))) == 8


@pytest.mark.parametrize(
    ("tags", "added_m"),
    [
        ({}, 100),
        ({"highway": "steps"}, 100),
        ({"access": "private", "foot": "yes"}, 100),
        ({"tunnel": "no"}, 100),
        ({"highway": "motorway"}, 0),
        ({"highway": "construction"}, 0),
        ({"access": "private"}, 0),
        ({"foot": "no"}, 0),
        ({"tunnel": "yes"}, 0),
        ({"indoor": "yes"}, 0),
    ],
)
def test_only_open_ways_are_walked(load, tags, added_m):
    drawing = village()
    drawing.street((100, 100), (160, 20), **tags)
    assert length_m(load(drawing)) == 400 + added_m


def test_a_street_ends_at_a_wall(load):
    drawing = village()
    drawing.building(box(150, 90, 170, 110))
    assert length_m(load(drawing)) == 350


def test_the_longest_network_wins_and_bridges_do_not_join(load):
    drawing = village()
    drawing.street(*[(east_m, 120) for east_m in range(82, 120, 4)], bridge="yes")
    assert length_m(load(drawing)) == 400


def test_streets_that_meet_outside_the_square_are_apart(load):
    drawing = village()
    drawing.street((250, 100), (250, 120), (150, 120))
    assert length_m(load(drawing)) == 400


def test_a_crossing_that_is_tagged_on_its_way_has_a_signal(load):
    drawing = village()
    drawing.street((100, 100), (110, 110), (120, 120), crossing="traffic_signals")
    assert load(drawing).city.streets.has_signal.sum() == 2


def test_missing_nodes_are_reported_and_never_bridged(load):
    drawing = village()
    drawing.street((100, 100), (130, 60), None, (190, 10))
    drawing.building([(20, 140), (60, 140), None, (20, 180), (20, 140)])
    for _ in ("prepared", "cached"):
        with pytest.warns(InputWarning, match=r"buildings \(1\).*nodes \(1\)"):
            scene = load(drawing)
    assert length_m(scene) == 450
    assert len(corners(scene)) == 8


@pytest.mark.parametrize("origin", [CENTER, (-17.0, 179.9999)])
def test_the_densest_square_is_centred_on_what_it_holds(origin):
    hamlet_m = [(3000, 0), (3010, 0), (3020, 0)]
    town_m = [(-90, -80), (90, -80), (-90, 80), (90, 80)]
    places = degrees_at(np.array([*hamlet_m, *town_m, (50_000, 9000)], float), origin)
    np.testing.assert_allclose(
        offsets_m(np.array(densest_center(places, 200)), origin), 0, atol=0.2
    )


@pytest.mark.parametrize("town_seed", range(4))
def test_a_generated_town_has_its_streets_between_its_buildings(town_seed):
    city = load_scene("grid-city", town_seed=town_seed, n_aps=665).city
    buildings = [
        shapely.Polygon(ring) for ring in np.split(city.outlines_m, city.outline_starts[1:])
    ]
    built = shapely.union_all(buildings)
    assert len(built.geoms) == len(buildings)
    assert built.distance(shapely.multilinestrings(city.streets.nodes_m[city.streets.pieces])) > 3
    assert city.streets.has_signal.sum() == 20  # 30 % of 8 × 8 junctions.
