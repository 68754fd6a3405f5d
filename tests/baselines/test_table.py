"""The lists of names follow from the table, and what a rule declares is true of it."""

import math
import tomllib
from pathlib import Path

import pytest

import baselines
from baselines.rule import Sets
from baselines.table import RULES, default_rules, rivals
from cf_handover_env import SettingsError, evaluate

FOR_BOTH = ("nearopt", "fairdiff", "hysteresis", "upa", "margin")
REFERENCES = ("always", "never", "all-aps")
DEMANDING = {"all": {"demand_mbps": 10}}
WORLDS = {
    Sets.CLUSTERS: {"scenario": "small"},
    Sets.SINGLE_APS: {"scenario": "select-308", "n_ues": 4, "ue_groups": DEMANDING},
}


def test_the_lists_of_names():
    by_default = (*FOR_BOTH[:4], "pomdp", "margin", *REFERENCES)
    assert default_rules(Sets.CLUSTERS) == by_default
    assert (*by_default[:6], "a3", *REFERENCES, "clairvoyant") == baselines.NAMES
    assert baselines.SELECT_NAMES == ("strongest", "fairdiff-tuned")
    assert default_rules(Sets.SINGLE_APS) == (*baselines.SELECT_NAMES, *FOR_BOTH, *REFERENCES)
    assert rivals(Sets.CLUSTERS) == by_default[:6]
    assert rivals(Sets.CLUSTERS, Sets.SINGLE_APS) == FOR_BOTH


@pytest.mark.parametrize("name", [name for name, rule in RULES.items() if rule.tunable])
def test_a_rule_plays_its_sets_at_both_ends_of_its_ranges(name):
    for sets in RULES[name].plays_sets:
        for end in ("low", "high"):
            values = {key: getattr(span, end) for key, span in RULES[name].tunable.items()}
            result = evaluate(baselines.make(name, **values), 1, duration_s=2, **WORLDS[sets])
            assert result.se.mean() > 0


def test_the_tuned_values_lie_inside_the_ranges():
    text = Path(baselines.__file__).with_name("tuned.toml").read_text("utf-8")
    outside = {
        (name, key, value)
        for name, tables in tomllib.loads(text).items()
        for table in tables.values()
        for values in table.values()
        for key, value in values.items()
        if not RULES[name].tunable[key].low < value < RULES[name].tunable[key].high
    }
    assert outside == {("fairdiff", "gamma2_db", -999)}  # It switches the condition off.


@pytest.mark.parametrize("ends", [(3, 1), (1, 1), (0, math.inf), (math.nan, 1), ("0", "1")])
def test_a_range_needs_two_ascending_numbers(ends):
    with pytest.raises(SettingsError, match=r"Range\(low=.*the lower one first"):
        baselines.Range(*ends)


@pytest.mark.parametrize("wrong", [{"whole": True}, {"nothing_beyond": "left"}])
def test_a_range_refuses_what_does_not_fit_it(wrong):
    with pytest.raises(SettingsError, match=r"whole numbers|must be 'low'"):
        baselines.Range(0.5, 3, **wrong)
