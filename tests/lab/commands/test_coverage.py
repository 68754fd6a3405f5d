import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from typer.testing import CliRunner

from cf_handover_env import SettingsError, World
from cf_handover_env.simulation import load_scene
from cf_handover_lab import cli
from cf_handover_lab.reporting.figures import coverage, draw_layout

BUDGET_DB = 20 - (-174 + 10 * np.log10(20e6) + 9)
TINY = ("--scenario", "small", "--set", "duration_s=5", "--set", "n_aps=4")


class Slopes:
    """AP 0 fades to the east, and AP 1 to the north."""

    def loss_db(self, ue_positions_m, ap_positions_m, config):
        assert len(ue_positions_m) * len(ap_positions_m) <= coverage._LINKS_AT_ONCE
        return 60 + ue_positions_m


def slopes(**settings):
    return load_scene(path_loss=Slopes(), n_aps=2, n_ues=1, duration_s=3, **settings)


def test_each_pixel_has_its_own_places_snr_whatever_the_chunks(monkeypatch):
    monkeypatch.setattr(coverage, "_LINKS_AT_ONCE", 6)
    world = World(slopes(area_m=40), 0, 0)
    x_m, y_m = np.meshgrid([5, 15, 25, 35], [5, 15, 25, 35])
    for ap, extra_db in ((0, x_m), (1, y_m), ("best", np.minimum(x_m, y_m))):
        found_db = coverage.coverage_db(world, ap, pixels=4)
        np.testing.assert_allclose(found_db, BUDGET_DB - 60 - extra_db, atol=1e-4)


def test_the_coverage_lies_under_the_city_with_north_up_and_a_bar_in_db():
    axes = Figure().add_subplot()
    drawn = draw_layout(axes, slopes(area_m=300, city="generated"), coverage=1)
    (image,) = axes.images
    assert (image.origin, list(image.get_extent())) == ("lower", [0, 300, 0, 300])
    assert image.get_array()[0, -1] > image.get_array()[-1, 0]
    assert all(image.zorder < other.zorder for other in (*axes.patches, *axes.collections))
    assert image.colorbar.ax.get_ylabel() == "SNR of AP 1, without shadowing (dB)"
    assert image.get_clim() == pytest.approx((BUDGET_DB - 140, BUDGET_DB - 60), abs=1)
    (star,) = (layer for layer in axes.collections if layer.get_label() == "AP 1")
    np.testing.assert_equal(np.array(star.get_offsets()[0]), drawn.ap_positions_m[1])


def render(*arguments):
    CliRunner().invoke(cli.app, ["render", *TINY, *arguments], catch_exceptions=False)


def test_the_command_colours_the_area(tmp_path):
    render("--coverage", "0", "--out", str(tmp_path / "one.png"))
    pixels = np.array(Image.open(tmp_path / "one.png").convert("RGB"))
    assert (np.ptp(pixels, axis=2) > 40).mean() > 0.4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["4"], "from 0 to 3"), (["-1"], "must be best"), (["best", "--policy", "never"], "one out")],
)
def test_a_wrong_choice_is_refused(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SettingsError, match=message):
        render("--coverage", *arguments)
    assert not list(tmp_path.iterdir())
