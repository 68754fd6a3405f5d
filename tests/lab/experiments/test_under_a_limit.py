"""Comparisons under ``ap_max_ues``, and with a range of set sizes."""

import csv

import pytest

import baselines
from cf_handover_env import SettingsError, evaluate
from cf_handover_lab import compare

LIMITED = {"scenario": "small", "duration_s": 5, "ap_max_ues": 4}


@pytest.mark.parametrize("name", ["all-aps", "pomdp", "clairvoyant"])
def test_a_rule_that_cannot_obey_is_refused_by_name(name):
    with pytest.raises(SettingsError, match=f"{name} .*ap_max_ues"):
        evaluate(baselines.make(name), 1, **LIMITED)


def test_the_default_comparison_leaves_them_out_and_says_so(capsys):
    results = compare(episodes=1, reference="fairdiff", **LIMITED)
    assert "margin" in results and not results.keys() & {"all-aps", "pomdp"}
    assert "leaves out pomdp and all-aps" in " ".join(capsys.readouterr().out.split())
    assert results["never"].refusal_rate.max() == 0 < results["always"].refusal_rate.max()


def test_equal_g_varies_the_upper_end_of_a_range(tmp_path):
    class Fewest:
        def __init__(self):
            self.env_settings = {"action": "select"}

        def predict(self, observation, *_, **__):
            return -abs(observation[..., 0]), None

    policies = {"always": "always", "fewest": Fewest()}
    settings = {"action": "select", "n_serving_aps": (2, 5), "duration_s": 5}
    compare(policies, 2, scenario="small", equal_g=True, out=tmp_path, **settings)
    with (tmp_path / "equal_g_curve.csv").open() as file:
        assert {"2", "5"} <= {row["n_serving_aps"] for row in csv.DictReader(file)}
