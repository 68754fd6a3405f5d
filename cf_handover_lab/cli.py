"""The command ``cf-handover``."""

import sys
import warnings
from typing import Any

import typer

from cf_handover_env import UserError
from cf_handover_env.kernels import clean_interrupts
from cf_handover_lab.commands import CONTEXT, compare, download, render, scenarios, study, train

app = typer.Typer(
    help="Handover in mobile cell-free massive MIMO.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _command in (compare, train, study, render, scenarios):
    app.command()(_command)
app.command(context_settings=CONTEXT)(download)


def main() -> None:
    """Run the command line, and show what a user can mend without a traceback."""
    warnings.formatwarning = _plain_warning
    try:
        with clean_interrupts():
            app()
    except (UserError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: Memory ran out. Lower n_ues, n_aps or --workers.", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)


def _plain_warning(message: Warning | str, *_: Any, **__: Any) -> str:
    return f"Warning: {message}\n"
