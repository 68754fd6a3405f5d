import numpy as np
import pytest

import baselines
from agents.settings import TrainingSettings
from cf_handover_env import CFHandoverEnv, Config, SettingsWarning, evaluate
from cf_handover_env.radio.channel.path_loss import ThreeSlope
from cf_handover_env.settings.declaration import declarations

pytestmark = pytest.mark.filterwarnings("error::cf_handover_env.SettingsWarning")
TRACES = {"traces": np.linspace([[0, 0]], [[90, 90]], 11)}
UMI = {"path_loss": "umi", "ue_height_m": 1.5}


@pytest.mark.parametrize(
    ("key", "value", "idle_beside", "used_beside"),
    [
        ("speed_mps", 3.6, TRACES, {}),
        ("mobility", "nonsense", TRACES, None),
        ("town_seed", 3, {}, {"scenario": "grid-city"}),
        ("signal_red_s", 3, {}, {"scenario": "grid-city"}),
        ("center", (50, 6), {"scenario": "grid-city"}, None),
        ("center_m", (50, 6), {}, TRACES),
        ("mean_leg_m", 5, {"scenario": "grid-city"}, {}),
        ("far_breakpoint_m", 80, UMI, {"path_loss": ThreeSlope()}),
        ("fading_samples", 8, {}, {"se_model": "monte-carlo"}),
        ("second_order", True, {"pilots": "shared"}, {"pilots": "shared", "n_ues": 10}),
        ("second_order", True, {"pilots": [0] * 50}, {"uplink_power": "fractional"}),
        ("second_order", True, {"uplink_power": "fractional", "link": "uplink"}, {}),
        ("n_best_aps", 2, {"candidates": "all-aps"}, {}),
        ("shadowing_decorrelation_m", 2, {"shadowing_db": 0}, {}),
        ("precoder_power", 2, {"link": "uplink"}, {}),
    ],
)
def test_a_setting_without_effect_is_named(key, value, idle_beside, used_beside):
    with pytest.warns(SettingsWarning, match=f"{key}=.* has no effect") as caught:
        CFHandoverEnv(**idle_beside, **{key: value})
    assert len(caught) == 1
    CFHandoverEnv(CFHandoverEnv(**idle_beside).config)  # What a scenario sets is not the user's.
    if used_beside is not None:
        CFHandoverEnv(**used_beside, **{key: value})


def test_in_a_scenario_file_too(tmp_path):
    (tmp_path / "mine.toml").write_text("town_seed = 4")
    with pytest.warns(SettingsWarning, match="town_seed"):
        CFHandoverEnv(tmp_path / "mine.toml")


def test_rescoring_uses_the_draws():
    result = evaluate(baselines.Never(), 1, 0, "small", rescore=1, fading_samples=8, duration_s=2)
    assert result.rescored_se is not None


def test_ppos_settings_under_a2c():
    TrainingSettings.checked({"epochs": 2})
    with pytest.warns(SettingsWarning, match="epochs=2 has no effect"):
        TrainingSettings.checked({"algorithm": "a2c", "epochs": 2})


def test_every_setting_declares_itself():
    for model in (Config, TrainingSettings):
        assert declarations(model).keys() == model.model_fields.keys()
