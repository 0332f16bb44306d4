"""The entry point: finds the subcommand, and turns every failure into one message."""

import difflib
import importlib
import os
import time
import traceback
import warnings
from collections.abc import Sequence

import click

from vrmol import __version__
from vrmol.core.errors import InputError, InputWarning, VrmolError
from vrmol.system.terminal import escaped_streams
from vrmol.system.windows import check_cpp_runtime

# Each is a module of this package that defines `command`, imported only when it is asked for.
SUBCOMMANDS = {
    "view": "Open the viewer.",
    "render": "Draw a still or a film at full quality.",
    "surface": "Compute a whole surface, as a mesh.",
    "info": "Say what was read from files.",
    "contacts": "List the interactions of a selection.",
    "plot": "Plot a quantity over time or for each residue.",
    "superpose": "Fit one structure on another.",
    "config": "Print a profile's settings.",
    "report": "Sum up and plot a trace.",
    "tune": "Measure this machine, and write a profile for it.",
    "doctor": "Check the graphics and the headset.",
}
STARTED_AT = time.perf_counter()
_INTERRUPTED = 130


class _Subcommands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(SUBCOMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in SUBCOMMANDS:
            return None
        return importlib.import_module(f"vrmol.cli.{cmd_name}").command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        first = args[0] if args else ""
        if first.isalpha() and first not in SUBCOMMANDS and not os.path.lexists(first):
            if first == "help":
                return self.parse_args(ctx, [*args[1:2], "--help"])
            for near in difflib.get_close_matches(first.lower(), list(SUBCOMMANDS), 1):
                raise InputError(f"{first}: no such file or command; did you mean `vrmol {near}`?")
        if first not in (*SUBCOMMANDS, "-h", "--help", "--version"):
            args = ["view", *args]
        return super().parse_args(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(SUBCOMMANDS.items()))


@click.group(cls=_Subcommands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="vrmol")
def vrmol() -> None:
    """A molecular viewer for headsets and desktops. With no command, runs `view`.

    `vrmol view --help` lists a command's options.
    """


def _show_warning(message: Warning | str, category: type[Warning], *_: object) -> None:
    if issubclass(category, InputWarning):
        click.echo(f"vrmol: warning: {message}", err=True)


def _fail(message: str, status: int) -> int:
    click.echo(f"vrmol: {message}", err=True)
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command line and returns its exit status. `VRMOL_DEBUG=1` keeps tracebacks."""
    debug = bool(os.environ.get("VRMOL_DEBUG"))
    with escaped_streams(), warnings.catch_warnings():
        if not debug:
            warnings.showwarning = _show_warning  # type: ignore[assignment]
        try:
            check_cpp_runtime()
            return vrmol.main(arguments, "vrmol", standalone_mode=False) or 0
        except click.Abort:
            return _INTERRUPTED
        except click.ClickException as error:
            return _fail(error.format_message(), error.exit_code)
        except VrmolError as error:
            return _fail(str(error), error.exit_status)
        except Exception as error:
            if debug:
                traceback.print_exc()  # Here, while the streams are escaped.
                return 1
            return _fail(f"{type(error).__name__}: {error} (VRMOL_DEBUG=1 shows where)", 1)
