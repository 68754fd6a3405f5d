"""A map is traced once, whoever asks for it."""

import os
import pickle
import shutil
import subprocess
import sys

import numpy as np
import pytest

import baselines
from cf_handover_env import World, evaluate
from cf_handover_env.radio.channel.rays import atlas, disk, progress
from cf_handover_env.simulation import load_scene, trace_ahead
from tests.env.radio.rays.blocks import TOWN, Among, box

HOUSE = box(20, 20, 60, 60)
UES = (5, 5), (71, 33), (41, 91)


def afresh(*rings, **settings):
    """The losses as a new process finds them, with the disk alone."""
    atlas._open.clear()
    return Among(*rings or [HOUSE], **settings).loss_db((10, 40), *UES).tolist()


def test_an_episode_traces_only_the_corners_that_are_new(traced):
    scene = load_scene("grid-city-rays", **TOWN | {"n_aps": 30})
    assert not traced
    sites_m = [World(scene, 0, episode).ap_positions_m for episode in (0, 1, 0)]
    assert 30 < len(traced) == len(np.unique(np.concatenate(sites_m), axis=0)) < 60


def test_the_disk_serves_the_next_process(traced):
    assert afresh() == afresh()
    assert len(traced) == 1


@pytest.mark.parametrize(
    "settings", [{"carrier_hz": 3e9}, {"ap_height_m": 4}, {"ue_height_m": 9}, {"area_m": 120}]
)
def test_other_settings_have_other_maps(settings, traced):
    afresh(), afresh(**settings)
    assert len(traced) == 2


def test_other_walls_have_other_maps():
    assert afresh() != afresh(box(20, 38, 60, 60))


@pytest.mark.parametrize(
    "damage",
    [
        lambda _: b"",
        lambda content: content[:-3],
        lambda content: content[:200] + bytes([content[200] ^ 4]) + content[201:],
    ],
    ids=["empty", "cut short", "one bit"],
)
def test_a_damaged_file_is_traced_again_and_mended(damage, cache, traced):
    expected = afresh()
    (path,) = cache.rglob("*.map")
    path.write_bytes(damage(path.read_bytes()))
    assert afresh() == afresh() == expected
    assert len(traced) == 2


def test_another_aps_file_is_not_believed(cache):
    expected = afresh()
    (own,) = cache.rglob("*.map")
    Among(HOUSE).loss_db((90, 90), *UES)
    (other,) = set(cache.rglob("*.map")) - {own}
    other.replace(own)
    assert afresh() == expected


def test_a_cache_that_cannot_be_written_costs_only_time(cache, traced):
    cache.write_text("a file in the folder's place")
    assert afresh() == afresh()
    assert len(traced) == 2


def test_two_processes_fill_one_cache_at_once(cache, traced, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("CF_HANDOVER_CACHE", str(cache.with_name("alone")))
        expected_db = World(load_scene("grid-city-rays", **TOWN), 0, 0).snr_db
    code = (
        "from cf_handover_env.simulation import World, load_scene;"
        f"scene = load_scene('grid-city-rays', **{TOWN}); print(flush=True); input();"
        "World(scene, 0, 0)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    processes = [subprocess.Popen([sys.executable, "-c", code], **pipes) for _ in range(2)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        os.write(process.stdin.fileno(), b"\n")
    for process in processes:
        process.communicate(timeout=120)
        assert process.returncode == 0
    atlas._open.clear(), traced.clear()
    assert (World(load_scene("grid-city-rays", **TOWN), 0, 0).snr_db == expected_db).all()
    assert not traced
    assert [path.suffix for path in cache.glob("rays/*/*")] == [".map"] * TOWN["n_aps"]


def test_a_pickled_scene_needs_neither_the_disk_nor_the_tracer(cache, traced):
    scene = load_scene("grid-city-rays", **TOWN)
    trace_ahead(scene, 5, range(2))
    pickled, expected_db = pickle.dumps(scene), World(scene, 5, 1).snr_db
    shutil.rmtree(cache), atlas._open.clear(), traced.clear()
    assert (World(pickle.loads(pickled), 5, 1).snr_db == expected_db).all()
    assert not traced


def test_workers_trace_nothing_and_agree_with_one_process(cache):
    scene, policy = load_scene("grid-city-rays", **TOWN), baselines.make("fairdiff")
    alone = evaluate(policy, 2, 0, scene)
    shutil.rmtree(cache)  # A worker that traced would write here again.
    assert (evaluate(policy, 2, 0, scene, workers=2).se == alone.se).all()
    assert not cache.exists()


def test_maps_that_leave_memory_come_back_and_running_worlds_keep_theirs(monkeypatch, traced):
    scene = load_scene("grid-city-rays", **TOWN)
    monkeypatch.setattr(atlas, "KEPT_BYTES", 10 * scene.path_loss._atlas.map_bytes)
    worlds = [World(scene, 0, episode) for episode in range(4)]
    assert scene.path_loss._atlas._table.shape[1] == 10 < len(traced)
    for world in worlds:
        again = World(scene, 0, world.episode)
        world.advance(), again.advance()
        assert (world.snr_db == again.snr_db).all()
    assert len(traced) == len(set(traced))


@pytest.mark.parametrize("is_terminal", [True, False])
def test_the_progress_bar_shows_on_a_terminal_alone(is_terminal, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_S", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    afresh()
    assert ("1/1 APs" in capsys.readouterr().err) == is_terminal


def test_no_flipped_bit_of_a_map_is_read(cache):
    steps = np.arange(40, dtype=np.uint8)
    disk.write_map("key", 1j, steps)
    path, _ = disk._entry("key", 1j)
    whole = path.read_bytes()
    assert (disk.read_map("key", 1j, 40) == steps).all()
    for at in range(len(whole)):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :])
        assert disk.read_map("key", 1j, 40) is None
