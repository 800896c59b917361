"""One axis of a simulated controller: its shaft, and what the controller believes of it."""

from collections.abc import Callable
from dataclasses import dataclass

from ..clock import Clock
from .shaft import Mechanics, MovingShaft


@dataclass(frozen=True)
class SimulatedAxis:
    """What drives one axis of the range. Axes with the same `link` share a controller."""

    driver: str = "grbl"
    link: str = ""  # any name, such as the plan's port
    axis: str | None = None  # the controller's own name for the motor, as in a plan
    mechanics: Mechanics | None = None


class SimulatedMotor:
    def __init__(self, clock: Clock, mechanics: Mechanics, reading_at_zero_deg: float) -> None:
        self.mechanics = mechanics
        self.shaft = MovingShaft(clock, mechanics)
        self.origin_deg = -reading_at_zero_deg  # the shaft's angle where the controller reads 0
        self.jammed = False
        self.on_arrival: Callable[[], None] | None = None

    def reading_deg(self) -> float:
        return self.shaft.motor_deg() - self.origin_deg

    def destination_deg(self) -> float:
        return self.shaft.destination_deg - self.origin_deg

    def relabel(self, reading_deg: float) -> None:
        self.origin_deg = self.shaft.motor_deg() - reading_deg

    def busy(self) -> bool:
        """As the controller believes: a jammed table is still being driven."""
        return self.jammed or self.shaft.is_moving()
