"""The command line, comparisons and figures.

``DashboardCallback`` loads Stable-Baselines3 when it is first named, so it is not in ``__all__``.
"""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any


def _require_our_own(package: str, member: str) -> None:
    """Refuse a namesake of one of our packages, without running it."""
    spec = find_spec(package)
    if spec is None or spec.origin is None or not spec.origin.endswith(".py"):
        return
    # A namesake that is installed later overwrites our __init__.py and leaves the other files.
    found = Path(spec.origin)
    if (
        found.with_name(f"{member}.py").exists()
        and f"{package}.{member}".encode() in found.read_bytes()
    ):
        return
    problem = (
        f"{found} hides CFHandover's own package {package!r}. If that file is yours, rename it. If "
        "it belongs to another package, such as openai-agents or OpenAI's baselines, install "
        "CFHandover in a virtual environment without that package."
    )
    program = Path(sys.argv[0]).stem if sys.argv else ""
    if program == "cf-handover" or (program == "-m" and __name__ in sys.orig_argv):
        print(f"Error: {problem}", file=sys.stderr)
        sys.exit(2)
    raise ImportError(problem, name=package)


_require_our_own("agents", "loading")
_require_our_own("baselines", "fairdiff")

from cf_handover_env.errors import import_extra  # noqa: E402
from cf_handover_lab.benchmarking import Standings, Task, benchmark, load_suite  # noqa: E402
from cf_handover_lab.experiments import compare, sweep, tune  # noqa: E402
from cf_handover_lab.runs import Tuning, load_results, tuned  # noqa: E402
from cf_handover_lab.training import train  # noqa: E402

__all__ = [
    "Standings",
    "Task",
    "Tuning",
    "benchmark",
    "compare",
    "load_results",
    "load_suite",
    "sweep",
    "train",
    "tune",
    "tuned",
]


def __getattr__(name: str) -> Any:
    if name != "DashboardCallback":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_extra("cf_handover_lab.training.callback", "train").DashboardCallback
