"""The `antrange` command. Each command imports what it needs when it runs, so that --help is quick."""

import io
import os
import signal
import sys
import time
from types import FrameType
from typing import Annotated

import typer

from .. import __version__
from ..records.errors import AntrangeError
from . import _compare, _console, bench, data, measure, simulate, theory
from .output import say

_STOPPING_S = 10.0  # for so long after an interrupt, another must not cut short the stopping of the table

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _command in (
    measure.demo,
    _console.console,
    bench.init,
    bench.check,
    measure.run,
    data.analyse,
    _compare.compare,
    data.view,
    data.export,
    theory.design,
    theory.predict,
    bench.turntable,
    simulate.simulate,
):
    app.command()(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"antrange {__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def _antrange(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Measure an antenna's SWR, pattern and gain, and compare it with theory.

    Start with: antrange demo

    Exit status: 0 done, 1 a limit, trial or design failed, 2 bad input, 3 instrument or disk fault,
    130 interrupted.
    """


def _treat_signals_as_ctrl_c() -> None:
    first_s = -_STOPPING_S

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal first_s
        if time.monotonic() - first_s >= _STOPPING_S:
            first_s = time.monotonic()
            raise KeyboardInterrupt

    for name in ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):  # under nohup
            signal.signal(number, interrupt)


def main() -> None:
    # numpy and scipy each bring threads that spin between our small matrices, and slow the solver by a third.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page lacks many characters
            stream.reconfigure(errors="backslashreplace")
    _treat_signals_as_ctrl_c()
    AntrangeError.names_flags = True
    try:
        app(prog_name="antrange")
    except AntrangeError as error:
        say("Error: " + "\n".join([str(error), *getattr(error, "__notes__", [])]))
        sys.exit(error.exit_status)
    except OSError as error:
        say(f"Error: {error.strerror or error}{f': {error.filename}' if error.filename else ''}.")
        sys.exit(2)
    except MemoryError:
        say("Error: This needs more memory than the computer has. Use fewer angles or points.")
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        AntrangeError.names_flags = False
