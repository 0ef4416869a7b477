"""The entry point: gathers the commands, and turns bad input into one message."""

from __future__ import annotations

import importlib
import io
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Annotated

import typer

import qguess
from qguess.cli import commands
from qguess.cli.flags import with_flag_groups
from qguess.cli.output import print_notice, print_result, writing_results
from qguess.errors import InputError, Notice

BAD_INPUT = 2
ORDER_OF_USE = "play solve list verify compile score equivalence compare bounds key sweep"


def _show_version(wanted: bool) -> None:
    if wanted:
        print_result(f"qguess {qguess.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Guesswork with quantum side information. Start with: qguess play bb84"""


def build_app() -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        epilog="'qguess COMMAND --help' gives a command's flags, and an example.",
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    places = {name: place for place, name in enumerate(ORDER_OF_USE.split())}
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in sorted(names, key=lambda name: places.get(name, len(places))):
        command = importlib.import_module(f"{commands.__name__}.{name}").command
        summary = (command.__doc__ or "").partition(".")[0]
        app.command(name, short_help=f"{summary}.")(with_flag_groups(command))
    return app


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print_notice(f"Notice: {message}")


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with 0 if done, 1 if a check failed and 2 on bad input."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words[:1] == ["help"]:
        words = [*words[1:], "--help"]
    # Python has None for a stream that the shell has closed.
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
    asks_for_help = not words or not {"-h", "--help"}.isdisjoint(words)
    with warnings.catch_warnings():
        warnings.simplefilter("default", Notice)
        warnings.showwarning = _show_warning
        try:
            # Typer prints the help by itself.
            with writing_results() if asks_for_help else nullcontext():
                build_app()(args=words, prog_name="qguess")
        except InputError as error:
            print_notice(f"Error: {error}")
            sys.exit(BAD_INPUT)
        except MemoryError:
            print_notice("Error: The problem needs more memory than this process may use.")
            sys.exit(BAD_INPUT)
