"""Simulated analysers, and the faults that they can stage."""

from collections.abc import Callable

from ..range import SimulatedRange
from ..server import Device
from .ena import SimulatedCopperMountain, SimulatedEna
from .fieldfox import SimulatedFieldFox
from .hp8720 import SimulatedHp8720
from .librevna import LibreVnaApplication
from .nanovna.binary import LiteVnaRegisters, NanoVnaV2Registers
from .nanovna.shell import NanoVnaH4Shell, NanoVnaShell
from .pna import SimulatedPna
from .rohde_schwarz import SimulatedRohdeSchwarz

__all__ = ["ANALYSERS", "FAULTS"]

ANALYSERS: dict[str, Callable[[SimulatedRange], Device]] = {
    "pna": SimulatedPna,
    "ena": SimulatedEna,
    "cmt": SimulatedCopperMountain,
    "rs": SimulatedRohdeSchwarz,
    "fieldfox": SimulatedFieldFox,
    "hp8720": SimulatedHp8720,
    "nanovna": NanoVnaShell,
    "nanovna-h4": NanoVnaH4Shell,
    "nanovna-v2": NanoVnaV2Registers,
    "litevna": LiteVnaRegisters,
    "librevna": LibreVnaApplication,
}

# docs/simulators.md shows these. Every family stages the first five.
FAULTS = {
    "analyser_link_drop": "The analyser hangs up.",
    "late_reply": "A trace waits for the next message.",
    "short_block": "Half a trace is sent.",
    "stale_trace": "A trigger is ignored.",
    "correction_lost": "Correction goes off at a new grid or trigger.",
    "unmeasured_points": "A trace's last quarter reads 9.91E37.",
    "newline_block": "Every binary number holds a line feed.",
    "no_last_newline": "A reply lacks its line feed, except on a socket.",
    "left_in_cw": "It starts at a single frequency.",
    "left_in_other_format": "It starts with swapped 32-bit numbers.",
    "left_averaging": "It starts within an average.",
    **dict.fromkeys(
        ("through_calibration", "one_port_calibration", "open_calibration"), "It has only that calibration."
    ),
    "doubtful_calibration": "A `pna` or `rs` doubts its calibration.",
}
