"""Each benchmark runs at a tiny size and prints its figures. No figure is judged here."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

from cf_handover_env import Config

ROOT = Path(__file__).parents[1]
ALONE = "--workers 1"
TINY = {
    "accuracy": (f"--networks 1 --draws 2 {ALONE}", r"ppp-308, never \| [+-]\d"),
    "against": (f"'{ROOT}' steps --worlds 1 --rounds 1", r"1 worlds: .* ratio \d"),
    "ap_cost": (f"--steps 16 --episodes 2 {ALONE} --out OUT", r"0\.02 .*\d\.\d"),
    "city": ("grid-city --episodes 1", r"grid-city +\d.*%"),
    "costs": ("--rounds 1 --steps 2", r"energy, frugal: \d.*ratio \d"),
    "extremes": ("--cases 2 --draws 50", r"orthogonal \| 1 \| \d"),
    "fading": (
        "--rules '' --episodes 2 --tuning-episodes 1",
        r"(?s)nearopt` \| \d.*deviation of \d",
    ),
    "fading_reference": ("--draws 8", r"downlink_mr_se \| analytic \| [+-]0.0"),
    "general": (
        "crowded-uplink --episodes 2 --tuning-episodes 1 --set n_ues=3 --out OUT",
        r"crowded-uplink` \| `\w+.*` \| \d",
    ),
    "learned": (f"fairdiff small --episodes 2 {ALONE}", r"on fairdiff +se -?\d"),
    "learned_energy": (
        "lead prices --prices 0.002 --tune --steps 1 --episodes 2 --out OUT",
        r"(?s)learned-energy \| -?\d.*0\.002 \| PPO \| -?\d",
    ),
    "learned_select": (f"select-308 --episodes 2 --rescore 1 --draws 2 {ALONE}", r"strongest.*\d"),
    "limit": (
        "hoarding steps --episodes 2 --rounds 1 --set n_ues=12 --set n_aps=40",
        r"(?s)None \| \d.*strongest, 3: ratio \d",
    ),
    "link_lines": ("small --blocks 1 --seeds 1 --episodes 2", r"small` \| 1 .*\d ±"),
    "long_trace": ("metres.parquet --times 500", r"1000 UEs for 499 s"),
    "memory": ("1 --no-sweeps --set n_ues=4", r"1 episodes: \d+ MB"),
    "rays": (
        "preparation episodes analytic --episodes 1 --networks 1 --draws 2 "
        "--set area_m=200 --set n_aps=16 --set n_ues=3",
        r"(?s)All \d+ corners.*Ratio: \d.*never, E = 7",
    ),
    "readings": (f"--episodes 1 {ALONE}", r"(?s)0.02 \| gudmundson \| 0.3 .*Chosen: "),
    "replanning": ("--episodes 2 --set n_ues=4", r"paper: SE [+-]\d"),
    "scaling": ("--starts 1 --cases 1:2", r"1× +15,400 +2 +\d"),
    "score_every": ("--episodes 1", r"grid-city.* 15 \| .*\d%"),
    "serial_share": ("--worlds 2 --steps 2", r"2 worlds: -?\d.*% is serial"),
    "speed": (
        "scenarios radios sets policies decisions vector set --rounds 1 --seconds 0.001",
        r"(?s)20 APs +\d.*64 worlds +\d.*your settings +\d",
    ),
    "three_lines": ("--steps 1 --seeds 1 --episodes 2", r"lead [+-]\d"),
    "tune": (f"small --episodes 1 {ALONE}", r"pomdp.default\] small: .*\d"),
    "tuning": ("small --rules upa --episodes 2", r"`upa` \| \d.* \| [+-]\d"),
}
NO_COMMANDS = {"general_worlds"}


def test_none_is_left_out():
    assert {path.stem for path in ROOT.glob("benchmarks/*.py")} == TINY.keys() | NO_COMMANDS


@pytest.mark.filterwarnings("ignore:.*found in sys.modules", "ignore::cf_handover_env.InputWarning")
@pytest.mark.parametrize("name", TINY)
def test_it_prints_its_figures(name, tmp_path, monkeypatch, capfd):
    if name in ("long_trace", "memory", "rays", "scaling") and sys.platform != "linux":
        pytest.skip("It reads memory as Linux reports it.")
    arguments, expected = TINY[name]
    arguments = [str(tmp_path / "out") if one == "OUT" else one for one in shlex.split(arguments)]
    if name not in ("accuracy", "rays", "speed"):  # These look at a block in mid-episode.
        monkeypatch.setattr(Config, "n_blocks", property(lambda _: 3))
    monkeypatch.setenv("CF_HANDOVER_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "argv", [name, *arguments])
    monkeypatch.chdir(ROOT)
    runpy.run_module(f"benchmarks.{name}", run_name="__main__")
    assert re.search(expected, capfd.readouterr().out)
