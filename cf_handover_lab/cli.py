"""The command ``cf-handover``."""

import gc
import sys
import warnings
from typing import Annotated, Any

import typer

from cf_handover_env import UserError, __version__
from cf_handover_env.kernels import clean_interrupts
from cf_handover_lab import commands
from cf_handover_lab.reporting import printable, spell_out_what_streams_lack

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_EXPERIMENTS = (commands.compare, commands.sweep, commands.tune, commands.benchmark)
for _command in (*_EXPERIMENTS, commands.train, commands.study, commands.render):
    app.command(cls=commands.WithExamples)(_command)
app.command(cls=commands.WithExamples, context_settings=commands.CONTEXT)(commands.download)
for _listing in (commands.scenarios, commands.settings, commands.policies):
    app.command(cls=commands.WithExamples)(_listing)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"cf-handover {__version__}")
        raise typer.Exit


_VERSION = typer.Option("--version", callback=_print_version, help="Print the version and exit.")


@app.callback()
def _before_any_command(version: Annotated[bool, _VERSION] = False) -> None:
    """Compare and train handover policies for mobile cell-free massive MIMO.

    Start with `cf-handover compare`. Each command's --help ends with examples.
    """


def main() -> None:
    """Run the command line, and show what a user can mend without a traceback."""
    gc.freeze()  # The collector would search all that was imported, again and again.
    spell_out_what_streams_lack()
    warnings.formatwarning = _plain_warning
    try:
        with clean_interrupts():
            app()
    except (UserError, OSError) as error:
        print(_message("Error", error), end="", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: Memory ran out. Lower n_ues, n_aps or --workers.", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)


def _plain_warning(message: Warning | str, *_: Any, **__: Any) -> str:
    return _message("Warning", message)


def _message(kind: str, text: object) -> str:
    """It may quote a user's file or label."""
    return "".join(f"{printable(line)}\n" for line in f"{kind}: {text}".split("\n"))
