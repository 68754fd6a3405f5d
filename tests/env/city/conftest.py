import pytest

from cf_handover_env.simulation.scene import load_scene
from tests.env.city.maps import AREA_M, CENTER


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CF_HANDOVER_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def load(tmp_path):
    """The scene of a drawing, or of a file's bytes."""

    def scene_of(content, scenario="ppp-308", name="map.osm", **settings):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.xml().encode())
        defaults = {"map": path, "area_m": AREA_M, "center": CENTER, "n_aps": "all", "n_ues": 4}
        return load_scene(scenario, **defaults | settings)

    return scene_of
