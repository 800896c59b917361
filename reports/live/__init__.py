"""A window that follows a run. It lives in its own process and only reads, so the run cannot suffer."""

import contextlib
import logging
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import IO, TYPE_CHECKING

from ...records.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["launch", "show"]

_TOOLKITS = ("_tkinter", "PyQt6", "PySide6", "PyQt5", "PySide2", "gi", "wx")
_TICK_S = 0.1
_NICENESS = 10


def show(folder: Path, full_wave: bool = True) -> None:
    """Follow the run in `folder` until the window is closed. A run that has not begun is waited for."""
    if reason := _why_no_window():
        raise InputError(reason)
    import matplotlib.pyplot as plt

    from ._watch import Watcher
    from ._window import Window

    watcher = Watcher(Path(folder))
    figure = _open_figure(f"antrange: {Path(folder).resolve().name}")
    try:
        window = Window(figure, watcher, full_wave)
        window.refresh()
        with _deferred_interrupts() as interrupted:
            plt.show(block=False)
            while plt.fignum_exists(figure.number) and not interrupted.is_set():
                window.refresh()
                figure.canvas.start_event_loop(_TICK_S)
    finally:
        plt.close(figure)


def launch(folder: Path, full_wave: bool = True) -> str | None:
    """Start the window in another process and return at once: None, or a sentence on why there is none."""
    if reason := _why_no_window():
        return reason
    try:
        # -P: a file in the user's folder must not stand in for a module.
        command = [sys.executable, "-P", "-m", "antrange.cli", "view", str(Path(folder).absolute())]
        command += [] if full_wave else ["--no-full-wave"]
        # Not our own streams: whoever reads those would wait for the window to close.
        errors = tempfile.TemporaryFile()  # noqa: SIM115 (the thread closes it)
        process = _start_detached(command, errors)
        threading.Thread(target=_report_failure, args=(process, errors), daemon=True).start()
    except (OSError, ValueError, RuntimeError) as error:
        return f"The window's process could not be started: {error}."
    return None


def _start_detached(command: list[str], errors: IO[bytes]) -> subprocess.Popen[bytes]:
    """Out of reach of the terminal's Ctrl-C, and behind the measurement in the queue for the processor."""
    nothing = subprocess.DEVNULL
    if sys.platform == "win32":
        flags = (
            subprocess.CREATE_NEW_PROCESS_GROUP
            | subprocess.CREATE_NO_WINDOW
            | subprocess.BELOW_NORMAL_PRIORITY_CLASS
        )
        process = subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=errors, creationflags=flags)
    else:
        process = subprocess.Popen(
            command, stdin=nothing, stdout=nothing, stderr=errors, start_new_session=True
        )
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, _NICENESS)
    return process


def _report_failure(process: subprocess.Popen[bytes], errors: IO[bytes]) -> None:
    """Some causes, such as a display that does not answer, show only once the process has tried."""
    with errors:
        if process.wait() in (1, 2):
            errors.seek(0)
            last_line = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            logging.getLogger(__name__).warning(
                "%s The run goes on without a window.", last_line.removeprefix("Error: ")
            )


def _why_no_window() -> str | None:
    """What can be told without loading a toolkit or calling a display, either of which may be slow."""
    if sys.platform == "darwin":  # matplotlib brings its own toolkit
        return None
    if sys.platform != "win32" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return "There is no display to open a window on. Use the computer's own desktop, or `ssh -X`."
    if not any(name in sys.modules or find_spec(name) for name in _TOOLKITS):
        return (
            "This Python has no toolkit for windows. Install tkinter: the package python3-tk on Debian and "
            'Ubuntu, or "tcl/tk" in Python\'s installer for Windows.'
        )
    return None


def _open_figure(title: str) -> "Figure":
    import matplotlib.pyplot as plt

    advice = "Check that the display answers, that tkinter is installed, and that MPLBACKEND is not set."
    try:
        figure = plt.figure(title, figsize=(10, 7.2), dpi=88)
    except Exception as error:  # each toolkit has its own errors
        raise InputError(f"A window cannot be opened ({error}). {advice}") from None
    if figure.canvas.required_interactive_framework is None:
        plt.close(figure)
        raise InputError(f"A window cannot be opened: matplotlib can only draw to files here. {advice}")
    return figure


@contextlib.contextmanager
def _deferred_interrupts() -> Iterator[threading.Event]:
    """Tk prints an interrupt that arrives while it draws, and carries on. So note it, and raise it after."""
    interrupted = threading.Event()
    in_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if in_main else ()
    before = {number: signal.signal(number, lambda *_: interrupted.set()) for number in numbers}
    try:
        yield interrupted
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if interrupted.is_set():
        raise KeyboardInterrupt
