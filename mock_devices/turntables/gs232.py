"""Yaesu GS-232A and B on a 450 degree rotator, with the antenna facing the far end at 180."""

import math
import re
import time

from .table import SimulatedTable

_TRAVEL_DEG = {"A": 450, "E": 180}


class AbsoluteTable(SimulatedTable):
    """A rotator for azimuth and elevation."""

    motor_names = "AE"
    elevation_motor = "E"

    def restart(self) -> None:
        """Its potentiometers keep the position, so only the move is lost."""
        self.abandon_move()

    def seek(self, targets_deg: dict[str, float], speed_share: float = 1.0) -> None:
        """One command sends both motors. One that is already there makes no move for a fault to strike."""
        motors = self.motors
        away = [name for name, at in targets_deg.items() if abs(at - motors[name].destination_deg()) > 1e-9]
        for name in away or list(targets_deg)[:1]:
            with self.addressing(name):
                self.redirect(targets_deg[name], speed_share * self.motor.mechanics.speed_deg_s)


class Gs232A(AbsoluteTable):
    reading_at_zero_deg = 180.0
    azimuth_form = "+0{:03d}"
    elevation = "+0{:03d}"
    acknowledgement = "\r"

    def power_up(self) -> None:
        self._speed_share = 1.0

    def obey(self, line: str) -> None:
        line = line.upper()
        move = re.fullmatch(r"M(\d{3})|W(\d{3}) (\d{3})", line)
        numbers = [float(number) for number in move.groups() if number] if move else []
        targets_deg = dict(zip("AE", numbers, strict=False))
        if line in ("B", "C", "C2"):
            self.look()
            azimuth = self.azimuth_form.format(self._shown_deg("A"))
            elevation = self.elevation.format(self._shown_deg("E"))
            return self.reply({"B": elevation.strip(), "C": azimuth, "C2": azimuth + elevation}[line])
        if move and all(target_deg <= _TRAVEL_DEG[name] for name, target_deg in targets_deg.items()):
            self.seek(targets_deg, self._speed_share)
        elif line in ("L", "R", "D", "U"):
            name = "A" if line in "LR" else "E"
            self.seek({name: _TRAVEL_DEG[name] if line in "RU" else 0}, self._speed_share)
        elif line == "S":
            self.stop_all()
        elif line in ("A", "E"):
            with self.addressing(line):
                self.stop()
        elif re.fullmatch("X[1-4]", line):
            self._speed_share = int(line[1]) / 4
        elif line:
            return self.reply("?>")
        if line:
            self.emit(self.acknowledgement)

    def _shown_deg(self, motor_name: str) -> int:
        return math.floor(self.motors[motor_name].reading_deg() + 0.5)


class Gs232B(Gs232A):
    azimuth_form = "AZ={:03d}"
    elevation = "  EL={:03d}"


class K3ng(Gs232B):
    """The K3NG firmware as it comes. It cuts the motor once the azimuth is within 3 degrees of the target."""

    acknowledgement = "\r\n"
    end_stop_deg = 180.0  # it turns up from here, through north, for 450 degrees
    tolerance_deg = 3.0
    deaf_for_s = 5.0  # to moves, after it starts; by the computer's clock, as no client can ask about it

    _started_s = -math.inf

    def restart(self) -> None:
        super().restart()
        self._started_s = time.perf_counter()

    def seek(self, targets_deg: dict[str, float], speed_share: float = 1.0) -> None:
        if time.perf_counter() < self._started_s + self.deaf_for_s:
            return
        here_deg, targets_deg = self.motors["A"].reading_deg(), dict(targets_deg)
        if "A" in targets_deg:
            lowest_deg = self.end_stop_deg + (targets_deg.pop("A") - self.end_stop_deg) % 360
            places_deg = [at for at in (lowest_deg, lowest_deg + 360) if at <= self.end_stop_deg + 450]
            distance_deg = min((at - here_deg for at in places_deg), key=abs)
            if abs(distance_deg) > self.tolerance_deg:
                short_deg = math.copysign(self.tolerance_deg - 0.01, distance_deg)
                targets_deg["A"] = here_deg + distance_deg - short_deg
        super().seek(targets_deg, speed_share)

    def _shown_deg(self, motor_name: str) -> int:
        return math.floor(self.motors[motor_name].reading_deg() + 1e-9) % 360
