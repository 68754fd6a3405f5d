from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image
from typer.testing import CliRunner

from cf_handover_env import SettingsError, World
from cf_handover_env.city.places import CREDIT
from cf_handover_env.rendering import BUILDING_COLOR
from cf_handover_env.simulation.scene import load_scene
from cf_handover_lab import cli
from cf_handover_lab.reporting.figures.layout import draw_layout
from tests.env.city.maps import CENTER, village

VILLAGE = {"map": "village.osm", "center": CENTER, "area_m": 200, "n_aps": 5, "n_ues": 3}
SMALL = ("--scenario", "small", "--set", "duration_s=9")


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CF_HANDOVER_CACHE", str(tmp_path / "cache"))
    Path("village.osm").write_text(village().xml())


def run(*arguments):
    return CliRunner().invoke(cli.app, arguments, catch_exceptions=False).stdout


def drawn(scene):
    axes = Figure().add_subplot()
    draw_layout(axes, scene)
    return axes


def test_the_picture_shows_the_seeds_own_episode():
    scene = load_scene(**VILLAGE, duration_s=10)
    axes = Figure().add_subplot()
    numbers = draw_layout(axes, scene, seed=4)
    layers = {layer.get_label(): layer for layer in axes.collections}
    world = World(scene, 4, 0)
    np.testing.assert_equal(np.array(layers["AP"].get_offsets()), world.ap_positions_m)
    for _ in range(9):
        world.advance()
    ends_m = [walk_m[-1] for walk_m in layers["walks of 3 UEs"].get_segments()]
    np.testing.assert_equal(np.array(ends_m), world.motion.positions_m)
    np.testing.assert_equal(numbers.walks_m[-1], world.motion.positions_m)


@pytest.mark.parametrize(
    ("settings", "texts"), [(VILLAGE, [CREDIT]), ({"scenario": "grid-city"}, []), ({}, [])]
)
def test_only_maps_carry_the_credit(settings, texts):
    axes = drawn(load_scene(**settings, duration_s=2))
    assert [text.get_text() for text in axes.texts] == texts


def test_the_environment_draws_buildings_with_open_courtyards_and_the_credit():
    env = gym.make("CFHandover-v0", render_mode="rgb_array", **VILLAGE).unwrapped
    env.reset(seed=0)
    image, axes = env.render(), env._renderer._axes
    for point_m, color in (((40, 40), BUILDING_COLOR), ((160, 160), "white")):
        column, row = axes.transData.transform(point_m).astype(int)
        np.testing.assert_allclose(image[-row, column] / 255, to_rgb(color))
    assert [text.get_text() for text in axes.texts] == [CREDIT]


def test_a_file_is_replaced_only_when_asked():
    Path("small.png").write_text("mine")
    with pytest.raises(SettingsError, match="--overwrite"):
        run("render", *SMALL)
    assert Path("small.png").read_text() == "mine"
    run("render", *SMALL, "--overwrite")
    with Image.open("small.png") as image:
        assert image.format == "PNG"


def test_a_moment_shows_the_block_that_was_asked_for(monkeypatch):
    saved, savefig = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda *a, **k: (saved.append(a[0]), savefig(*a, **k)))
    run("render", *SMALL, "--policy", "always", "--time", "4", "--seed", "2", "--out", "a.pdf")
    world = World(load_scene("small", duration_s=9), 2, 0)
    for _ in range(4):
        world.advance()
    axes = saved[0].axes[0]
    (ues,) = (layer for layer in axes.collections if layer.get_label() == "UE")
    np.testing.assert_allclose(np.array(ues.get_offsets()), world.motion.positions_m)
    assert axes.get_title().startswith("t = 4 s")
    assert b"/Type3" not in Path("a.pdf").read_bytes()
    run("render", *SMALL, "--policy", "always", "--time", "9", "--out", "end.png")
    with pytest.raises(SettingsError, match="0 to 9 s"):
        run("render", *SMALL, "--policy", "always", "--time", "10")
    with pytest.raises(SettingsError, match="--policy"):
        run("render", *SMALL, "--time", "1")


def test_a_policy_gives_a_gif_of_the_episode():
    run("render", *SMALL, "--policy", "always", "--frames", "3")
    with Image.open("small.gif") as film:
        assert (film.format, film.n_frames) == ("GIF", 3)


@pytest.mark.parametrize("arguments", [("--out", "a.gif"), ("--policy", "never", "--out", "a.jpg")])
def test_the_ending_must_fit(arguments):
    with pytest.raises(SettingsError, match="must end in"):
        run("render", *arguments)


@pytest.mark.parametrize(
    "text",
    ["scenario = 'grid-city'\nn_aps = 'all'", "city = 'generated'\nmobility = 'random-waypoint'"],
)
def test_a_printed_city_scenario_is_the_same_scenario(text):
    Path("mine.toml").write_text(text)
    Path("printed.toml").write_text(run("scenarios", "mine.toml"), encoding="utf-8")
    assert load_scene("printed.toml").config.to_plain() == load_scene("mine.toml").config.to_plain()
