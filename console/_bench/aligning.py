"""The operation that holds the bench open, takes one command at a time, and reads the level in between."""

import threading
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from ...instruments._control import Stopped
from ...procedures._alignment import Alignment, open_alignment
from ...procedures.plan import Plan
from ...records.errors import AntrangeError, TransientError
from ...records.prompts import Prompt
from .._errors import Conflict
from .operation import Operation
from .station import Station

Command = Callable[[Alignment], str | None]  # it may return something to tell the user

_READING_INTERVAL_S = 0.25
_LOOK_FOR_COMMAND_S = 0.02
_UNATTENDED_S = 1800.0  # without a command; then the instruments are given back


class Aligning(Operation):
    """Stop ends the move and not the operation, since opening the port again could lose the zero."""

    def __init__(self, station: Station, plan: Plan) -> None:
        super().__init__("align", lambda _: self._serve(station.connect(plan, self)))
        self._command: tuple[str, Command] | None = None
        self._changing = threading.Lock()
        self._frequency_hz: float | None = None
        self.result = {"busy": True, "axes": {}, "reading": None, "message": None, "problem": None}

    def submit(self, task: str, command: Command) -> None:
        """Commands are not queued, so that a held key cannot store up moves."""
        with self._changing:
            if self.result["busy"] or self.control.stop_pressed or self.asked_to_end:
                raise Conflict("The last command has not ended yet.")
            self.result = self.result | {"busy": True, "message": None, "problem": None}
            self._command = task, command

    def tune(self, frequency_hz: float) -> None:
        def command(alignment: Alignment) -> None:
            alignment.read(frequency_hz)  # one that the analyser refuses leaves the last in force
            self._frequency_hz = frequency_hz

        self.submit("Tuning", command)

    def _serve(self, plan: Plan) -> None:
        if self.stand_in:  # a stopped run may have left a calibration standard there
            self.stand_in.confirm(Prompt("", polarisation="co", port1="aut", port2="range"))
        with open_alignment(plan, self, self) as alignment:
            self._frequency_hz = alignment.usual_frequency_hz if alignment.analyser else None
            self._command = "Reading", lambda _: None
            commanded_s = read_s = time.monotonic()
            while not self.asked_to_end and time.monotonic() - commanded_s < _UNATTENDED_S:
                try:
                    self.control.sleep(_LOOK_FOR_COMMAND_S)
                    if self._command:
                        self._obey(alignment, plan, *self._command)
                        commanded_s = time.monotonic()
                    elif time.monotonic() - read_s > _READING_INTERVAL_S:
                        self._show(self._reading(alignment))
                        read_s = time.monotonic()
                except Stopped:
                    alignment.axes.stop()
                    with self._changing:  # in place of any command that came just before the Stop
                        self._command = "Reading", lambda _: "Stopped."
                        self.result = self.result | {"busy": True}
                        self.control.release_stop()

    def _obey(self, alignment: Alignment, plan: Plan, task: str, command: Command) -> None:
        self.begin(task, 0)
        outcome: dict[str, Any]
        try:
            outcome = {"message": command(alignment)}
        except TransientError:
            raise  # a link is down, and leaving stops the tables
        except AntrangeError as error:
            alignment.axes.stop()
            outcome = {"problem": str(error)}
        axes = {
            name: {
                "identity": table.identity,
                "position_deg": table.position_deg(),
                "limits_deg": plan.axes[name].limits_deg,
            }
            for name, table in alignment.axes.items()
        }
        reading = self._reading(alignment)
        self.begin("Aligning", 0)
        self._command = None
        self._show(reading | outcome | {"axes": axes, "busy": False})

    def _reading(self, alignment: Alignment) -> dict[str, Any]:
        """After a fault there is no reading, so that an old one is never taken for the present level."""
        if self._frequency_hz is None:
            return {}
        try:
            return {"reading": asdict(alignment.read(self._frequency_hz))}
        except AntrangeError as error:
            self._frequency_hz = None
            return {"reading": None, "problem": f"The live reading has ended. {error}"}

    def _show(self, news: dict[str, Any]) -> None:
        with self._changing:
            self.result = self.result | news
