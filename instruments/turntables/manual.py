"""A table turned by hand, to a dial."""

from ...records.errors import InputError
from ...records.prompts import Prompt
from ._frame import Frame
from .controller import Controller

_REQUESTS = {
    "azimuth": "Turn the table",
    "roll": "Roll the antenna",
    "elevation": "Tilt the antenna",
    "probe": "Turn the probe",
}


class Manual(Controller):
    """Nothing can be read back: the position is the last one that the operator confirmed."""

    family = "table turned by hand"
    resolution = 0.01
    speed_deg_s = 10.0
    acceleration_deg_s2 = 0.2  # about five seconds for a small step
    absolute = True

    def open(self) -> None:
        self._frame = Frame(self.settings, self)
        self._position = self._frame.position(0.0)
        self._wanted: float | None = None

    def reconnect(self) -> None:
        """There is no link."""

    def close(self) -> None:
        """There is no link."""

    def link_name(self) -> str:
        return ""

    def describe(self) -> str:
        return "Turned by hand"

    def read_position(self) -> float:
        return self._position

    def start_move(self, position: float, speed: float | None) -> None:
        self._wanted = position

    def is_moving(self) -> bool:
        """Ask here rather than at the start, so that the last trace is stored before anyone is waited for."""
        if self._wanted is not None:
            if self.operator is None:
                raise InputError("A table turned by hand needs an operator: pass one to open_turntable.")
            angle_deg = self._frame.angle_deg(self._wanted)
            dial = "" if abs(self._wanted - angle_deg) < 1e-6 else f" ({self._wanted:g} on its dial)"
            name = self.settings.name
            text = f"{_REQUESTS.get(name, f'Turn the {name} axis')} to {angle_deg:g} deg{dial}"
            self.operator.confirm(Prompt(text, turn_to_deg=angle_deg, axis=name))
            self._position, self._wanted = self._wanted, None
        return False

    def halt(self) -> None:
        self._wanted = None
