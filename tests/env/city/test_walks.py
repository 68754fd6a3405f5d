import numpy as np
import pytest
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from cf_handover_env import InputWarning, SettingsError, World
from cf_handover_env.mobility.streets_routes import GOAL, find_route
from cf_handover_env.simulation.scene import load_scene
from tests.env.city.maps import Drawing, box, village

pytestmark = pytest.mark.filterwarnings("ignore:.*spans only")


def walk(scene, moves, interval_s=1.0, seed=0):
    """Positions, speeds and metres walked, each with time first."""
    scene.mobility.reset(scene.config, np.random.default_rng(seed))
    return map(np.array, zip(*(scene.mobility.move(interval_s) for _ in range(moves)), strict=True))


def test_routes_are_as_short_as_dijkstras():
    streets = load_scene("grid-city").city.streets
    nodes_m, pieces = streets.nodes_m, streets.pieces
    between_m = dijkstra(coo_array((streets.lengths_m, tuple(pieces.T.astype(np.int32)))).tocsr())
    rng, onward = np.random.default_rng(0), np.empty(len(nodes_m), np.int32)
    for start, goal in [(0, 0), *rng.integers(len(pieces), size=(200, 2))]:
        start_m, goal_m = (rng.dirichlet([1, 1]) @ nodes_m[pieces[at]] for at in (start, goal))
        node, route_m = find_route(streets, start_m, start, goal_m, goal, onward), [start_m]
        while node != GOAL:
            route_m.append(nodes_m[node])
            node = onward[node]
        expected_m = min(
            np.hypot(*start_m - nodes_m[a]) + between_m[a, b] + np.hypot(*goal_m - nodes_m[b])
            for a in pieces[start]
            for b in pieces[goal]
        )
        if set(pieces[start]) == set(pieces[goal]):
            expected_m = np.hypot(*start_m - goal_m)
        assert shapely.LineString([*route_m, goal_m]).length == pytest.approx(expected_m)


def test_ues_keep_to_the_streets_at_their_speed(load):
    positions_m, speeds_mps, walked_m = walk(load(village(), signal_red_s=0, speed_mps=2), 500)
    assert np.abs(positions_m - 100).min(axis=-1).max() < 0.02
    assert 0 <= positions_m.min() < 20
    assert 180 < positions_m.max() <= 200
    assert (speeds_mps == 2).all()
    np.testing.assert_allclose(walked_m, 2)
    steps_m = np.linalg.norm(np.diff(positions_m, axis=0), axis=-1)
    np.testing.assert_allclose([steps_m.max(), np.median(steps_m)], 2)


def test_starts_are_uniform_along_the_streets(load):
    drawing = village()
    drawing.ways[:2] = ["", ""]
    drawing.street((0, 100), (10, 100), (20, 100), (200, 100))
    east_m = World(load(drawing, n_ues=2000), 0, 0).motion.positions_m[:, 0]
    np.testing.assert_allclose(np.quantile(east_m, [0.1, 0.5, 0.9]), [20, 100, 180], atol=6)


def test_ues_wait_at_the_signal_while_it_is_red(load):
    scene = load(village(), n_ues=200, signal_cycle_s=20, signal_red_s=8)
    positions_m, speeds_mps, walked_m = walk(scene, 600)
    waits = speeds_mps == 0
    assert set(speeds_mps.flat) == {0, 3.6}
    np.testing.assert_allclose(positions_m[waits], 100, atol=0.02)
    assert (walked_m[1:][waits[1:] & waits[:-1]] == 0).all()
    someone_waits = waits.reshape(-1, 20, 200).any(axis=(0, 2))
    assert someone_waits.sum() == 8


def test_a_waiting_ue_keeps_its_snr(load):
    world, checked = World(load(village()), 0, 0), 0
    for _ in range(200):
        before_db = world.snr_db.copy()
        world.advance()
        stood = world.motion.walked_m == 0
        np.testing.assert_array_equal((world.snr_db == before_db).all(axis=1), stood)
        checked += stood.sum()
    assert checked > 20


def test_the_signals_of_one_junction_stop_a_ue_once(load):
    drawing = Drawing()
    drawing.building(box(20, 20, 60, 60))
    drawing.street((0, 100), (95, 100), (105, 100), (200, 100))
    for east_m in (95, 105):
        drawing.node((east_m, 100), crossing="traffic_signals")
    positions_m, speeds_mps, _ = walk(load(drawing, n_ues=50, signal_red_s=80), 2000)
    gaps_m = []
    for east_m, speed_mps in zip(positions_m[..., 0].T, speeds_mps.T, strict=True):
        odometer_m = np.abs(np.diff(east_m, prepend=east_m[0])).cumsum()
        gaps_m += list(np.diff(np.unique(odometer_m[speed_mps == 0])))
    assert 20 < min(gaps_m) < 60


def test_walks_do_not_depend_on_the_block_interval():
    scene = load_scene("grid-city", n_ues=5)
    coarse_m, fine_m = next(walk(scene, 300)), next(walk(scene, 1200, interval_s=0.25))
    np.testing.assert_allclose(fine_m[3::4], coarse_m, atol=1e-6)
    assert not np.allclose(next(walk(scene, 300, seed=1)), coarse_m)


def test_ues_without_speed_stand(load):
    positions_m, speeds_mps, walked_m = walk(load(village(), speed_mps=0), 3)
    assert (positions_m == positions_m[0]).all()
    assert not speeds_mps.any()
    assert not walked_m.any()


def test_a_map_without_streets_is_walked_across_with_a_warning(load):
    drawing = Drawing()
    drawing.building(box(20, 20, 60, 60))
    with pytest.warns(InputWarning, match="no walkable street"):
        assert not load(drawing).city.has_streets
    assert World(load(drawing, mobility="random-waypoint"), 0, 0).snr_db.shape == (4, 4)


def test_a_square_that_is_built_over_is_refused(load):
    drawing = Drawing()
    drawing.building(box(0.5, 0.5, 199.5, 199.5))
    with pytest.raises(SettingsError, match="no open space"):
        load(drawing)
