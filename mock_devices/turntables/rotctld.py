"""As much of Hamlib's rotctld as a cut needs, in the plain and the extended form."""

import re

from .gs232 import AbsoluteTable

_LOWEST_DEG, _HIGHEST_DEG = -180, 450
_LONG_NAMES = {"p": "get_pos", "P": "set_pos", "S": "stop", "_": "get_info"}


class Rotctld(AbsoluteTable):
    ending = "\n"
    line_ends = "\r\n"

    def obey(self, line: str) -> None:
        extended = line.startswith("+")
        name, _, arguments = line.removeprefix("+").partition(" ")
        name = _LONG_NAMES.get(name) or name.removeprefix("\\")
        values: dict[str, str] = {}
        code = 0
        if name == "get_pos":
            self.look()
            values = {"Azimuth": f"{self.reading_deg():.2f}", "Elevation": "0.00"}
        elif name == "get_info":
            values = {"Info": "SIMULATED rotator"}
        elif name == "set_pos":
            angles = re.fullmatch(r"(-?\d+\.?\d*) +\d+\.?\d*", arguments)
            if angles and _LOWEST_DEG <= float(angles[1]) <= _HIGHEST_DEG:
                self.redirect(float(angles[1]))
            else:
                code = -1
        elif name == "stop":
            self.stop()
        elif name == "dump_state":
            limits = f"min_az={_LOWEST_DEG:f} max_az={_HIGHEST_DEG:f} min_el=0.000000 max_el=90.000000"
            return self._reply_lines(f"1 1 {limits} south_zero=0 rot_type=AzEl done".split())
        else:
            return None
        if extended:
            labelled = [f"{label}: {value}" for label, value in values.items()]
            return self._reply_lines([f"{name}: {arguments}".strip(), *labelled, f"RPRT {code}"])
        return self._reply_lines(list(values.values()) or [f"RPRT {code}"])

    def _reply_lines(self, lines: list[str]) -> None:
        for line in lines:
            self.reply(line)
