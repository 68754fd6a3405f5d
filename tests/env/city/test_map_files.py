import bz2
import contextlib
import gzip
import warnings

import numpy as np
import osmium
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from cf_handover_env import InputFileError, UserError, World
from cf_handover_env.city import cache as city_cache
from cf_handover_env.city import from_map
from cf_handover_env.inputs.maps import osm_file
from cf_handover_env.inputs.maps.osm_file import checked_format
from cf_handover_env.simulation.scene import load_scene
from tests.env.city.maps import village

XML = village().xml().encode()


def as_pbf(folder, xml=XML):
    (folder / "source.osm").write_bytes(xml)
    with osmium.SimpleWriter(folder / "packed.osm.pbf", overwrite=True) as writer:
        for item in osmium.FileProcessor(folder / "source.osm"):
            writer.add(item)
    return (folder / "packed.osm.pbf").read_bytes()


FORMS = {
    "map.osm.gz": lambda _: gzip.compress(XML),
    "map.osm.bz2": lambda _: bz2.compress(XML),
    "map.osm.pbf": as_pbf,
    "pbf-with-another-ending.OSM": as_pbf,
    "utf-16.osm": lambda _: XML.decode().encode("utf-16"),
    "byte-order-mark.osm": lambda _: XML.decode().encode("utf-8-sig"),
    "ways-before-nodes.osm": lambda _: village().xml(backward=True).encode(),
    "negative-ids.osm": lambda _: village(sign=-1).xml().encode(),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_city(load, tmp_path, name):
    plain, other = load(XML).city, load(FORMS[name](tmp_path), name=name).city
    np.testing.assert_equal(other.corners_m, plain.corners_m)
    np.testing.assert_equal(other.streets, plain.streets)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is damaged"),
        (b"lat,lon\n48,11\n", "no OpenStreetMap file"),
        (XML[:-30], "is damaged"),
        (gzip.compress(XML)[:-30], "cannot be read"),
        (b'<!DOCTYPE osm [<!ENTITY a "b">]>' + XML, "entities"),
        (('<!DOCTYPE osm [<!ENTITY a "b">]>' + XML.decode()).encode("utf-16"), "entities"),
        (XML.replace(b"</osm>", b"<remark> runtime error: timed out </remark></osm>"), "timed out"),
        (b'<osm version="0.6"/>', "no buildings"),
    ],
    ids=range(8),
)
def test_a_faulty_map_is_named_with_its_fault(load, content, message):
    with pytest.raises(InputFileError, match=f"map.osm .*{message}"):
        load(content, center=None)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_a_file_that_expands_too_far_is_refused(load, monkeypatch, pack):
    monkeypatch.setattr(osm_file, "ALWAYS_ALLOWED_BYTES", 2**20)
    with pytest.raises(InputFileError, match="limit of 1 MiB"):
        load(pack(XML + b" " * 2**21))


def test_a_pbf_file_that_expands_too_far_is_refused(load, monkeypatch, tmp_path):
    monkeypatch.setattr(osm_file, "ALWAYS_ALLOWED_BYTES", 2**20)
    monkeypatch.setattr(osm_file, "MAX_EXPANSION", 10)
    drawing = village()
    for number in range(1500):
        drawing.way([(0, 0)], note=f"{number:01000}")
    with pytest.raises(InputFileError, match="limit of 1 MiB"):
        load(as_pbf(tmp_path, drawing.xml().encode()))


@settings(max_examples=120, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    form=st.sampled_from(["xml", "map.osm.gz", "map.osm.pbf"]),
    where=st.integers(0, len(XML)),
    removed=st.sampled_from([0, 1, 1, 1, 7, 60, 10_000]),
    inserted=st.binary(max_size=3) | st.text('0123456789-.e"<>/', max_size=3).map(str.encode),
)
def test_a_damaged_map_works_or_gives_our_own_error(load, tmp_path, form, where, removed, inserted):
    content = XML if form == "xml" else FORMS[form](tmp_path)
    where %= len(content)
    with contextlib.suppress(UserError), warnings.catch_warnings(action="ignore"):
        scene = load(content[:where] + inserted + content[where + removed :], center=None)
        world = World(scene, 0, 0)
        world.advance()
        assert np.abs(world.motion.positions_m - 100).max() <= 100


def test_the_cache_goes_by_content_and_settings(load, monkeypatch):
    prepare, calls = from_map.prepare, []
    monkeypatch.setattr(from_map, "prepare", lambda *given: calls.append(1) or prepare(*given))
    first, again = load(XML), load(XML, name="copy.osm", n_aps=3)
    assert len(calls) == 1
    np.testing.assert_equal(vars(again.city), vars(first.city))
    load(XML + b"\n")
    load(XML, area_m=190)
    load(XML, center=(48.0001, 11))
    monkeypatch.setattr(city_cache, "FORMAT_VERSION", 99)
    load(XML)
    assert len(calls) == 5


@pytest.mark.parametrize("kept_bytes", [0, 3, 900])
def test_a_damaged_cache_entry_is_replaced(load, cache, kept_bytes):
    load(XML)
    (entry,) = (cache / "scenes").iterdir()
    whole = entry.read_bytes()
    entry.write_bytes(whole[:kept_bytes])
    assert load(XML).config.n_aps == 8
    assert entry.stat().st_size == len(whole)


def test_no_flipped_bit_of_a_cache_entry_is_read(load, cache):
    load(XML)
    (entry,) = (cache / "scenes").iterdir()
    whole = entry.read_bytes()
    for at in range(0, len(whole), 37):
        entry.write_bytes(whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :])
        with pytest.raises(InputFileError, match="checksum"):
            city_cache._read(entry)


def test_a_cache_that_cannot_be_written_is_done_without(load, cache):
    cache.write_text("a file where the folder should be")
    assert load(XML).config.n_aps == 8


@pytest.mark.filterwarnings("ignore:.*incomplete buildings")
@pytest.mark.parametrize(
    ("name", "center"),
    [
        ("aachen_centre.osm.pbf", (50.77251, 6.07633)),
        ("helsinki.osm.pbf", (60.16754, 24.94202)),
        ("seoul_mapo.osm", (37.54838, 126.95359)),
    ],
)
def test_real_maps_are_densest_where_their_notes_say(real_data, name, center):
    scene = load_scene(map=real_data / "maps" / name)
    assert scene.config.center == pytest.approx(center, abs=1e-3)
    assert scene.city.streets.lengths_m.sum() / 2 > 10_000


@pytest.mark.parametrize(
    ("way", "message"),
    [
        ('<way id="1"><center lat="1" lon="1"/></way>', "out center"),
        ('<way id="1"><nd ref="1" lat="1" lon="1"/></way>', "out geom"),
        ("<way id='1' action='delete'>\n<nd ref='1'/></way>", "deleted"),
    ],
)
def test_exports_that_osmium_would_misread_are_refused(tmp_path, way, message):
    (tmp_path / "map.osm").write_text(f'<osm version="0.6">{way}</osm>')
    with pytest.raises(InputFileError, match=message):
        checked_format(tmp_path / "map.osm")
