"""A file of gains as ``path_loss``."""

import pickle
import zipfile

import gymnasium as gym
import numpy as np
import pytest

from cf_handover_env import (
    InputFileError,
    InputWarning,
    Motion,
    SettingsError,
    SettingsWarning,
    World,
    write_gains,
)
from cf_handover_env.inputs.gains import checks, file
from cf_handover_env.simulation import load_scene

pytestmark = pytest.mark.filterwarnings("error::cf_handover_env.InputWarning")

APS_M = np.array([[21, 71], [83, 13], [35, 9], [67, 91], [11, 37], [91, 59.0]])
BUDGET_DB = 20 - (-174 + 10 * np.log10(20e6) + 9)


def law_db(x_m, y_m, aps_m):
    squares = [(x_m - x) ** 2 + (y_m - y) ** 2 + 81 for x, y in aps_m]
    return -40 - 15 * np.log10(squares)


def arrays(width_m=100, height_m=100, corner_m=(0, 0), aps_m=APS_M):
    x_m, y_m = np.arange(1, width_m, 2.0), np.arange(1, height_m, 2.0)
    return {
        "gain_db": law_db(x_m, y_m[:, None], aps_m),
        "x_m": x_m + corner_m[0],
        "y_m": y_m + corner_m[1],
        "ap_positions_m": aps_m + corner_m,
        "carrier_hz": 3.5e9,
    }


@pytest.fixture
def written(tmp_path):
    def write(content=None, **changes):
        write_gains(tmp_path / "gains.npz", **(content or arrays()) | changes)
        return tmp_path / "gains.npz"

    return write


@pytest.mark.parametrize("corner_m", [(0, 0), (-50, -50), (500_000.3, 5_600_000.7)])
@pytest.mark.parametrize("scenario", ["ppp-308", "small", "book"])
def test_the_file_decides_and_each_ue_gets_its_cell(written, corner_m, scenario):
    scene = load_scene(scenario, path_loss=written(arrays(corner_m=corner_m)), n_ues=9)
    config = scene.config
    assert (config.n_aps, config.area_m, config.carrier_hz) == (6, 100, 3.5e9)
    assert config.shadowing_db == (4 if scenario == "book" else 3)
    assert config.second_order
    world = World(load_scene(scene, shadowing_db=0, noise_figure_db=9), 0, 0)
    np.testing.assert_allclose(world.ap_positions_m, APS_M, atol=1e-6)
    for _ in range(20):
        world.advance()
        centres_m = world.motion.positions_m // 2 * 2 + 1
        np.testing.assert_allclose(
            world.snr_db, BUDGET_DB + law_db(*centres_m.T, APS_M).T, atol=1e-3
        )
    at_corners = world.mean_snr_db(np.array([[0, 0], [100, 100.0]]))
    expected = BUDGET_DB + law_db(np.array([1, 99]), np.array([1, 99]), APS_M).T
    np.testing.assert_allclose(at_corners, expected, atol=1e-3)


def test_oblong_cells_and_a_chosen_square(written):
    x_m, y_m = np.arange(2, 200, 4.0), np.arange(0.5, 100)
    content = arrays() | {"x_m": x_m, "y_m": y_m, "gain_db": law_db(x_m, y_m[:, None], APS_M)}
    with pytest.warns(InputWarning, match="3 of 6 APs lie outside"):
        scene = load_scene(path_loss=written(content), center_m=(100, 50))
    found = World(scene, 0, 0).mean_snr_db(np.array([[11.0, 20.2]]))[0]
    np.testing.assert_allclose(found, BUDGET_DB + law_db(62, 20.5, APS_M[[1, 3, 5]]), atol=1e-3)
    with pytest.warns(InputWarning, match="outside"), pytest.warns(match="square in its middle"):
        load_scene(path_loss=written(content))


def test_toml_finds_the_file_and_the_scene_needs_it_no_more(written, tmp_path):
    path = written()
    (tmp_path / "mine.toml").write_text("path_loss = 'gains.npz'\nn_ues = 3\n")
    scene = load_scene(tmp_path / "mine.toml")
    assert load_scene(scene.config).config == scene.config
    path.unlink()
    copy = pickle.loads(pickle.dumps(scene))
    assert (World(copy, 0, 0).snr_db == World(scene, 0, 0).snr_db).all()
    (tmp_path / "named.toml").write_text("path_loss = 'single-slope'\n")
    assert load_scene(tmp_path / "named.toml").config.files == {}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_aps": 7}, "n_aps=7, but .* has 6 APs"),
        ({"n_aps": "all"}, "n_aps='all'"),
        ({"aps": APS_M}, "Leave aps out"),
        ({"carrier_hz": 2e9}, r"carrier_hz=2e\+09, but"),
        ({"area_m": 101}, "does not cover area_m=101"),
        ({"area_m": 100, "center_m": (60, 50)}, "does not cover area_m=100"),
        ({"center_m": (300, 50)}, "leaves no area"),
        ({"city": "generated"}, "does not cover area_m=750"),
    ],
)
def test_contradictions_are_refused_by_name(written, settings, message):
    with pytest.raises(SettingsError, match=message):
        load_scene(path_loss=written(), **settings)


def test_a_height_is_called_idle(written):
    with pytest.warns(SettingsWarning, match="ap_height_m=25 has no effect"):
        load_scene(path_loss=written(), ap_height_m=25)


def with_cell(gain_db, value):
    gain_db[2, 3, 4] = value
    return gain_db


@pytest.mark.parametrize(
    ("key", "spoil", "message"),
    [
        ("gain_db", lambda g: g.transpose(1, 2, 0), "another order"),
        ("gain_db", lambda g: 10 ** (g / 10), "looks linear"),
        ("gain_db", lambda g: -g, "looks like a loss"),
        ("gain_db", lambda g: g / 10, "too strong"),
        ("gain_db", lambda g: g + 0j, "real numbers"),
        ("gain_db", lambda g: g - np.inf, "no finite value"),
        ("gain_db", lambda g: with_cell(g, np.nan), r"NaN in 1 cells, first at \[2, 3, 4\]"),
        ("gain_db", lambda g: with_cell(g, 0), "0 dB or more in 1 cells"),
        ("gain_db", lambda g: with_cell(g, np.inf), "0 dB or more in 1 cells"),
        ("ap_positions_m", lambda p: p.T, "a row of finite x and y"),
        ("x_m", lambda x: np.arange(0, 101, 2), "cells' centres"),
        ("x_m", lambda x: x**1.1, "even steps"),
        ("y_m", lambda y: y[::-1], "y_m falls"),
        ("carrier_hz", lambda f: 3.5, "in Hz"),
    ],
)
def test_mistakes_are_named_on_writing_and_on_reading(tmp_path, key, spoil, message):
    content, path = arrays(), tmp_path / "gains.npz"
    content[key] = spoil(content[key])
    with pytest.raises(InputFileError, match=message):
        write_gains(path, **content)
    assert not list(tmp_path.iterdir())
    np.savez(path, format_version=1, **content)
    with pytest.raises(InputFileError, match=message):
        load_scene(path_loss=path)


@pytest.mark.parametrize(
    ("key", "spoil", "message"),
    [
        ("gain_db", lambda g: g.transpose(0, 2, 1), "x and y are swapped"),
        ("gain_db", lambda g: g[:, ::-1], "north to south"),
        ("gain_db", lambda g: g[:, :, ::-1], "east to west"),
        ("ap_positions_m", lambda p: p[:, ::-1], "x and y are swapped"),
    ],
)
def test_a_grid_that_looks_mirrored_is_warned_of_and_read(written, key, spoil, message):
    with pytest.warns(InputWarning, match=message):
        path = written(**{key: spoil(arrays()[key])})
    with pytest.warns(InputWarning, match=message):
        assert load_scene(path_loss=path).config.n_aps == len(APS_M)


def test_aps_in_another_order_are_noticed(written):
    with pytest.warns(InputWarning, match="nearer to other APs"):
        written(ap_positions_m=np.roll(APS_M, 1, axis=0))


class Trap:
    def __reduce__(self):
        return pytest.fail, ("A pickle was loaded.",)


def test_files_that_are_not_ours(tmp_path):
    path = tmp_path / "gains.npz"

    def refused(message):
        with pytest.raises(InputFileError, match=message):
            load_scene(path_loss=path)

    refused("gains.npz")
    path.write_bytes(pickle.dumps(Trap()))
    refused("no .npz archive")
    np.savez(path, format_version=1, **arrays() | {"x_m": np.array([Trap()])})
    refused("objects are never loaded")
    np.savez(path, format_version=2)
    refused("Upgrade")
    np.savez(path, gains=np.zeros(3))
    refused("lacks format_version, gain_db.* It holds gains")
    path.write_bytes(path.read_bytes()[:100])
    refused("cannot be read")
    with pytest.raises(SettingsError, match=r"must end in \.npz"):
        load_scene(path_loss="gains.mat")
    with pytest.raises(SettingsError, match=r"must end in \.npz"):
        write_gains(tmp_path / "gains", **arrays())


def test_the_size_is_limited(written, tmp_path, monkeypatch):
    monkeypatch.setattr(file, "_MAX_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "big.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("gain_db.npy", bytes(1001))
    with pytest.raises(InputFileError, match="unpacks to"):
        load_scene(path_loss=tmp_path / "big.npz")
    monkeypatch.setattr(checks, "MAX_GAINS", 14_999)
    with pytest.raises(InputFileError, match="15,000 gains"):
        written()


def test_traces_share_the_grids_coordinates(written, tmp_path):
    path, traces = written(arrays(corner_m=(-50, -50))), tmp_path / "walk.csv"
    traces.write_text("id,time,x,y\n1,0,-29,21\n1,10,-9,21\n")
    world = World(load_scene(path_loss=path, traces=traces, shadowing_db=0), 0, 0)
    assert world.config.area_m == 100
    np.testing.assert_allclose(world.snr_db[0], BUDGET_DB + law_db(21, 71, APS_M), atol=1e-3)

    traces.write_text("id,time,x,y\n1,0,-29,21\n1,60,-129,21\n")
    with pytest.warns(InputWarning, match="go outside the area"):
        load_scene(path_loss=path, traces=traces)
    traces.write_text("id,time,lat,lon\n1,0,50,8\n1,10,50.0001,8\n")
    with pytest.raises(SettingsError, match="traces are in degrees"):
        load_scene(path_loss=path, traces=traces)
    world = World(load_scene(path_loss=path, traces=traces, center=(50, 8)), 0, 0)
    np.testing.assert_allclose(world.motion.positions_m, [[50, 50]])


def test_a_city_keeps_its_streets_and_its_coordinates(written):
    town = {"scenario": "grid-city", "area_m": 300, "n_ues": 5}
    world = World(load_scene(**town, path_loss=written(arrays(304, 304))), 0, 0)
    assert (world.ap_positions_m == APS_M).all()
    usual = World(load_scene(**town, n_aps=6), 0, 0)
    assert (world.motion.positions_m == usual.motion.positions_m).all()
    centred = written(arrays(300, 300, (-150, -150)))
    with pytest.warns(InputWarning, match=r"\(0.0, 0.0\) is put at the middle"):
        assert (World(load_scene(**town, path_loss=centred), 0, 0).ap_positions_m == APS_M).all()


def test_places_without_a_path_are_told_and_score_nothing(written):
    content = arrays()
    content["gain_db"][:, 20:26] = -np.inf
    with pytest.warns(InputWarning, match="no AP reaches 12 % of the area"):
        load_scene(path_loss=written(content))
    walks_m = np.tile([[50.0, 45.0], [21.0, 71.0]], (4, 1, 1))
    with pytest.warns(InputWarning, match="50 % of the traces"):
        env = gym.make("CFHandover-v0", path_loss=written(content), traces=walks_m)
    env.reset(seed=0)
    observation, _, _, _, info = env.step(np.zeros(2, int))
    assert np.isfinite(observation).all()
    assert info["se"][0] < 1e-6 < 1 < info["se"][1]


def test_a_ue_off_the_grid_is_refused(written):
    class Straying:
        def reset(self, config, rng):
            return Motion(np.array([[50, 100.5]]), np.ones(1))

        def move(self, interval_s):
            raise AssertionError

    with pytest.raises(SettingsError, match=r"\(50, 100.5\) is off the grid"):
        World(load_scene(path_loss=written(), mobility=Straying(), n_ues=1), 0, 0)


@pytest.mark.parametrize(
    ("positions_m", "message"),
    [
        (APS_M / 1000, "scaled by 0.001"),
        (APS_M * 0.3048, "scaled by 0.3"),
        (APS_M / 1e5 + [6, 50], "scaled by 1e-05"),
        (APS_M * 0, "one place for all"),
        (APS_M[[1, 0, 2, 3, 4, 5]], r"APs \[0, 1\] are strongest where other APs stand"),
    ],
)
def test_aps_that_do_not_stand_at_their_gains_are_noticed(written, positions_m, message):
    with pytest.warns(InputWarning, match=message):
        written(ap_positions_m=positions_m)


def test_a_finite_stand_in_for_no_path_is_told(written):
    content = arrays()
    content["gain_db"][:, 40:, :30] = -200
    with pytest.warns(InputWarning, match="no AP reaches 12 %"):
        load_scene("small", path_loss=written(content))
