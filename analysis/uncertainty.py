"""95 % uncertainty budgets. The parts are independent, so they add as squares."""

import math
from dataclasses import dataclass

import numpy as np

from ..records.arrays import Floats

COVERAGE = 1.96  # standard deviations in half of a 95 % interval


@dataclass(frozen=True)
class Budget:
    """Half-widths at 95 %, in the unit of the value: degrees for a beamwidth, dB for a directivity."""

    noise: float
    resolution: float  # of the angle readings
    step: float  # from interpolating between samples

    @property
    def total(self) -> float:
        return math.hypot(self.noise, self.resolution, self.step)


def width_resolution_deg(resolution_deg: float) -> float:
    """A width is the difference of two readings, each rounded to the resolution."""
    return COVERAGE * resolution_deg * math.sqrt(2 / 12)


def width_step_deg(step_deg: Floats, coarseness: Floats) -> Floats:
    """The error of a cubic grows as the step's fourth power, until a crossing could be anywhere in its step.

    `coarseness` is the step over the width, or the fall in amplitude across one step if that is more.
    """
    return np.asarray(step_deg * np.minimum(1.5 * coarseness**3, 1.0))
