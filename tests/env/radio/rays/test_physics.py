"""Losses are stored in steps of 0.5 dB, so they may be 0.25 dB off a worked value."""

import numpy as np
import pytest
import shapely

from benchmarks.rays import errors, reference_scene
from cf_handover_env.radio import Geometry
from cf_handover_env.radio.channel.rays.cells import outdoor_areas_m2
from cf_handover_env.radio.channel.rays.concrete import permittivity
from tests.env.radio.rays.blocks import Among, box
from tests.oracles import rays as twin

FAR_SHED = box(-95, -95, -94, -94)
WALL = box(-300, -300, 400, 20)  # Its ends lie too far out to diffract.
CORNER = box(-300, -300, 50, 50)


def unrounded_db(place, ap, ue):
    tracer = place.rays._atlas.tracer
    row = tracer.map_rows[ue[1] // 2 * tracer.side + ue[0] // 2]
    return tracer.at_1_m_db - 10 * np.log10(tracer.gains(complex(*ap))[row])


@pytest.mark.parametrize(
    ("settings", "ue", "expected_db"),
    [
        # 38.47 dB at 1 m. |Γ_TM|² = 0.0764: 1/(50² + 8.5²) + 0.0764/(50² + 11.5²) is −33.79 dB.
        ({}, (51, 61), 72.26),
        # At 10 m the cosine is 0.755 and |Γ_TM|² = 0.0840: 1/172.25 + 0.0840/232.25 is −22.10 dB.
        ({}, (31, 21), 60.57),
        # 61.39 dB at 1 m. ε = 5.24 − 0.402j and a cosine of 0.1 give |Γ_TM|² = 0.355:
        # 1/(50² + 1²) + 0.355/(50² + 5²) is −32.67 dB.
        ({"carrier_hz": 28e9, "ap_height_m": 3, "ue_height_m": 2}, (51, 61), 94.06),
    ],
)
def test_free_space_with_the_ground(settings, ue, expected_db):
    place = Among(FAR_SHED, **settings)
    assert unrounded_db(place, (21, 21), ue) == pytest.approx(expected_db, abs=0.05)
    assert place.loss_db((21, 21), ue) == pytest.approx(expected_db, abs=0.3)


def test_one_wall_adds_its_mirror_image():
    # Direct, 40 m: 1/1672.25 + 0.0345/1732.25 = 6.179e-4. The image is 41.23 m away, and meets the
    # wall at a cosine of 0.2425, so |Γ_TE|² = 0.630: 0.630·(1/1772.25 + 0.0394/1832.25) = 3.690e-4.
    assert unrounded_db(Among(WALL), (31, 25), (71, 25)) == pytest.approx(68.53, abs=0.05)


def test_one_wall_lets_nothing_through():
    (behind_db,) = Among(box(-300, 40, 400, 44)).loss_db((50, 30), (51, 47))
    assert behind_db == pytest.approx(38.47 + 127.5, abs=0.01)


def test_one_corner_follows_kellers_cone_in_deep_shadow():
    """Far from the shadow's border the uniform theory is Keller's, which has only cotangents."""
    r1_m, r2_m, n, k = np.hypot(30, 10), np.hypot(11, 29), 1.5, 41.917
    phi1, phi2 = np.arctan(10 / 30), np.pi + np.arctan(29 / 11)
    r_0, r_n = -0.7378 + 0.0181j, -0.7115 + 0.0196j  # Γ_TE at cosines of 0.316 and 0.355.
    angles = np.pi + np.array([phi2 - phi1, phi1 - phi2, -phi1 - phi2, phi1 + phi2])
    d = np.dot([1, 1, r_0, r_n], 1 / np.tan(angles / (2 * n)))
    gain = abs(d) ** 2 / (8 * np.pi * k * n**2 * r1_m * r2_m * np.hypot(r1_m + r2_m, 8.5))
    expected_db = 38.47 - 10 * np.log10(gain)
    assert unrounded_db(Among(CORNER), (20, 60), (61, 21)) == pytest.approx(expected_db, abs=0.15)


def test_the_signal_falls_by_20_db_within_metres_round_a_corner():
    lit_db, shadowed_db = Among(CORNER).loss_db((20, 60), (55, 51), (55, 45))
    assert shadowed_db - lit_db > 20


@pytest.mark.parametrize(
    ("ap", "settings"), [(47.3 + 30.1j, {}), (-20 + 70j, {"carrier_hz": 3.5e9, "ap_height_m": 5})]
)
def test_streets_agree_with_the_method_of_images(ap, settings):
    blocks = [box(10, 10, 42, 55), (box(58, 8, 90, 50) - 70) * np.exp(0.1j) + 70]
    blocks.append(np.array([30 + 70j, 80 + 66j, 60 + 92j]))
    centres = np.random.default_rng(0).integers(0, 50, (200, 2)) * 2 + 1
    outlines = shapely.MultiPolygon([(one.view(float).reshape(-1, 2), []) for one in blocks])
    centres = centres[shapely.distance(outlines, shapely.points(centres)) > 1.5]
    offsets = np.linspace(-0.8, 0.8, 5)
    points = (centres @ [1, 1j])[:, None] + (offsets[:, None] + 1j * offsets).ravel()
    gains = twin.gain(blocks, ap, points.ravel(), depth=5, **settings).reshape(points.shape)
    with np.errstate(divide="ignore"):
        expected_db = -10 * np.log10(gains.mean(axis=1))
    found_db = Among(*blocks, **settings).loss_db((ap.real, ap.imag), *centres)
    error_db = np.abs(found_db - expected_db)[expected_db < 125]
    assert (expected_db[expected_db < 125] > 100).sum() > 10, "Shadows must be among them."
    assert np.median(error_db) < 0.2
    assert np.quantile(error_db, 0.9) < 0.6


def test_a_cell_that_a_wall_cuts_has_the_mean_of_its_outdoor_part():
    cut_db, whole_db = Among(box(-300, -300, 400, 21.5)).loss_db((11, 31), (71, 21), (71, 23))
    assert cut_db == pytest.approx(whole_db, abs=0.5)


def test_outdoor_areas_are_those_that_shapely_finds():
    block = (box(20, 20, 71, 63) - 50) * np.exp(0.4j) + 50
    yard = box(31.5, 31, 44, 42.2)[::-1]
    tracer = Among(block, yard).rays._atlas.tracer
    x, y = (2.0 * axis.ravel() for axis in np.meshgrid(range(50), range(50)))
    shell, hole = (np.c_[ring.real, ring.imag] for ring in (block, yard))
    outdoors = shapely.difference(shapely.box(x, y, x + 2, y + 2), shapely.Polygon(shell, [hole]))
    assert outdoor_areas_m2(tracer.walls, 50) == pytest.approx(shapely.area(outdoors), abs=0.04)


def test_concrete_is_the_itus():
    assert permittivity(2e9) == pytest.approx(5.24 - 0.714j, abs=1e-3)


@pytest.mark.parametrize("aps", ["ap_positions_m", "ap_corners_m"])
def test_aachen_agrees_with_sionna(real_data, aps):
    if not (reference := real_data.parent / "reference" / "rays-aachen.npz").exists():
        pytest.skip("the ray tracer's losses are not beside the real data")
    aachen = real_data / "maps" / "aachen_centre.osm.pbf"
    found = errors(reference_scene(aachen, "rays"), reference, aps)
    assert found.rms_db < 3.2
    assert found.median_db < 0.5
    assert found.strongest_right > 0.96
    assert found.too_bright < 0.01


def test_only_a_link_that_no_wall_blocks_has_a_line_of_sight():
    place = Among(box(40, 40, 60, 60), fading="rician")
    ues_m = np.array([[30.0, 50], [80, 50], [50, 50], [80, 95], [20, 50]])
    geometry = Geometry(
        ues_m, np.array([[20.0, 50]]), np.arange(1), place.config, place.rays.in_sight
    )
    factors = geometry.directions().rician_k[:, 0]
    assert (factors > 0).tolist() == [True, False, False, True, True]
    assert factors[0] == pytest.approx(18.22, abs=0.01)  # 10^(1.3 − 0.003·13.12).
