import pytest

from cf_handover_env.radio.channel.rays import atlas
from cf_handover_env.radio.channel.rays.tracer import Tracer


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """Each test starts with no map, on disk or in memory."""
    monkeypatch.setenv("CF_HANDOVER_CACHE", str(tmp_path / "cache"))
    atlas._open.clear()
    return tmp_path / "cache"


@pytest.fixture
def traced(monkeypatch):
    """The sites that this process traces from now on."""
    sites_m, trace = [], Tracer.trace
    monkeypatch.setattr(Tracer, "trace", lambda self, ap: sites_m.append(ap) or trace(self, ap))
    return sites_m
