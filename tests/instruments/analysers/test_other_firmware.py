"""Drivers survive units that differ from the simulators in what could not be verified."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.analysers import S11, S21, SCPI_FAMILIES, true_s11, watching_io

from antrange.instruments.analysers.analyser import Capabilities
from antrange.instruments.links.visa import VisaLink
from antrange.records.errors import InputError, InstrumentError

ENA_LIMITS = ["SERV:SWE:FREQ:MIN?", "SERV:SWE:FREQ:MAX?", "SERV:SWE:POIN?"]


@pytest.fixture(autouse=True)
def silence_is_brief(monkeypatch):
    """A query that the test has removed fails fast. The rest stay patient, however busy the machine."""
    real_query, lacked = VisaLink.query, []

    def query(link, text, timeout_s=None):
        return real_query(link, text, 0.05 if text in lacked else 20)

    monkeypatch.setattr(VisaLink, "query", query)
    return lacked


@pytest.fixture
def lacking(make_rig, silence_is_brief):
    def make(family, commands):
        silence_is_brief.extend(commands)
        return make_rig(family, [command.split()[0] for command in commands])

    return make


def assert_measures(analyser, settings=S11):
    read_back = analyser.configure(settings)
    assert_allclose(analyser.sweep(), true_s11(np.linspace(2e9, 12e9, 101)), atol=1e-8)
    return read_back


@pytest.mark.parametrize(
    ("family", "query"),
    [
        ("pna", "SENS1:CORR:STAT?"),
        ("ena", "SENS1:CORR:STAT?"),
        ("cmt", "SENS1:CORR:STAT?"),
        ("rs", "SENS1:CORR:STAT?"),
        ("fieldfox", "SENS:CORR:USER:STAT?"),
        ("hp8720", "CORR?;"),
        ("pna", "CALC1:CORR:IND?"),
        ("ena", "SENS1:CORR:TYPE1?"),
        ("cmt", "SENS1:CORR:TYPE1?"),
        ("rs", "SENS1:CORR:SST?"),
        ("fieldfox", "SENS:CORR:COLL:METH:TYPE?"),
    ],
)
def test_silence_about_correction_costs_one_timeout_and_reads_unknown(lacking, family, query):
    analyser, lines = lacking(family, [query]).open(), []
    with watching_io(lines.append):
        assert analyser.correction()[0] is None
        read_back = assert_measures(analyser)
    assert read_back.corrected is None and "unknown" in read_back.correction
    assert sum(query in line for line in lines) == 1
    assert sum("reconnecting" in line for line in lines) == 1


@pytest.mark.parametrize(
    ("family", "commands"),
    [
        ("pna", ["CALC1:CORR:TYPE?", "SENS1:AVER:MODE?", "SENS1:AVER:MODE", "DISP:WIND1:CAT?"]),
        ("pna", ["SYST:CAP:FREQ:MIN?", "SYST:CAP:FREQ:MAX?", "DISP:WIND1:TRAC2:FEED", "CALC1:PAR:SEL?"]),
        ("ena", ["SYST:ERR?", "SENS1:SWE:TIME?", *ENA_LIMITS]),
        ("ena", ["TRIG:AVER?", "TRIG:AVER", "TRIG:POIN?", "TRIG:POIN"]),
        ("cmt", ["OUTP?", "OUTP", "FORM:DATA?"]),
        ("rs", ["SENS1:CORR:DATA:PAR? TYPE", "SENS1:AVER:MODE?", "SENS1:AVER:MODE", "DISP:TRAC:EFE"]),
        ("fieldfox", ["SOUR:POW:ALC", "SENS:AVER:MODE?", "SENS:AVER:MODE", "INST:SEL?"]),
        ("hp8720", ["*IDN?", "SOUP?;", "SOUP1;", "TRIG?;", "SWET?;", "CALIFUL2?;"]),
    ],
)
def test_a_unit_without_the_optional_commands_still_averages_and_is_put_back(lacking, family, commands):
    rig = lacking(family, commands)
    with rig.open() as analyser:
        read_back = assert_measures(analyser, replace(S11, averages=4))
    assert analyser.driver == family
    assert read_back.corrected is True
    assert rig.range.clock.now_s() == pytest.approx(4 * 0.101) == 4 * read_back.sweep_time_s
    assert rig.device.trigger_state == "continuous"


@pytest.mark.parametrize("change", [{"stop_hz": 25e9}, {"start_hz": 1e5}, {"points": 1801}])
def test_with_unknown_limits_a_silent_clamp_is_still_refused(lacking, change):
    analyser = lacking("ena", ENA_LIMITS).open()
    assert analyser.capabilities() == Capabilities(None, None, None)
    with pytest.raises(InputError, match="chose another grid"):
        analyser.configure(replace(S11, **change))
    with pytest.raises(InputError, match="configure"):
        analyser.acquire()


def test_an_hp_narrower_than_its_model_suggests_is_refused(make_rig):
    rig = make_rig("hp8720")
    rig.device.model = replace(rig.device.model, band_hz=(50e6, 10e9))
    with pytest.raises(InputError, match="2 GHz to 10 GHz"):
        rig.open().configure(S11)


def test_an_hp_that_cannot_interpolate_reports_its_correction_lost(lacking):
    read_back = lacking("hp8720", ["CORION;"]).open().configure(S11)
    assert read_back.corrected is False


def test_a_missing_essential_command_is_named(lacking):
    with pytest.raises(InstrumentError, match="Undefined header"):
        lacking("ena", ["SENS1:SWE:TYPE"]).open().configure(S11)


@pytest.mark.parametrize("family", SCPI_FAMILIES)
@pytest.mark.parametrize("big_endian", [True, False])
def test_either_byte_order_is_read(rig, big_endian):
    rig.device.settings.big_endian = big_endian
    assert_measures(rig.open())


@pytest.mark.parametrize(
    ("family", "left"),
    [
        ("pna", {"rf_on": False, "trigger_source": "EXT", "average_mode": "POIN", "selected": ""}),
        ("pna", {"traces": {"antrange": "S22"}, "selected": "antrange", "sweep_type": "LOG"}),
        ("ena", {"rf_on": False, "point_trigger": True, "continuous": False}),
        ("cmt", {"traces": {"1": "S12", "2": "S22"}, "selected": "2"}),
        ("rs", {"rf_on": False, "trigger_source": "EXT", "sweeps_per_trigger": 7, "sweep_type": "POIN"}),
        ("fieldfox", {"mode": "SA", "average_mode": "POIN"}),
        ("hp8720", {"rf_on": False, "sweep_type": "LOG"}),
        ("hp8720", {"start_hz": 15e9, "stop_hz": 16e9, "least_sweep_time_s": 0.1, "traces": {"1": "S22"}}),
        ("ena", {"start_hz": 0.1e9, "stop_hz": 1e9, "least_sweep_time_s": 0.1}),
    ],
)
def test_an_awkward_state_left_by_someone_else_is_overcome(rig, left):
    vars(rig.device.settings).update(left)
    found = copy.deepcopy(rig.device.settings)
    with rig.open() as analyser:
        analyser.read_state()
        analyser.keep_stimulus()
        assert_measures(analyser, replace(S11, averages=2))
    assert rig.range.clock.now_s() == pytest.approx(2 * 0.101)
    if "antrange" not in found.traces:  # which is ours, left by a run that was killed
        assert rig.device.settings == found


def test_a_fieldfox_changes_mode_only_to_measure_and_goes_back(make_rig):
    rig = make_rig("fieldfox")
    rig.device.settings.mode = "SA"
    with rig.open() as analyser:
        analyser.check(S21)
        assert analyser.correction() == (None, "unknown until the analyser is in NA mode")
        assert rig.device.settings.mode == "SA"
        assert analyser.configure(S21).corrected is True
    assert (rig.device.settings.mode, rig.device.trigger_state) == ("SA", "continuous")


@pytest.mark.parametrize(("model", "mode"), [("ZVL-13", "NWA"), ("ZNL20-2Port", "VNA")])
def test_a_zvl_or_znl_found_as_a_spectrum_analyser_measures_and_goes_back(make_rig, model, mode):
    rig = make_rig("rs")
    rig.device.identity = f"Rohde&Schwarz,{model},SIMULATED,3.32"
    rig.device.word("INSTrument[:SELect]", "mode", "SANalyzer", mode)
    rig.device.settings.mode = "SAN"
    with rig.open() as analyser:
        assert analyser.correction()[0] is None
        assert assert_measures(analyser).corrected is True
        assert rig.device.settings.mode == mode
    assert rig.device.settings.mode == "SAN"


def test_a_fieldfox_without_the_option_says_so(make_rig):
    rig = make_rig("fieldfox")
    rig.device.modes, rig.device.settings.mode = ("CAT",), "CAT"
    with pytest.raises(InstrumentError, match="network analyser option"):
        rig.open().configure(S21)
