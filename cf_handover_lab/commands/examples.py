"""The examples at the end of each command's help. The manual shows them, and its tests run them."""

from typing import Any

from typer.core import TyperCommand

EXAMPLES = {
    "compare": {
        "Rank the built-in policies on the default network": "",
        "Try a margin of your own against FairDiff, with faster UEs": (
            '--policies "fairdiff,margin(margin_db=3)" --set speed_mps=10'
        ),
        "See how much of a lead comes from holding more APs": (
            "--policies learned,fairdiff --equal-g"
        ),
    },
    "sweep": {
        "Draw three policies against the speed": (
            "--vary speed_mps=0.8,3.6,10 --policies learned,fairdiff,margin"
        ),
        "Vary the cost of a handover, with few UEs and with many": (
            "--vary cluster_delay_s=0.02,0.1 --vary n_ues=10,50 --policies fairdiff,always"
        ),
    },
    "tune": {
        "Find the best margin for faster UEs": "--policies margin --set speed_mps=10",
        "Tune one parameter of FairDiff, for a reward that charges for each serving AP": (
            '--policies "fairdiff(gamma2_db=1)" --set ap_cost=0.005'
        ),
    },
    "benchmark": {
        "Take a first look at a shipped agent": "--policies learned-general --quick",
        "Enter one agent for each action, under one label": (
            "--policies Ours=learned-general+learned-select"
        ),
    },
    "train": {
        "Train an agent on the default network": "--out runs/agent",
        "Train five, to report a lead over training seeds": "--seeds 5 --out runs/proposed",
        "Train on two networks, and charge the reward for each serving AP": (
            "--scenario ppp-308,ppp-665 --set ap_cost=0.005"
        ),
    },
    "study": {
        "Take a first look, on few episodes": "--quick",
        "Run it at length, with a map of your own for Seoul": (
            "--episodes 200 --map seoul=seoul.osm.pbf --out runs/study"
        ),
    },
    "render": {
        "Draw the generated town, with its APs and some walks": "--scenario grid-city",
        "Film an episode of FairDiff in it": "--scenario grid-city --policy fairdiff",
        "Draw one moment of it for a paper": "--policy fairdiff --time 60 --out moment.pdf",
    },
    "download": {
        "Fetch the map that the scenario seoul needs": "seoul",
        "Fetch a square kilometre around a latitude and a longitude": (
            "50.7725,6.0763 --area-m 1000 --out aachen.osm.gz"
        ),
    },
    "scenarios": {
        "List the named scenarios": "",
        "Start a scenario file of your own from one of them": "grid-city > mine.toml",
    },
    "settings": {
        "List every setting": "",
        "List those that mention shadowing": "shadowing",
    },
    "policies": {
        "List the built-in policies": "",
        "Explain one of them and its parameters": "fairdiff",
    },
}
"""For each command, what an example does and its arguments."""


def examples_of(command: str) -> str:
    """A command's examples as lines for a shell, each below a comment."""
    return "\n\n".join(
        f"# {purpose}.\ncf-handover {command} {arguments}".rstrip()
        for purpose, arguments in EXAMPLES[command].items()
    )


class WithExamples(TyperCommand):
    """Typer would wrap an epilog's lines, and they could then not be pasted."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        super().format_help(ctx, formatter)
        lines = examples_of(str(self.name)).splitlines()
        formatter.write("Examples:\n\n" + "".join(f"  {line}".rstrip() + "\n" for line in lines))
