"""The NanoVNA family on a USB serial port: units with a text shell, and units with binary registers."""

from ._port import Port, RegisterLink, ShellLink, serial_port_of
from ._unit import PocketAnalyser
from .binary import NanoVnaV2
from .shell import NanoVna

__all__ = ["PocketAnalyser", "find_unit", "serial_port_of"]


def find_unit(port_name: str, timeout_s: float) -> PocketAnalyser:
    """Open the port, and return the plain driver of whichever protocol answers."""
    port = Port(port_name, timeout_s)
    try:
        return NanoVna(ShellLink(port), "") if port.speaks_text() else NanoVnaV2(RegisterLink(port), "")
    except BaseException:
        port.close()
        raise
