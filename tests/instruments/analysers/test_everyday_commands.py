"""Users' own scripts against the simulators: presets, triggers, formats and markers, on a bare socket."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from support.analysers import SCPI_FAMILIES, true_s11

GRID = ("SENS:FREQ:CENT 7 GHz", "SENS:FREQ:SPAN 10 GHz", "SENS:SWE:POIN 101")
FREQUENCY_HZ = np.linspace(2e9, 12e9, 101)
TRUE_S11 = true_s11(FREQUENCY_HZ)
FORMATTED = {"pna": "CALC:DATA? FDATA", "rs": "CALC:DATA? FDAT", "fieldfox": "CALC:DATA:FDATA?"}
S11_TRACE = {"pna": "CALC:PAR:MOD S11", "rs": "CALC:PAR:MEAS 'Trc1','S11'"}

every_scpi_family = pytest.mark.parametrize("family", SCPI_FAMILIES)


def numbers(reply):
    return np.array(reply.split(","), float)


@pytest.fixture
def swept(rig, family):
    """A client that has preset the analyser and taken one sweep of S11."""
    client = rig.plain_client()
    client.send("*RST", "*CLS", "DISP:WIND:TRAC:Y:AUTO", S11_TRACE.get(family, "CALC:PAR1:DEF S11"), *GRID)
    assert client.ask("INIT:CONT OFF", "INIT:IMM", "*OPC?") == "1"
    yield client
    assert client.ask("SYST:ERR?") == '+0,"No error"'


@every_scpi_family
def test_each_format_gives_its_closed_form(swept, family):
    def read(word):
        values = numbers(swept.ask(f"CALC:FORM {word}", FORMATTED.get(family, "CALC:DATA:FDAT?")))
        return values[::2] if family in ("ena", "cmt") and word not in ("POL", "SMIT") else values

    turned_deg = -360 * FREQUENCY_HZ * 0.53e-9
    assert_allclose(read("MLOG"), np.full(101, -10.45757), atol=1e-5)
    assert_allclose(read("MLIN"), np.full(101, 0.3), atol=1e-8)
    assert_allclose(read("SWR"), np.full(101, 13 / 7), atol=1e-8)
    assert_allclose(read("GDEL"), np.full(101, 0.53e-9), rtol=1e-6)
    assert_allclose(read("PHAS"), (turned_deg + 180) % 360 - 180, atol=1e-6)
    assert_allclose(read("UPH"), turned_deg + 360, atol=1e-6)
    assert_allclose(read("REAL") + 1j * read("IMAG"), TRUE_S11, atol=1e-8)
    assert_allclose(read("POL").view(complex), TRUE_S11, atol=1e-8)
    assert swept.ask("CALC:FORM?") == "POL"
    if family in ("ena", "cmt"):
        assert_allclose(read("SMIT").view(complex), 50 * (1 + TRUE_S11) / (1 - TRUE_S11), atol=1e-6)
    swept.send("CALC:CORR:EDEL:TIME 530 ps")
    assert_allclose(read("PHAS"), np.zeros(101), atol=1e-6)


@every_scpi_family
def test_a_marker_reads_where_it_is_put_and_finds_the_extremes(swept):
    swept.send("CALC:FORM REAL", "CALC:MARK2 ON", "CALC:MARK2:X 5 GHz")
    assert numbers(swept.ask("CALC:MARK2:Y?"))[0] == approx(true_s11(5e9).real, abs=1e-8)
    for search, place in (
        ("FUNC:EXEC MAX", np.argmax),
        ("FUNC:TYPE MIN;EXEC", np.argmin),
        ("FUNC:MAX", np.argmax),
    ):
        assert float(swept.ask(f"CALC:MARK2:{search}", "CALC:MARK2:X?")) == FREQUENCY_HZ[place(TRUE_S11.real)]
    assert swept.ask("CALC:MARK:AOFF", "CALC:MARK2:Y?", "SYST:ERR?").startswith("-221")


@every_scpi_family
def test_completion_and_errors_show_in_the_status_registers(swept):
    assert [int(swept.ask(*messages, "*ESR?")) for messages in (["INIT;*OPC"], [], [])] == [0, 1, 0]
    assert int(swept.ask("*ESE 32", "NONSENSE", "*STB?")) == 32 + 4
    assert int(swept.ask("*ESR?")) == 32
    assert swept.ask("SYST:ERR:ALL?").startswith("-113")


@every_scpi_family
def test_a_preset_undoes_a_scripts_settings(rig, swept):
    swept.send("CALC:FORM SWR", "FORM:DATA REAL", "SYST:PRES")
    assert swept.ask("CALC:FORM?") == "MLOG"
    assert rig.device.settings == rig.device.found_settings()


@pytest.mark.parametrize("family", ["pna"])
def test_a_second_channel_has_its_own_grid_and_shares_the_data_format(swept):
    swept.send("CALC2:PAR:EXT 'two',S11", "CALC2:PAR:SEL 'two'", "SENS2:SWE:POIN 3", "SENS2:FREQ:STAR 19 GHz")
    assert_allclose(swept.trace("CALC2:DATA? SDATA"), true_s11(np.linspace(19e9, 19.8e9, 3)), atol=1e-8)
    assert swept.ask("SENS:SWE:POIN?;:SYST:CHAN:CAT?;:CALC2:PAR:MNUM?") == '+101;"1,2";+2'
    assert swept.ask("FORM REAL,32", "SENS2:X?").startswith("#212")


@pytest.mark.parametrize(
    ("family", "ramping", "stepping"),
    [
        ("pna", "SENS:BWID 3000", "SENS:BWID 1000"),
        ("pna", "SENS:BWID 3000", "SENS:SWE:GEN STEP"),
        ("hp8720", "SWET 3;", "SWET 3.1;"),
    ],
)
def test_a_ramp_reads_3_db_low_when_it_shifts_the_if_by_half_a_bandwidth(rig, family, ramping, stepping):
    client = rig.plain_client()
    sweep_s = 3.0 if family == "hp8720" else 201 / 3000
    rig.range.cable_delay_s = 1500 / (19.6e9 / sweep_s) - 3 / 299_792_458

    def level_db(setting):
        if family == "hp8720":
            return numbers(client.ask("S21;", setting, "SING;MARK1 10 GHZ;OUTPMARK;"))[0]
        return numbers(client.ask("CALC:PAR:MOD S21", setting, "CALC:MARK ON;MARK:Y?"))[0]

    assert level_db(ramping) - level_db(stepping) == approx(-3.01, abs=0.01)


@pytest.mark.parametrize("family", ["hp8720"])
def test_the_hp_presets_formats_and_searches(rig):
    client = rig.plain_client()
    assert client.ask("POIN 3;OPC?;PRES;") == "1"
    client.send("CENT 7 GHZ;SPAN 10 GHZ;POIN 101;CORION;CORRON;SING;REAL;")
    value, _, at_hz = numbers(client.ask("MARK1;SEAMIN;OUTPMARK;"))
    assert (value, at_hz) == approx((TRUE_S11.real.min(), FREQUENCY_HZ[TRUE_S11.real.argmin()]))
    assert_allclose(numbers(client.ask("SWR;OUTPFORM;")), [13 / 7, 0], atol=1e-8)
