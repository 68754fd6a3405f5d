"""The page of settings, from their declarations."""

from collections.abc import Iterator
from itertools import groupby

from cf_handover_lab.commands import listed_settings
from tools.reference.markdown import code, table

_OPENING = """\
# Settings

A setting has the same name in `gym.make`, in `evaluate`, in a [scenario
file](../guides/places.md#scenario-files) and in `--set key=value` on the command line. The end of a
name gives its unit, as in `area_m` or `speed_mps`. [The concepts](../concepts.md#symbols)
explain the symbols.

The defaults below are those of the scenario `ppp-308`, and `cf-handover scenarios NAME` prints
those of another. The column *Needs* says when a setting has an effect. If you give it at any
other time, you get a `SettingsWarning`. In a terminal, `cf-handover settings WORD` searches this
list."""

_GUIDES = {
    "Network": "[The model](../appendix/model.md#network-and-time) describes the network.",
    "City": "[Cities](../guides/places.md#cities) describes maps and the generated town.",
    "Mobility": "[Traces](../guides/places.md#your-own-traces) describes recorded walks.",
    "Reading files": "[Tables](files.md#tables) lists the roles and the units.",
    "Channel": "[The model](../appendix/model.md#large-scale-channel) gives the equations.",
    "Radio": "[The guide](../guides/network.md#the-radio) explains the choices.",
    "Reports and failures": "[The guide](../guides/reports.md) explains these. With Δt the block "
    "interval, the filter is F ← (1 − a)·F + a·M in dB, with a = 1 − (1 − 2^(−k/4))^(Δt/200 ms).",
    "Action, reward and score": "[Spaces](spaces.md) has the columns and the rewards.",
    "Training": "Only [`cf-handover train`](../guides/training.md#options) and `train` take these.",
}


def settings_page() -> Iterator[str]:
    yield _OPENING
    for topic, settings in groupby(listed_settings(), lambda setting: setting.topic):
        yield f"## {topic}"
        yield _GUIDES.get(topic, "")
        rows = ((code(one.name), code(one.default), one.meaning, one.needs) for one in settings)
        yield table(("Setting", "Default", "Meaning", "Needs"), rows)
