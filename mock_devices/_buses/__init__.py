"""The ways to reach a simulated analyser. Each is served on a loopback port."""

from ...records.errors import InputError
from ..server import Device, TcpServer
from ._hislip import HislipBus
from ._prologix import GPIB_ADDRESS, PrologixBus
from ._vxi11 import Vxi11Bus

__all__ = ["BUSES", "HislipBus", "PrologixBus", "Vxi11Bus", "serve_on_bus"]

BUSES = ("socket", "vxi11", "hislip", "prologix")


def serve_on_bus(device: Device, bus: str = "socket") -> TcpServer:
    """Serve `device` until the server is closed. Its `visa_resource` is what a plan would say."""
    if bus == "socket":
        return TcpServer(device)
    if bus == "vxi11":
        server = TcpServer(Vxi11Bus(device))
        server.visa_resource = f"TCPIP::127.0.0.1,{server.port}::inst0::INSTR"
    elif bus == "hislip":
        server = TcpServer(HislipBus(device))
        server.visa_resource = f"TCPIP::127.0.0.1::hislip0,{server.port}::INSTR"
    elif bus == "prologix":
        server = TcpServer(PrologixBus(device))
        server.visa_resource = f"PRLGX-TCPIP::127.0.0.1::{server.port}::{GPIB_ADDRESS}::INSTR"
    else:
        raise InputError(f"There is no simulated bus {bus!r}: choose from {', '.join(BUSES)}.")
    return server
