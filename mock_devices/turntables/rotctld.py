"""As much of Hamlib's rotctld as a cut needs, in the plain and the extended form."""

import re

from .gs232 import AbsoluteTable

_TRAVEL_DEG = {"A": (-180, 450), "E": (0, 90)}
_LONG_NAMES = {"p": "get_pos", "P": "set_pos", "S": "stop", "_": "get_info"}


class Rotctld(AbsoluteTable):
    ending = "\n"
    line_ends = "\r\n"
    azimuth_offset_deg = 0.0  # the server's -o
    elevation_offset_deg = 0.0  # and its -O

    def obey(self, line: str) -> None:
        extended = line.startswith("+")
        name, _, arguments = line.removeprefix("+").partition(" ")
        name = _LONG_NAMES.get(name) or name.removeprefix("\\")
        values: dict[str, str] = {}
        code = 0
        offsets_deg = {"A": self.azimuth_offset_deg, "E": self.elevation_offset_deg}
        if name == "get_pos":
            self.look()
            for label in ("Azimuth", "Elevation"):
                values[label] = f"{self.motors[label[0]].reading_deg() - offsets_deg[label[0]]:.2f}"
        elif name == "get_info":
            values = {"Info": "SIMULATED rotator"}
        elif name == "set_pos":
            code = self._set_position(arguments, offsets_deg)
        elif name == "stop":
            self.stop_all()
        elif name == "dump_caps":
            for label in ("Azimuth", "Elevation"):
                for end, limit_deg in zip(("Min", "Max"), _TRAVEL_DEG[label[0]], strict=True):
                    values[f"{end} {label}"] = f"\t\t{limit_deg:.2f}"
        elif name == "dump_state":
            # Hamlib adds the offsets here, though a client would need them taken away.
            limits = [
                f"{end}_{label}={limit_deg + offsets_deg[motor_name]:f}"
                for motor_name, label in (("A", "az"), ("E", "el"))
                for end, limit_deg in zip(("min", "max"), _TRAVEL_DEG[motor_name], strict=True)
            ]
            return self._reply_lines(["1", "1", *limits, "south_zero=0", "rot_type=AzEl", "done"])
        else:
            return None
        if extended:
            labelled = [f"{label}: {value}" for label, value in values.items()]
            return self._reply_lines([f"{name}: {arguments}".strip(), *labelled, f"RPRT {code}"])
        return self._reply_lines(list(values.values()) or [f"RPRT {code}"])

    def _set_position(self, arguments: str, offsets_deg: dict[str, float]) -> int:
        """If either angle is out of range, neither motor moves."""
        angles = re.fullmatch(r"(?P<A>-?\d+\.?\d*) +(?P<E>-?\d+\.?\d*)", arguments)
        if not angles:
            return -1
        targets_deg = {name: float(angles[name]) + offset for name, offset in offsets_deg.items()}
        if not all(low <= targets_deg[name] <= high for name, (low, high) in _TRAVEL_DEG.items()):
            return -1
        self.seek(targets_deg)
        return 0

    def _reply_lines(self, lines: list[str]) -> None:
        for line in lines:
            self.reply(line)
