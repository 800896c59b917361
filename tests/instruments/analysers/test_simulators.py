"""The simulators punish a careless client as hardware would. Spoken to through a bare socket."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.analysers import SCPI_FAMILIES, true_pattern, true_s11

PNA_S21 = ("CALC:PAR:MOD:EXT 'S21'", "SENS:SWE:MODE HOLD")
PNA_SWEEP = "SENS:SWE:MODE SING;*WAI;:CALC:DATA? SDATA"


@pytest.mark.parametrize("family", SCPI_FAMILIES)
def test_long_and_short_forms_are_one_command_and_nothing_between_is(rig):
    client = rig.plain_client()
    assert float(client.ask(":sense:frequency:start 2.5 GHz;STOP 3e9", "SENS:FREQ:STAR?")) == 2.5e9
    assert float(client.ask("Sense:Freq:Stop?")) == 3e9
    assert client.ask("SENS:FREQU:STAR?", "SYST:ERR?") == '-113,"Undefined header"'  # the first had no reply
    assert client.ask("SENS:SWE:POIN many", "SYSTEM:ERROR:NEXT?").startswith("-224")
    assert client.ask("SENS:SWE:POIN", "SYST:ERR?").startswith("-109")
    assert client.ask("SENS2:SWE:POIN 3", "SYST:ERR?").startswith("-113")
    assert client.ask("SYST:ERR?") == '+0,"No error"'


@pytest.mark.parametrize("family", SCPI_FAMILIES)
def test_rubbish_goes_to_the_error_queue(rig):
    client = rig.plain_client()
    for rubbish in ("?", ":", "'", 'SENS:BWID "', "SENS:BWID 1e999", "SENS:BWID nan", "FORM ,", "é;;"):
        assert client.ask("*CLS", rubbish, "SYST:ERR?").startswith("-"), rubbish


@pytest.mark.parametrize(
    ("family", "stop_hz", "error"), [("ena", 20e9, "+0"), ("fieldfox", 26.5e9, "+0"), ("rs", 19.8e9, "-222")]
)
def test_a_band_out_of_range_is_clamped_or_refused_as_the_family_does(rig, stop_hz, error):
    client = rig.plain_client()
    assert float(client.ask("SENS:FREQ:STOP 50e9", "SENS:FREQ:STOP?")) == stop_hz
    assert client.ask("SYST:ERR?").startswith(error)


@pytest.mark.parametrize(
    ("family", "messages", "header", "number_type", "ending"),
    [
        ("pna", ["FORM REAL,64", "CALC:DATA? SDATA"], b"#43216", ">f8", b"\n"),
        ("pna", ["FORM REAL,32;:FORM:BORD SWAP", "CALC:DATA? SDATA"], b"#41608", "<f4", b"\n"),
        ("ena", ["FORM:DATA REAL", "CALC:DATA:SDAT?"], b"#6003216", ">f8", b"\n"),
        ("rs", ["FORM REAL", "CALC:PAR:SDEF 'a','S11'", "CALC:DATA? SDAT"], b"#41608", "<f4", b"\n"),
        ("fieldfox", ["FORM REAL,64", "CALC:DATA:SDATA?"], b"#43216", "<f8", b"\n"),
        ("hp8720", ["FORM2;OUTPDATA;"], b"#A\x06\x48", ">f4", b""),
    ],
)
def test_each_family_frames_its_blocks_its_own_way(rig, messages, header, number_type, ending):
    client = rig.plain_client()
    client.send(*messages)
    assert client.replies.read(len(header)) == header
    values = np.frombuffer(client.replies.read(402 * np.dtype(number_type).itemsize), number_type)
    assert_allclose(values.astype(float).view(complex), true_s11(np.linspace(0.2e9, 19.8e9, 201)), atol=1e-7)
    client.send("*IDN?")
    rest = ending + rig.device.identity.encode()
    assert client.replies.read(len(rest)) == rest


@pytest.mark.parametrize("family", ["pna"])
def test_without_a_trigger_or_a_wait_the_trace_is_the_old_one(rig):
    client = rig.plain_client()
    peak = client.trace(*PNA_S21, PNA_SWEEP)
    rig.turn_to(20)
    assert np.array_equal(client.trace("CALC:DATA? SDATA"), peak)
    assert np.array_equal(client.trace("SENS:SWE:MODE SING", "CALC:DATA? SDATA"), peak)
    assert [client.ask("SENS:SWE:MODE?") for _ in range(2)] == ["SING", "HOLD"]
    assert_allclose(client.trace("CALC:DATA? SDATA") / peak, 0.5**0.5, rtol=1e-7)


@pytest.mark.parametrize("family", ["pna"])
def test_an_average_that_is_not_restarted_carries_the_old_angle(rig):
    client = rig.plain_client()
    peak = client.trace(*PNA_S21, "SENS:AVER ON;AVER:COUN 4", PNA_SWEEP)
    rig.turn_to(20)
    assert_allclose(client.trace(PNA_SWEEP) / peak, (1 + 0.5**0.5) / 2, rtol=1e-7)


@pytest.mark.parametrize("family", ["pna"])
def test_each_point_sees_a_turning_table_at_its_own_moment(rig):
    client = rig.plain_client()
    peak = client.trace(*PNA_S21, "SENS:BWID 10 kHz", PNA_SWEEP)
    start_s = rig.range.clock.now_s()
    assert start_s == pytest.approx(0.0201)

    def true_angle_deg(time_s):
        assert time_s.max() <= rig.range.clock.now_s()
        return 1000 * (time_s - start_s)

    rig.range.shaft = SimpleNamespace(true_angle_deg=true_angle_deg)
    assert_allclose(client.trace(PNA_SWEEP) / peak, true_pattern(0.1 * (np.arange(201) + 0.5)), rtol=1e-7)


@pytest.mark.parametrize("family", ["pna"])
def test_a_late_reply_answers_a_careless_clients_next_query(rig):
    rig.range.faults.stage("late_reply")
    client = rig.plain_client()
    client.send("CALC:DATA? SDATA")
    assert rig.plain_client().ask("*IDN?") == rig.device.identity
    assert client.trace("*IDN?").size == 201
    assert client.ask() == rig.device.identity


@pytest.mark.parametrize("family", ["pna"])
def test_a_late_reply_comes_when_the_next_message_was_sent_with_its_query(rig):
    rig.range.faults.stage("late_reply")
    client = rig.plain_client()
    assert client.trace("CALC:DATA? SDATA", "*IDN?").size == 201
    assert client.ask() == rig.device.identity


@pytest.mark.parametrize("family", ["pna"])
def test_the_left_in_faults_and_the_newline_block_are_real(rig):
    for fault in ("left_in_cw", "left_in_other_format", "left_averaging", "newline_block"):
        rig.range.faults.stage(fault)
    client = rig.plain_client()
    assert client.ask("SENS:SWE:TYPE?;:FORM?;:FORM:BORD?;:SENS:AVER?") == "CW;REAL,32;SWAP;1"
    client.send("CALC:DATA? SDATA")
    payload = client.replies.read(6 + 1608)[6:]
    assert payload.count(b"\n") >= 402
    assert_allclose(np.frombuffer(payload, "<c8"), true_s11(1e9), atol=1e-4)


@pytest.mark.parametrize(
    ("family", "trigger"), [("ena", "TRIG:SING"), ("rs", "INIT"), ("fieldfox", "INIT:IMM")]
)
def test_a_trigger_is_an_error_while_sweeping_freely(rig, trigger):
    assert "ignored" in rig.plain_client().ask(trigger, "SYST:ERR?")


@pytest.mark.parametrize("family", ["hp8720"])
def test_the_hp_snaps_keeps_one_reply_and_drops_correction_on_a_new_grid(rig):
    client = rig.plain_client()
    assert client.ask("CORR?;") == "1"
    assert float(client.ask("POIN1801;STAR?;POIN;OUTPACTI;")) == 1601
    assert client.ask("CORR?;") == "0"
    assert client.ask("OUTPERRO;") == '66,"CORRECTION TURNED OFF"'
    assert client.ask("SING;OPC?;", "NONSENSE?;", "OUTPERRO;") == '33,"SYNTAX ERROR"'
    first_line = client.ask("FORM4;OUTPDATA;")
    assert first_line.count(",") == 1 and len(client.replies.readline()) == 50
