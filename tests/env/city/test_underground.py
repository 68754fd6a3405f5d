import pytest

from cf_handover_env import InputWarning
from tests.env.city.maps import box, village


def tags(text):
    return dict(pair.split("=") for pair in text.split())


@pytest.mark.parametrize(
    ("text", "is_walked"),
    [
        ("location=underground layer=-1", False),
        ("location=underground", False),
        ("location=indoor", False),
        ("level=-1", False),
        ("level=-1;0", False),
        ("level=-2--1", False),
        ("layer=-1 covered=yes", False),
        ("parking=underground", False),
        ("layer=-1", True),
        ("covered=yes", True),
        ("level=0-1", True),
        ("level=-1 location=surface", True),
        ("level=ground layer=low", True),
    ],
)
def test_only_ways_above_the_ground_are_walked(load, text, is_walked):
    drawing = village()
    drawing.street((100, 100), (70, 140), highway="footway", **tags(text))
    length_m = load(drawing).city.streets.lengths_m.sum() / 2
    assert length_m == pytest.approx(450 if is_walked else 400, abs=0.2)


@pytest.mark.parametrize(
    ("text", "stands"),
    [
        ("building=parking parking=underground layer=-1", False),
        ("building=parking parking=underground layer=-1 building:levels=2", False),
        ("building=parking layer=-2", False),
        ("parking=underground", False),
        ("building=train_station location=underground", False),
        ("level=-2;-1", False),
        ("building:levels=0 building:levels:underground=2", False),
        ("building=apartments parking=underground", True),
        ("parking=underground building:levels=1", True),
        ("building=parking parking=multi-storey", True),
        ("building=garages layer=-1 location=surface", True),
        ("layer=-1 height=12", True),
        ("level=-1;0;1", True),
        ("building:levels=3 building:levels:underground=2", True),
    ],
)
def test_only_buildings_above_the_ground_get_aps_and_cut_streets(load, text, stands):
    drawing = village()
    drawing.building(box(170, 90, 199.99, 110), **tags(text))
    scene = load(drawing)
    assert scene.config.n_aps == (12 if stands else 8)
    assert scene.city.streets.lengths_m.sum() / 2 == pytest.approx(370 if stands else 400, abs=0.2)


def test_a_building_with_only_a_negative_layer_is_kept_with_a_warning(load):
    drawing = village()
    drawing.building(box(120, 20, 160, 60), layer="-1")
    with pytest.warns(InputWarning, match=r"negative layer \(1\)"):
        assert load(drawing).config.n_aps == 12
