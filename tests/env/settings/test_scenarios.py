import pytest

from cf_handover_env import Config, InputFileError, SettingsError
from cf_handover_env.settings.scenarios import load_config
from cf_handover_env.simulation.scene import load_scene


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ppp-308", (308, 4, 7, 3.6)),
        ("ppp-308-e1", (308, 3, 1, 3.6)),
        ("ppp-665", (665, 5, 7, 0.8)),
        ("ppp-665-e1", (665, 4, 1, 0.8)),
    ],
)
def test_named_scenarios_have_the_papers_size(name, expected):
    config = load_config(name)
    assert (config.n_aps, config.cluster_grid, config.n_best_aps, config.speed_mps) == expected
    assert (config.n_ues, config.area_m, config.duration_s) == (50, 750, 375)


def test_the_default_scenario_is_the_default_config():
    assert load_config().to_plain() == Config().to_plain()


def test_a_misspelt_scenario_suggests_the_nearest():
    with pytest.raises(SettingsError, match="Did you mean 'ppp-308'"):
        load_config("ppp308")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_keywords_override_a_file_which_overrides_its_scenario(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    path.write_text("# Café\nscenario = 'small'\nn_ues = 3\nspeed_mps = 1.5\n", encoding=encoding)
    config = load_config(path, n_ues=4)
    assert (config.n_aps, config.speed_mps, config.n_ues) == (64, 1.5, 4)


def test_paths_start_from_the_scenario_file(tmp_path):
    (tmp_path / "aps.csv").write_text("x,y\n10,20\n30,40\n")
    (tmp_path / "mine.toml").write_text("aps = 'aps.csv'")
    assert load_scene(tmp_path / "mine.toml").layout.positions_m.tolist() == [[10, 20], [30, 40]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n_ue = 3", "Did you mean 'n_ues'"),
        ("n_ues = -3", "n_ues=-3"),
        ("n_ues = 3\nspeed_mps = 1,5", "not valid TOML.*line 2"),
        ("format_version = 2", "format_version 2.*Upgrade"),
        ("format_version = '1'", "without quotes"),
    ],
)
def test_a_faulty_file_is_named_with_the_fault(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises((SettingsError, InputFileError), match=f"mine.toml.*{message}"):
        load_config(tmp_path / "mine.toml")
