"""The physics of the simulated range: what the analyser's ports see, given where the table truly is."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ..records._planes import FIELD_DEG
from ..records.arrays import Complexes, Floats
from ..records.errors import InputError
from ..records.prompts import Prompt
from ..records.units import SPEED_OF_LIGHT_M_S
from ._coupling import during_sweep, received
from .antennas import RANGE_ANTENNA, REFERENCE_ANTENNA, THIRD_ANTENNA, Antenna, FullWaveHorn
from .clock import Clock
from .faults import Faults
from .vector_antennas import VectorAntenna

STANDARDS = {"short": -1.0, "open": 1.0, "load": 0.0}


class Shaft(Protocol):
    def true_angle_deg(self, time_s: Floats) -> Floats:
        """Where the antenna really pointed at these moments, whatever its controller believes."""


@dataclass(frozen=True)
class FixedShaft:
    angle_deg: float = 0.0

    def true_angle_deg(self, time_s: Floats) -> Floats:
        return np.full(np.shape(time_s), self.angle_deg)


@dataclass(frozen=True)
class Echo:
    level_db: float  # against the direct path, each with the antenna facing it
    delay_s: float  # after the direct path
    angle_deg: float  # the table angle at which the antenna faces it


ROOM_ECHOES = (Echo(-10.0, 4e-9, 35.0), Echo(-15.0, 9e-9, -110.0))


def _delay(frequency_hz: Floats, delay_s: float | Floats) -> Complexes:
    return np.exp(-2j * np.pi * frequency_hz * delay_s)


def _accepted(reflection: Complexes) -> Floats:
    return np.asarray(np.sqrt(np.maximum(0.0, 1 - np.abs(reflection) ** 2)))


@dataclass
class SimulatedRange:
    """The antenna under test turns on port 1; another faces it on port 2. Any field may be changed."""

    antenna: Antenna = field(default_factory=FullWaveHorn)
    distance_m: float = 3.0
    mounting_offset_deg: float = 0.0  # the table angle at which the antenna faces the far end
    axis_offset_m: float = 0.0  # how far ahead of the rotation axis the antenna is mounted
    echoes: tuple[Echo, ...] = ()
    cross_polar_db: float = -28.0
    cable_loss_db_at_10ghz: float = 0.0  # of the long cable to port 2, which no correction covers
    cable_delay_s: float = 0.0
    drift_db_per_hour: float = 0.0
    drift_deg_per_hour: float = 0.0
    standard_delay_s: float = 0.0  # one-way offset of the calibration short and open
    kit: Callable[[Floats], dict[str, Complexes]] | None = None  # in their place: each standard's reflection
    calibrated: bool = True  # the analyser is found with correction on
    noise_dbm_per_hz: float = -130.0  # -inf for none
    seed: int = 1

    plane: str = "E"
    polarisation: str = "co"
    port1: str = "aut"
    port2: str = "range"

    shaft: Shaft = field(default_factory=FixedShaft)
    clock: Clock = field(default_factory=Clock)
    faults: Faults = field(default_factory=Faults)

    range_antenna: Antenna = RANGE_ANTENNA  # a VectorAntenna here has a pattern that a short range sees
    stack: str = "roll over azimuth"  # or "azimuth over elevation", or "elevation over azimuth"

    def __post_init__(self) -> None:
        self._noise = np.random.default_rng(self.seed)
        self._other_shafts: dict[str, Shaft] = {}

    @property
    def shafts(self) -> dict[str, Shaft]:
        """What turns each axis: "azimuth", which is `shaft`, and any of "roll", "elevation" and "probe"."""
        return {"azimuth": self.shaft} | self._other_shafts

    def attach(self, axis: str, shaft: Shaft) -> None:
        if axis == "azimuth":
            self.shaft = shaft
        else:
            self._other_shafts[axis] = shaft

    def true_angle_deg(self, axis: str, time_s: Floats) -> Floats:
        """Where an axis really stood at these moments. One that nothing turns stays at 0."""
        return self.shafts.get(axis, FixedShaft()).true_angle_deg(time_s)

    def confirm(self, prompt: Prompt) -> None:
        """Do what an operator would. This makes the range an Operator."""
        if prompt.needs_person:
            raise InputError(f"This needs a person at the bench: {prompt.text}")
        self.plane = prompt.plane or self.plane
        self.polarisation = prompt.polarisation or self.polarisation
        self.port1 = prompt.port1 or self.port1
        self.port2 = prompt.port2 or self.port2
        if prompt.polarisation and isinstance(self.shafts.get("probe"), FixedShaft):
            del self._other_shafts["probe"]  # it is set by hand again, to suit the mounting
        if prompt.turn_to_deg is not None:
            self.attach(prompt.axis, FixedShaft(prompt.turn_to_deg))

    def measure(
        self,
        parameter: str,
        frequency_hz: Floats,
        time_s: Floats,
        *,
        if_bandwidth_hz: float,
        power_dbm: float,
        corrected: bool,
    ) -> Complexes:
        """One sweep of S11, S21, S12 or S22, each point taken at its own moment, with fresh noise."""
        if parameter == "S11":
            clean = self._load_on_port1(frequency_hz)
            if not corrected:
                directivity, source_match, tracking = self._port1_errors(frequency_hz)
                clean = directivity + tracking * clean / (1 - source_match * clean)
        elif parameter == "S22":
            clean = self._named(self.port2).reflection(frequency_hz) * self._cable(frequency_hz) ** 2
        else:
            clean = self._transmission(frequency_hz, time_s, corrected)
        noise_power = if_bandwidth_hz * 10 ** ((self.noise_dbm_per_hz - power_dbm) / 10)
        noise = self._noise.standard_normal(2 * frequency_hz.size).view(complex)
        return np.asarray(clean + np.sqrt(noise_power / 2) * noise, complex)

    def _named(self, name: str) -> Antenna:
        others = {"range": self.range_antenna, "reference": REFERENCE_ANTENNA, "third": THIRD_ANTENNA}
        return self.antenna if name in ("aut", "twin") else others[name]

    def _load_on_port1(self, frequency_hz: Floats) -> Complexes:
        if self.port1 in STANDARDS and self.kit:
            return self.kit(frequency_hz)[self.port1]
        if self.port1 in STANDARDS:
            return STANDARDS[self.port1] * _delay(frequency_hz, 2 * self.standard_delay_s)
        if self.port1 == "through":
            return self._port2_match(frequency_hz)
        return self._named(self.port1).reflection(frequency_hz)

    def _port1_errors(self, frequency_hz: Floats) -> tuple[Complexes, Complexes, Complexes]:
        """A coupler of 26 dB directivity and 20 dB match behind a metre of lossy cable."""
        loss_db = 2.0 * np.sqrt(frequency_hz / 10e9)
        return (
            0.05 * _delay(frequency_hz, 0.6e-9),
            0.10 * _delay(frequency_hz, 1.3e-9),
            10 ** (-loss_db / 20) * _delay(frequency_hz, 9.5e-9),
        )

    def _cable(self, frequency_hz: Floats) -> Complexes:
        loss_db = self.cable_loss_db_at_10ghz * np.sqrt(frequency_hz / 10e9)
        return 10 ** (-loss_db / 20) * _delay(frequency_hz, self.cable_delay_s)

    def _port2_match(self, frequency_hz: Floats, corrected: bool = False) -> Complexes:
        """Looking into the far cable. A two-port correction takes it out of S21."""
        match = 0.0 if corrected else 0.03
        return match * _delay(frequency_hz, 0.9e-9) * self._cable(frequency_hz) ** 2

    def _transmission(self, frequency_hz: Floats, time_s: Floats, corrected: bool) -> Complexes:
        if self.port1 in STANDARDS:
            return np.zeros(frequency_hz.size, complex)
        if self.port1 == "through":
            path = np.ones(frequency_hz.size, complex)
        else:
            far_reflection = self._named(self.port2).reflection(frequency_hz)
            path = self._through_the_air(frequency_hz, time_s) * _accepted(far_reflection)
            path /= 1 - self._port2_match(frequency_hz, corrected) * far_reflection
        if not corrected:
            _, source_match, tracking = self._port1_errors(frequency_hz)
            one_way = np.sqrt(np.abs(tracking)) * _delay(frequency_hz, 4.75e-9)
            path *= one_way / (1 - source_match * self._load_on_port1(frequency_hz))
        hours = time_s.mean() / 3600
        drift = 10 ** (self.drift_db_per_hour * hours / 20) * np.exp(
            1j * np.radians(self.drift_deg_per_hour * hours)
        )
        return np.asarray(path * self._cable(frequency_hz) * drift, complex)

    def _through_the_air(self, frequency_hz: Floats, time_s: Floats) -> Complexes:
        """Friis' formula as a wave, summed over the direct path and each echo."""
        near = self._named(self.port1)
        if isinstance(near, VectorAntenna):
            return self._from_vector_antenna(near, frequency_hz, time_s)
        table_deg = self.shaft.true_angle_deg(time_s)
        if np.ptp(table_deg) == 0:
            table_deg = table_deg[:1]  # at rest, one look at the pattern serves the whole sweep
        arriving = np.zeros(frequency_hz.size, complex)
        for ray in (Echo(0.0, 0.0, 0.0), *self.echoes):
            off_axis_deg = table_deg - self.mounting_offset_deg - ray.angle_deg
            # An antenna ahead of the axis swings sideways, and so sees the far end from further round.
            along_m = self.distance_m - self.axis_offset_m * np.cos(np.radians(off_axis_deg))
            across_m = self.axis_offset_m * np.sin(np.radians(off_axis_deg))
            path_m, seen_deg = (
                np.hypot(along_m, across_m),
                off_axis_deg + np.degrees(np.arctan2(across_m, along_m)),
            )
            wave = near.field(self.plane, seen_deg, frequency_hz) * 10 ** (ray.level_db / 20)
            wave = wave * self.distance_m / path_m
            arriving += wave * _delay(frequency_hz, path_m / SPEED_OF_LIGHT_M_S + ray.delay_s)
        if self.polarisation == "cross":
            arriving *= 10 ** (self.cross_polar_db / 20)
        spreading = SPEED_OF_LIGHT_M_S / (4 * np.pi * self.distance_m * frequency_hz)
        far_field = self._named(self.port2).field(self.plane, np.zeros(1), frequency_hz)
        return arriving * _accepted(near.reflection(frequency_hz)) * spreading * far_field

    def _from_vector_antenna(self, near: VectorAntenna, frequency_hz: Floats, time_s: Floats) -> Complexes:
        """Exact at any distance, with every axis turned. Each echo is a second look, from its own angle."""
        angles_deg = {
            axis: self.true_angle_deg(axis, time_s) for axis in ("azimuth", "roll", "elevation", "probe")
        }
        angles_deg["roll"] = angles_deg["roll"] - FIELD_DEG[self.plane]
        if "probe" not in self.shafts:
            angles_deg["probe"] += FIELD_DEG[self.plane] + (90 if self.polarisation == "cross" else 0)
        far = self._named(self.port2)

        def at_rest(at_deg: dict[str, float]) -> Complexes:
            arriving = np.zeros(frequency_hz.size, complex)
            for ray in (Echo(0.0, 0.0, 0.0), *self.echoes):
                seen_deg = at_deg | {"azimuth": at_deg["azimuth"] - self.mounting_offset_deg - ray.angle_deg}
                wave = received(
                    near, far, seen_deg, self.stack, self.distance_m, self.axis_offset_m, frequency_hz
                )
                arriving += wave * 10 ** (ray.level_db / 20) * _delay(frequency_hz, ray.delay_s)
            return arriving

        spreading_m = SPEED_OF_LIGHT_M_S / (4 * np.pi * frequency_hz)
        return during_sweep(at_rest, angles_deg) * _accepted(near.reflection(frequency_hz)) * spreading_m
