"""Identities, the override, and drivers that other packages add."""

import re
import sys
from pathlib import Path

import pytest
from numpy.testing import assert_allclose
from support.analysers import S11, true_s11

from antrange.instruments import _drivers as drivers
from antrange.instruments.analysers import driver_names, open_analyser
from antrange.instruments.analysers.analyser import Capabilities
from antrange.records.errors import InputError, InstrumentError, TransientError

ROOT = Path(__file__).parents[3]


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay a package out as pip would."""

    def install(module, source, *entries):
        (tmp_path / f"{module}.py").write_text(source, encoding="utf-8")
        record = tmp_path / f"{module}-1.0.dist-info"
        record.mkdir()
        (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1.0\n")
        (record / "entry_points.txt").write_text("\n".join(["[antrange.analysers]", *entries]))
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.delitem(sys.modules, module, raising=False)

    return install


def test_real_identities_choose_their_family(make_rig):
    for identity, family in {
        "Agilent Technologies,N5225A,MY51451234,A.09.80.20": "pna",
        "Agilent Technologies,E8362C,MY49021234,A.09.42.22": "pna",
        "Keysight Technologies,P5004B,MY61101234,A.17.20.07": "pna",
        "Keysight Technologies,E5080B,MY59101234,A.15.20.07": "pna",
        "Agilent Technologies,E5071C,MY46101234,B.13.01": "ena",
        "CMT, M5180, 21011234, 25.3.1/2": "cmt",
        "Rohde-Schwarz,ZNB20-2Port,1311601062101234,3.32": "rs",
        "Rohde&Schwarz,ZVA8-4Port,1145111010101234,3.50": "rs",
        "Rohde&Schwarz,ZVL-6,101234/006,3.32": "rs",
        "Rohde-Schwarz,ZNL6-2Port,1323001206101234,1.41": "rs",
        "HEWLETT PACKARD,8753ES,US39171234,7.74": "hp8720",
        "HEWLETT PACKARD,8753A,0,1.00": "hp8720",
        "Agilent Technologies,N9918A,MY53101234,A.07.50,2014-05-14.13:27": "fieldfox",
    }.items():
        rig = make_rig(family)
        rig.device.identity = identity
        assert rig.open().driver == family, identity


def test_an_hp_is_given_the_limits_of_its_model(make_rig):
    rig = make_rig("hp8720")
    rig.device.identity = "HEWLETT PACKARD,8722ES,US39171234,7.74"
    assert rig.open().capabilities().max_hz == pytest.approx(40e9, rel=0.01)
    rig.device.identity = "HEWLETT PACKARD,8753E,0,7.10"
    assert rig.open().capabilities() == Capabilities(30e3, 6e9, 1601)
    rig.device.identity = "HEWLETT PACKARD,8752C,0,6.14"
    assert rig.open(driver="hp8720").capabilities().max_hz is None


def test_an_unknown_instrument_is_refused_unless_a_driver_is_named(make_rig):
    rig = make_rig("ena")
    rig.device.identity = "Rohde&Schwarz,FSV-30,101234,3.40"  # a spectrum analyser
    with pytest.raises(InstrumentError, match=r"FSV-30.*set driver to one of pna, ena"):
        rig.open()
    assert rig.open(driver="ena").configure(S11).settings.points == 101


def test_an_unknown_driver_name_lists_the_known_ones(make_rig):
    with pytest.raises(InputError, match="choose from pna, ena, cmt, rs, fieldfox, hp8720"):
        make_rig("pna").open(driver="PNA-X")


def test_a_port_that_never_answers_is_explained(make_rig):
    rig = make_rig("pna", ["*IDN?"])
    with pytest.raises(TransientError, match="does not say what it is"):
        open_analyser(rig.resource, timeout_s=0.2)


def test_the_driver_in_the_docs_installs_and_measures(make_rig, install):
    source = (ROOT / "examples/acme_vna.py").read_text(encoding="utf-8")
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    entry = re.search(r'entry-points."antrange.analysers"\]\n(.*)', page)[1].replace('"', "")
    assert len(source.splitlines()) < 60
    install("acme_vna", source, entry)
    rig = make_rig("ena")
    rig.device.identity = "Acme,VNA-20,SIMULATED,1.0"
    with rig.open() as analyser:
        read_back = analyser.configure(S11)
        assert_allclose(analyser.sweep(), true_s11(read_back.frequency_hz), atol=1e-8)
    assert analyser.driver == "acme" and "acme" in driver_names()
    assert rig.device.trigger_state == "continuous"


def test_a_broken_package_is_named_and_harms_no_other_driver(make_rig, install):
    source = "from antrange.instruments.analyser import Analyser\nclass Half(Analyser): ...\n"
    install("broken_vna", source, "gone = broken_vna:Gone", "half = broken_vna:Half", "pna = broken_vna:Half")
    rig = make_rig("pna")
    assert rig.open().configure(S11).corrected
    with pytest.raises(InputError, match="'gone' cannot be loaded"):
        rig.open(driver="gone")
    with pytest.raises(InputError, match="no complete Analyser"):
        rig.open(driver="half")


def test_the_docs_list_every_family():
    page = (ROOT / "docs/analysers.md").read_text(encoding="utf-8")
    assert [name for name in drivers.ANALYSERS.built_in if f"| `{name}` |" not in page] == []
