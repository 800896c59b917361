"""NanoVNA V2 (S-A-A-2) and LiteVNA, which are set through registers and send raw binary records."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ....records.arrays import Complexes, Floats
from ....records.errors import InputError, InstrumentError, TransientError
from ....records.settings import SweepSettings
from ....records.units import format_frequency
from ..analyser import Capabilities
from ._port import READ_BYTE, READ_RECORDS, RECORD_BYTES
from ._unit import PocketAnalyser

# Each register's address and its size in bytes.
_START, _STEP, _POINTS, _RECORDS_A_POINT = (0x00, 8), (0x10, 8), (0x20, 2), (0x22, 2)
_MODE, _QUEUE = (0x26, 1), (0x30, 1)
_IDENTITY_ADDRESSES = (0xF0, 0xF2, 0xF3, 0xF4)  # variant, hardware, and the firmware's two numbers
_WRITE = {1: 0x20, 2: 0x21, 8: 0x23}  # the opcode for each size
_BACK_TO_SCREEN = 2
_BOOTLOADER = 0xFF

_RECORD = np.dtype(
    {
        "names": ["waves", "index"],
        "formats": [("<i4", 6), "<u2"],
        "offsets": [0, 24],
        "itemsize": RECORD_BYTES,
    }
)
_WAVE = {"S11": 1, "S21": 2}  # wave 0 is the reference
_MOST_RECORDS = 255  # in one request
_MOST_LAPS = 4  # of the sweep, to catch the points that a full queue dropped

_MIN_HZ = 50e3
_MOST_POINTS = 1024  # some builds take more, but the rest clamp to this without a word
_POINT_S = 10e-3  # an estimate, for the slowest model


class NanoVnaV2(PocketAnalyser):
    identity_pattern = r"^NanoVNA V2"
    grid_rounding_hz_per_point = 1.0

    def read_identity(self) -> str:
        variant, hardware, major, minor = (
            int(self.link.query(f"{READ_BYTE:02x} {address:02x}"), 16) for address in _IDENTITY_ADDRESSES
        )
        if major == _BOOTLOADER:
            raise InstrumentError(f"The analyser on {self.link.resource} is in its bootloader: restart it.")
        if (variant, hardware, major) == (2, 2, 2) and minor >= 2:
            model, self._max_hz = "LiteVNA", 6.3e9
        elif hardware >= 4:
            model, self._max_hz = "NanoVNA V2 Plus4", 4.4e9
        else:
            model, self._max_hz = "NanoVNA V2", 3e9
        self._spoils_first_s21 = (major, minor) <= (1, 1)
        return f"{model}, hardware {variant}.{hardware}, firmware {major}.{minor}"

    def capabilities(self) -> Capabilities:
        return Capabilities(_MIN_HZ, self._max_hz, _MOST_POINTS - self._spoils_first_s21)

    def correction(self) -> tuple[bool | None, str]:
        return False, "off (this analyser never sends its own calibration over USB)"

    def read_state(self) -> dict[str, str]:
        """The screen's own settings can be neither read nor changed."""
        return {}

    def check(self, settings: SweepSettings) -> None:
        super().check(settings)
        step_hz = (settings.stop_hz - settings.start_hz) / max(settings.points - 1, 1)
        # Rounding the step up moves the end of each part, and the next part must still follow evenly.
        gained_hz = (math.ceil(step_hz) - step_hz) * _MOST_POINTS
        if settings.points >= _MOST_POINTS and gained_hz > step_hz / 20:
            raise InputError(
                f"This analyser steps in whole hertz, and this sweep's step is {step_hz:.2f} Hz. Choose "
                f"points that divide the span evenly, or fewer than {_MOST_POINTS}."
            )
        if self._lead_in(settings) and settings.start_hz - step_hz < _MIN_HZ:
            raise InputError(
                "This firmware spoils the first point of S21, so a sweep begins one step early. Start at "
                f"{format_frequency(_MIN_HZ + step_hz)} or above, or update the firmware."
            )

    def set_up(self, settings: SweepSettings) -> None:
        super().set_up(settings)
        self.at_close("mode", _writing(_MODE, _BACK_TO_SCREEN))
        self.link.write(_writing(_RECORDS_A_POINT, 1))

    def set_grid(self, start_hz: float, stop_hz: float, points: int) -> None:
        super().set_grid(start_hz, stop_hz, points)
        lead_in = self._lead_in(self._asked)
        self.link.write(_writing(_START, round(start_hz) - lead_in * self._step_hz))
        self.link.write(_writing(_STEP, self._step_hz))
        self.link.write(_writing(_POINTS, points + lead_in))

    def read_settings(self, parameter: str) -> tuple[SweepSettings, Floats, float | None]:
        axis_hz = self._asked.start_hz + self._step_hz * np.arange(self._asked.points, dtype=float)
        return replace(self._asked, if_bandwidth_hz=None, power_dbm=None), axis_hz, axis_hz.size * _POINT_S

    def scan(self, deadline_s: float) -> Complexes:
        """The unit sweeps freely, so empty its queue and collect until every point has come round."""
        lead_in = self._lead_in(self._asked)
        values = np.full(self._asked.points + lead_in, np.nan, complex)
        self.link.write(_writing(_QUEUE, 0))
        self._read_records(1, deadline_s)  # it may have begun before the queue was emptied
        count, allowed = values.size, _MOST_LAPS * values.size
        while count and allowed > 0:
            records = self._read_records(min(count, _MOST_RECORDS), deadline_s)
            allowed -= records.size
            waves = records["waves"].astype(float).view(complex)
            if records["index"].max() >= values.size or not waves[:, 0].all():
                raise TransientError(
                    "The analyser sent points that are not of this sweep, or have no reference signal. "
                    "Check the cable, and that no other program is using it."
                )
            values[records["index"]] = waves[:, _WAVE[self._asked.parameter]] / waves[:, 0]
            count = _records_to_fill(np.flatnonzero(np.isnan(values)), int(records["index"][-1]), values.size)
        if count:
            raise TransientError(
                f"The analyser never sent {np.isnan(values).sum()} of the sweep's {values.size} points. "
                "Try fewer points, or a less busy computer."
            )
        return values[lead_in:]

    @property
    def _step_hz(self) -> int:
        """Rounded up, so that the sweep covers the whole band."""
        return math.ceil((self._asked.stop_hz - self._asked.start_hz) / (self._asked.points - 1))

    def _lead_in(self, settings: SweepSettings) -> int:
        """The number of points before the first that is kept."""
        return int(self._spoils_first_s21 and settings.parameter == "S21")

    def _read_records(self, count: int, deadline_s: float) -> NDArray[np.void]:
        reply = self.link.query(f"{READ_RECORDS:02x} {_QUEUE[0]:02x} {count:02x}", deadline_s)
        return np.frombuffer(bytes.fromhex(reply), _RECORD)


class LiteVna(NanoVnaV2):
    identity_pattern = r"^LiteVNA"


def _writing(register: tuple[int, int], value: int) -> str:
    address, size = register
    return (bytes([_WRITE[size], address]) + value.to_bytes(size, "little")).hex(" ")


def _records_to_fill(missing: NDArray[np.intp], last_index: int, points: int) -> int:
    """How many more records, in the sweep's circular order, reach every missing point."""
    return int(((missing - last_index - 1) % points).max()) + 1 if missing.size else 0
