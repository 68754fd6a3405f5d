"""``cf-handover benchmark``."""

from typing import Annotated

import typer

from cf_handover_lab.benchmarking import load_suite, plan_benchmark, run_benchmark
from cf_handover_lab.commands import options
from cf_handover_lab.runs import default_folder, open_runner

_POLICIES = typer.Option(
    help="The policies, between commas, named as for compare. In LABEL=FIRST+SECOND, each task "
    "goes to the first that can play it. In a path, {task} stands for the task's name.",
    show_default="the shipped agents",
)
_QUICK = typer.Option("--quick", help="Play only the first episodes, as a trial.")


def benchmark(
    policies: Annotated[str | None, _POLICIES] = None,
    suite: Annotated[str, typer.Option(help="The set of tasks. It never changes.")] = "v1",
    quick: Annotated[bool, _QUICK] = False,
    out: options.OutOption = None,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
) -> None:
    """Score policies against the best tuned rules, on a fixed suite of tasks."""
    with open_runner(workers, scheduler) as runner:
        plan = plan_benchmark(policies, load_suite(suite), quick, runner)
        folder = out or default_folder(f"benchmark-{suite}", plan.description())
        standings = run_benchmark(plan, runner, folder)
    standings.show()
    print(f"Results and figures: {folder}")
