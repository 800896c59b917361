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

FAULTS = {
    "analyser_link_drop": "The analyser hangs up instead of sending a trace.",
    "late_reply": "A trace is held back until the next message on that connection.",
    "short_block": "Only half of a trace is sent.",
    "newline_block": "Every number in a binary trace holds a line feed; a text trace ends in CR LF.",
    "left_in_cw": "The analyser is found sweeping a single frequency.",
    "left_in_other_format": "The analyser is found sending 32-bit numbers in the other byte order.",
    "left_averaging": "The analyser is found in the middle of a 16-sweep average.",
    "correction_lost": "Correction goes off at a change of grid or, if there is none, at a trigger.",
    "stale_trace": "A trigger is ignored, so the old trace stays.",
    "unmeasured_points": "The last quarter of a trace reads 9.91E37.",
    "no_last_newline": "A reply lacks its last line feed, on a bus that marks the end of a message.",
    "through_calibration": "The analyser is found calibrated with a through alone.",
    "one_port_calibration": "The analyser is found calibrated on port 1 alone.",
    "open_calibration": "The analyser is found calibrated with an open alone.",
    "doubtful_calibration": "The analyser's calibration was made with other settings.",
}
