"""Who has the bench, and which bench it is: the plan's own, or a simulated one."""

import contextlib
import threading
from dataclasses import dataclass

from ...mock_devices.range import SimulatedRange
from ...procedures.plan import Plan
from ...procedures.plan.file import plan_text, plan_to_dict
from ...procedures.simulation import range_for, simulated
from .._errors import Conflict
from .operation import Kind, Operation

_WATCHABLE_S = 12.0  # for a cut or a sphere, which an instant simulator would finish unseen
_CLOSING_S = 30.0
_DOING = {
    "check": "being checked",
    "exercise": "being exercised",
    "align": "being aligned",
    "run": "measuring",
}


@dataclass(frozen=True)
class Simulation:
    realtime: bool = False
    offset_deg: float = 0.0


class Station:
    def __init__(self, simulation: Simulation | None) -> None:
        self.simulation = simulation
        self.operation: Operation | None = None  # the present one, or else the last
        self._taking = threading.Lock()
        self._closed = False
        self._simulators = contextlib.ExitStack()
        self._simulated: tuple[object, Plan, SimulatedRange] | None = None

    def start(self, operation: Operation) -> None:
        with self._taking:
            if self._closed:
                raise Conflict("The console is closing.")
            if self.operation and not self.operation.ended:
                raise Conflict(f"The bench is {_DOING[self.operation.kind]}. End or stop that first.")
            self.operation = operation
            operation.thread.start()

    def present(self, kind: Kind | None = None) -> Operation:
        operation = self.operation
        if operation is None or operation.ended or kind not in (None, operation.kind):
            raise Conflict(f"The bench is not {_DOING[kind]}." if kind else "The bench is idle.")
        return operation

    def stop(self) -> None:
        if (operation := self.operation) and not operation.ended:
            operation.control.stop()

    def connect(self, plan: Plan, operation: Operation) -> Plan:
        """The plan to work with. Simulators last until the plan changes, so they keep position and zero."""
        if self.simulation is None:
            return plan
        written = plan_text(plan), plan_to_dict(plan)
        if self._simulated is None or self._simulated[0] != written:
            self._simulated = None
            self._simulators.close()
            operation.begin("Starting the simulator", 0)
            simulated_range = range_for(
                plan, **vars(self.simulation), progress=lambda *_: operation.control.check()
            )
            pointed = self._simulators.enter_context(simulated(plan, simulated_range))
            self._simulated = written, pointed, simulated_range
        _, pointed, simulated_range = self._simulated
        operation.stand_in = simulated_range
        if operation.kind == "run" and not simulated_range.clock.realtime:
            operation.pace_s = _WATCHABLE_S
        return pointed

    def close(self) -> None:
        """Leave the tables at rest and the analyser as it was found."""
        with self._taking:
            self._closed = True
        if operation := self.operation:
            operation.asked_to_end = True
            self.stop()
            operation.thread.join(_CLOSING_S)
        self._simulators.close()
