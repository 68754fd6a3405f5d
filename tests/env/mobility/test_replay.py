import copy
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from cf_handover_env import InputFileError, InputWarning, SettingsError
from cf_handover_env.settings.config import Config
from tests.env.city.maps import village
from tests.env.inputs.traces.replays import fit_traces

pytestmark = pytest.mark.filterwarnings("error::cf_handover_env.InputWarning")

# One UE goes 30 m east and then 40 m north, and another stands.
CORNER = np.array([[[10, 10], [5, 5]], [[40, 10], [5, 5]], [[40, 50], [5, 5]]])


@pytest.fixture
def table(tmp_path):
    def write(rows, header="id,t,x,y", name="walks.csv"):
        path = tmp_path / name
        path.write_text("\n".join([header, *rows.split()]))
        return path

    return write


def quietly():
    return warnings.catch_warnings(action="ignore", category=InputWarning)


def play(**settings):
    """The config, and the positions, speeds and distances from the reset to the last step."""
    config, replay = fit_traces(Config(**settings))
    motions = [replay.reset(config, None)._replace(walked_m=np.zeros(config.n_ues))]
    motions += [replay.move(config.block_interval_s) for _ in range(config.n_blocks)]
    return config, *map(np.array, zip(*motions, strict=True))


def test_an_array_is_one_row_a_block():
    config, positions_m, speed_mps, walked_m = play(traces=CORNER, block_interval_s=2)
    assert (config.n_ues, config.duration_s, config.area_m) == (2, 4, 50)
    assert positions_m.tolist() == CORNER.tolist()
    assert speed_mps.tolist() == [[15, 0], [20, 0], [20, 0]]
    assert walked_m.tolist() == [[0, 0], [30, 0], [40, 0]]


def test_distance_follows_the_corner_between_two_blocks():
    _, positions_m, speed_mps, walked_m = play(traces=CORNER, trace_frame_rate_hz=2 / 3)
    assert_allclose(positions_m[:, 0], [[10, 10], [30, 10], [40, 10 + 40 / 3], [40, 50]])
    assert_allclose(speed_mps[:, 0], [20, 20, 80 / 3, 80 / 3])
    assert_allclose(walked_m[:, 0], [0, 20, 10 + 40 / 3, 80 / 3])


def test_rounding_neither_loses_a_block_nor_moves_a_standing_ue(table):
    rows = "1,1700000000.1,0,50 1,1700000000.4,3,50 1,1700000000.8,3,50"
    config, _, speed_mps, walked_m = play(traces=table(rows), block_interval_s=0.1)
    assert config.n_blocks == 7
    assert_allclose(speed_mps[:, 0], [10, 10, 10, 0, 0, 0, 0, 0], rtol=1e-5)
    assert not walked_m[4:].any()


def test_a_ue_stands_before_it_enters_and_after_it_leaves(table):
    with pytest.warns(InputWarning, match="1 of 2 UEs enter late or leave early.* 30 %"):
        _, positions_m, speed_mps, walked_m = play(
            traces=table("a,0,0,0 a,5,50,0 b,1.5,0,9 b,3.5,8,9")
        )
    assert positions_m[:, 1, 0].tolist() == [0, 0, 2, 6, 8, 8]
    assert speed_mps[:, 1].tolist() == [0, 0, 4, 4, 0, 0]
    assert walked_m[:, 1].tolist() == [0, 0, 2, 4, 2, 0]


def test_a_ue_outside_is_held_at_the_border(table):
    with pytest.warns(InputWarning, match="1 of 1 UEs go outside.* 50 %"):
        _, positions_m, speed_mps, _ = play(
            traces=table("1,0,94,0 1,4,106,16"), area_m=100, center_m=(50, 50)
        )
    assert_allclose(positions_m[:, 0], [[94, 0], [97, 4], [100, 8], [100, 12], [100, 16]])
    assert_allclose(speed_mps[:, 0], [5, 5, 4, 4, 4])


def test_only_ues_that_come_into_the_area_are_kept(table):
    rows = "away,0,200,0 away,4,200,9 crosses,0,-50,5 crosses,4,150,5 late,3,5,5 late,4,6,6"
    with pytest.warns(InputWarning) as caught:
        config, positions_m, *_ = play(
            traces=table(rows), area_m=100, center_m=(50, 50), duration_s=2
        )
    assert "2 of 3 UEs are never in the area" in str(caught[0].message)
    assert config.n_ues == 1
    assert positions_m[:, 0].tolist() == [[0, 5], [0, 5], [50, 5]]


def test_n_ues_keeps_the_first():
    with pytest.warns(InputWarning, match="keeps the first of 2"):
        _, positions_m, *_ = play(traces=CORNER, n_ues=1)
    assert positions_m.tolist() == CORNER[:, :1].tolist()


def test_walks_far_from_the_origin_are_centred():
    config, positions_m, *_ = play(traces=np.add(CORNER, [500_000, -4000]), area_m=100)
    assert config.center_m == (500_022.5, -3972.5)
    assert positions_m[0, 0].tolist() == [37.5, 32.5]


def test_a_walk_across_the_180th_meridian_is_short(table):
    config, positions_m, *_ = play(traces=table("1,0,0,179.9995 1,9,0,-179.9995", "id,t,lat,lon"))
    assert config.area_m == 112  # 0.001° of the equator is 111.32 m.
    assert_allclose(positions_m[-1, 0] - positions_m[0, 0], [111.32, 0], atol=0.01)


@pytest.mark.parametrize(
    ("columns", "first", "second"),
    [("lat,lon", "37.56,126.98", "37.561,126.981"), ("x,y", "-900,5000", "-800,5050")],
)
def test_walks_and_aps_share_one_frame(table, columns, first, second):
    walks = table(f"1,0,{first} 1,2,{second}", f"id,t,{columns}")
    aps = table(f"{first} {second}", columns, "aps.csv")
    env = gym.make("CFHandover-v0", traces=walks, aps=aps, n_best_aps=1)
    env.reset(seed=0)
    state = env.unwrapped
    assert_allclose(state.ue_positions[0], state.ap_positions[0])
    assert [env.step([0])[3] for _ in range(2)] == [False, True]
    assert_allclose(state.ue_positions[0], state.ap_positions[1])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"traces": CORNER[0]}, r"not of shape \(2, 2\)"),
        ({"traces": [[[0, 0]], [[0, 0], [1, 1]]]}, r"\(times, K, 2\)"),
        ({"traces": np.where(CORNER == 50, np.nan, CORNER)}, r"traces\[2, 0\]"),
        ({"traces": CORNER[:1]}, "less than block_interval_s"),
        ({"traces": CORNER, "n_ues": 3}, "n_ues=3, but traces has 2"),
        ({"traces": CORNER, "mobility": object()}, "Leave one out"),
        ({"traces": CORNER, "area_m": 50, "center_m": (900, 0)}, "no position lies in"),
        ({"traces": np.full((2, 5001, 2), 50)}, "limit is 5,000. Set n_ues"),
        ({"traces": CORNER * 1e6}, "span 50,000 km"),
    ],
)
def test_impossible_settings_are_refused(settings, message):
    with pytest.raises(SettingsError, match=message), quietly():
        fit_traces(Config(**settings))


def test_swapped_degrees_are_found(table):
    rows = "1,0,6.07,50.77 1,9,6.071,50.77"
    with pytest.raises(SettingsError, match="swapped"):
        play(traces=table(rows, "id,t,lat,lon"), center=(50.77, 6.07))
    with pytest.raises(InputFileError, match=r"line 4: .* swapped"):
        play(traces=table(f"{rows} 1,10,50.77,6.07", "id,t,lat,lon"))


@pytest.mark.parametrize(
    ("rows", "header", "settings", "message"),
    [
        ("1,0,0,0 1,1,1400,0", "id,t,x,y", {}, "line 3: UE '1' moves 1,400 m in 1 s"),
        ("1,0,0,0 1,1,3,0", "id,t,x,y", {}, "only 3 m wide"),
        ("1,0,0,0 1,1,3,0", "id,t,x,y", {"map": "a.osm", "n_aps": "all"}, r"point \(375.0, 375"),
        ("1,0,0,0 1,1,30,0", "id,t,x,y", {"trace_frame_rate_hz": 5}, "is not used"),
        ("1,0,0,0 1,9,0.001,0", "id,t,lat,lon", {"aps": [[1, 1]]}, "the other in metres"),
    ],
)
def test_likely_mistakes_are_pointed_out(
    table, rows, header, settings, message, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CF_HANDOVER_CACHE", "cache")
    (tmp_path / "a.osm").write_text(village().xml())
    with warnings.catch_warnings(action="ignore"), pytest.warns(InputWarning, match=message):
        play(traces=table(rows, header), **settings)


def test_copies_share_the_walks_and_go_on_alone():
    config, replay = fit_traces(Config(traces=CORNER))
    replay.reset(config, None)
    replay.move(1.0)
    copied, unpickled = copy.deepcopy(replay), pickle.loads(pickle.dumps(replay))
    assert copied.walks is replay.walks
    for each in (replay, copied, unpickled):
        assert each.move(1.0).walked_m.tolist() == [40, 0]


def test_memory_does_not_grow_with_the_blocks():
    sizes = set()
    for interval_s in (100.0, 0.02):
        config = Config(traces=CORNER, trace_frame_rate_hz=1e-3, block_interval_s=interval_s)
        config, replay = fit_traces(config)
        replay.reset(config, None)
        sizes.add(len(pickle.dumps(replay)))
    assert len(sizes) == 1


@given(
    walks=arrays(float, (6, 3, 2), elements=st.integers(-50, 150).map(float), fill=st.nothing()),
    interval_s=st.sampled_from([0.1, 0.7, 1, 2.5]),
    square=st.sampled_from([{}, {"area_m": 100, "center_m": (50, 50)}]),
)
def test_replay_is_clipped_interpolation_and_can_be_fitted_again(walks, interval_s, square):
    walks[0] = 50
    with quietly():
        config, positions_m, _, walked_m = play(
            traces=walks, trace_frame_rate_hz=1, block_interval_s=interval_s, **square
        )
        again, same_m, *_ = play(**{key: getattr(config, key) for key in config.model_fields_set})
    times_s = np.arange(config.n_blocks + 1) * interval_s
    expected_m = np.apply_along_axis(lambda axis: np.interp(times_s, range(6), axis), 0, walks)
    if config.center_m is not None:
        expected_m += config.area_m / 2 - np.array(config.center_m)
    assert_allclose(positions_m, expected_m.clip(0, config.area_m), atol=1e-6)
    assert (walked_m[1:] >= np.linalg.norm(np.diff(positions_m, axis=0), axis=2) - 1e-6).all()
    assert again == config
    assert same_m.tolist() == positions_m.tolist()
