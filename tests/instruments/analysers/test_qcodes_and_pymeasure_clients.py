"""QCoDeS's and PyMeasure's drivers, unchanged, read the same S11 from the simulators as ours do."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.analysers import true_s11

from antrange.records.settings import SweepSettings

pytestmark = pytest.mark.slow

# Within every one of their models' ranges.
SWEEP = SweepSettings("S11", 1e9, 3e9, 101)
TIMEOUT_S = 20


def polar(magnitude, phase_rad):
    return magnitude * np.exp(1j * phase_rad)


def open_qcodes(rig, driver):
    client = driver("vna", rig.resource, visalib="@py", timeout=TIMEOUT_S)
    rig.callback(client.close)
    return client


def open_pymeasure(rig, driver, **options):
    client = driver(rig.resource, visa_library="@py", timeout=1000 * TIMEOUT_S, **options)
    rig.callback(client.adapter.connection.close)
    return client


def qcodes_pna(rig):
    from qcodes.instrument_drivers.Keysight import KeysightN5222B

    client = open_qcodes(rig, KeysightN5222B)
    client.start(1e9), client.stop(3e9), client.points(101)
    return client.polar()


def qcodes_znb(rig):
    from qcodes.instrument_drivers.rohde_schwarz import RohdeSchwarzZNB20

    client = open_qcodes(rig, RohdeSchwarzZNB20)
    client.rf_on()
    channel = client.channels.S11
    channel.start(1e9), channel.stop(3e9), channel.npts(101)
    assert client.channels.S21.trace().size == 201
    return polar(*channel.trace_mag_phase())


def qcodes_copper_mountain(rig):
    from qcodes.instrument_drivers.CopperMountain import CopperMountainM5180

    client = open_qcodes(rig, CopperMountainM5180)
    client.start(1e9), client.stop(3e9), client.number_of_points(101)
    level_db, phase_rad = client.s11()
    return polar(10 ** (level_db / 20), phase_rad)


def qcodes_hp(rig):
    from qcodes.instrument_drivers.HP import HP8753D

    client = open_qcodes(rig, HP8753D)
    client.start_freq(1e9), client.stop_freq(3e9), client.trace_points(101)
    client.write("CORRON")
    client.sweep_time()
    client.run_N_times(1)
    parts = []
    for name in ("Real", "Imaginary"):
        client.display_format(name)
        client.trace.prepare_trace()
        parts.append(client.trace())
    return parts[0] + 1j * parts[1]


def pymeasure_pna(rig):
    from pymeasure.instruments.keysight import KeysightPNA

    client = open_pymeasure(rig, KeysightPNA)
    client.write("SENS1:FREQ:STAR 1e9;STOP 3e9;:SENS1:SWE:POIN 101")  # it has no setters for these
    client.ch_1.single()
    assert int(client.complete) == 1
    trace = client.ch_1.tr_1
    trace.mkr_1.enabled, trace.mkr_1.x = True, 2e9
    assert_allclose(trace.mkr_1.y, [20 * np.log10(0.3), 0], atol=1e-6)
    assert_allclose(trace.x_data, np.linspace(1e9, 3e9, 101))
    return trace.y_data_complex @ [1, 1j]


def pymeasure_e5062a(rig):
    from pymeasure.instruments.agilent import AgilentE5062A

    # It sets no termination, which a raw socket needs.
    client = open_pymeasure(
        rig, AgilentE5062A, **({"read_termination": "\n"} if "SOCKET" in rig.resource else {})
    )
    channel = client.ch_1
    channel.start_frequency, channel.stop_frequency, channel.scan_points = 1e9, 3e9, 101
    channel.tr_1.parameter, channel.trace_format = "S11", "POL"
    client.trigger_source, channel.trigger_continuous = "BUS", False
    channel.trigger_initiate()
    client.trigger_single()
    client.wait_for_complete()
    real, imaginary = channel.data
    return real + 1j * imaginary


def pymeasure_8722es(rig):
    from pymeasure.instruments.agilent import Agilent8722ES

    client = open_pymeasure(rig, Agilent8722ES)
    client.start_frequency, client.stop_frequency, client.scan_points = 1e9, 3e9, 101
    client.write("CORRON")
    client.scan()
    return client.data_complex


ANY_BUS = ("socket", "vxi11", "hislip")
MARKING_THE_END = ("vxi11", "hislip")  # these drivers read until the bus says that the reply has ended


@pytest.mark.parametrize(
    ("family", "read", "bus"),
    [
        (family, read, bus)
        for family, read, buses in [
            ("pna", qcodes_pna, ANY_BUS),
            ("rs", qcodes_znb, MARKING_THE_END),
            ("cmt", qcodes_copper_mountain, ANY_BUS),
            ("hp8720", qcodes_hp, ["vxi11"]),
            ("pna", pymeasure_pna, ANY_BUS),
            ("ena", pymeasure_e5062a, ANY_BUS),
            ("hp8720", pymeasure_8722es, ["vxi11"]),
        ]
        for bus in buses
    ],
)
def test_their_driver_reads_the_same_s11(rig, read):
    theirs = read(rig)
    assert [error for error in rig.device.errors if "CORRECTION TURNED OFF" not in error] == []
    analyser = rig.open()
    frequency_hz = analyser.configure(SWEEP).frequency_hz
    assert_allclose(theirs, analyser.sweep(), atol=1e-7)  # some of them read 32-bit numbers
    assert_allclose(theirs, true_s11(frequency_hz), atol=1e-7)


@pytest.mark.parametrize(("family", "bus"), [("hp8720", "prologix")])
def test_pyvisa_pys_own_prologix_client_reaches_the_hp(rig):
    import pyvisa

    manager = pyvisa.ResourceManager("@py")
    adapter = rig.enter_context(manager.open_resource(f"PRLGX-TCPIP0::127.0.0.1::{rig.server.port}::INTFC"))
    adapter.write("++read_tmo_ms 3000")  # its own 50 ms is too short for a busy machine
    with manager.open_resource("GPIB0::16::INSTR") as analyser:
        assert float(analyser.query("STAR +1E+09;STAR?;")) == 1e9
