"""The commands that measure nothing, called in this process as the console script calls them."""

import json
import os
import socket
import sys
from dataclasses import fields
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import skrf
from pytest import approx
from support.runs import HORN, keys_for, measure, true_angle_deg, write_plan

from antrange.cli import main
from antrange.formats.options import ReadOptions
from antrange.procedures.plan.file import load_plan


@pytest.fixture
def antrange(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(main, "_treat_signals_as_ctrl_c", lambda: None)

    def call(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["antrange", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main.main()
        out, err = capsys.readouterr()
        assert ended.value.code == status, err
        return json.loads(out) if "--json" in arguments and out else SimpleNamespace(out=out, err=err)

    return call


@pytest.mark.parametrize("command", ["analyse", "compare", "export"])
def test_every_command_that_reads_files_has_every_reading_option(antrange, command):
    """Each lists them in its own signature, since those of analyse and export are released."""
    names = {field.name for field in fields(ReadOptions)} - {"plane", "frequency_hz"}
    assert {"--" + name.replace("_", "-") for name in names} <= set(antrange(command, "--help").out.split())


def write_beam(path, width_deg, heading="Angle (deg),Level (dB)"):
    angle_deg = np.arange(-180, 180.0)
    level_db = np.maximum(-3.0103 * (2 * angle_deg / width_deg) ** 2, -60)
    np.savetxt(path, np.c_[angle_deg, level_db], delimiter=",", header=heading, comments="")
    return path


def test_init_never_replaces_an_edited_plan(antrange):
    antrange("init")
    assert load_plan("plan.toml").pattern.points == 801
    Path("plan.toml").write_text("title = 'mine'")
    assert "there already" in antrange("init", status=2).err
    assert load_plan("plan.toml").title == "mine"


def test_check_moves_nothing_and_estimates_the_time(antrange, simulated_bench):
    keys = keys_for(simulated_bench, horn=HORN, range={"distance": "0.5 m"}, turntable={"settle": "200 ms"})
    plan = write_plan(Path("plan.toml"), keys)
    result = antrange("check", plan, "--json")
    assert "Keysight" in result["analyser"] and result["corrected"]
    assert result["far_field_m"] == approx(2 * 2 * 0.075**2 * 12e9 / 299_792_458)
    assert [warning["code"] for warning in result["warnings"]] == ["near_field"]
    assert simulated_bench.table.shaft.end_s == 0
    assert "Expected duration" in antrange("check", plan).out

    measure(simulated_bench, "run")  # instant time still counts what the moves and sweeps take
    settling_s = (13 + 2) * 0.2  # at each angle, for the repeat, and back at 0
    assert result["duration"]["total_s"] == approx(simulated_bench.range.clock.now_s() + settling_s, rel=0.02)


def test_check_names_what_is_wrong_with_a_connection(antrange, simulated_bench):
    with socket.socket() as unused:  # bound here, so that nothing else can be listening on it
        unused.bind(("127.0.0.1", 0))
        closed = f"TCPIP::127.0.0.1::{unused.getsockname()[1]}::SOCKET"
        for sections, cause in (
            ({"analyser": {"resource": closed}}, "refused"),
            ({"analyser": {"visa_library": "no-such-visa.dll"}}, "Cannot load the VISA library"),
            ({"turntable": {"port": "no-such-port"}}, "no-such-port"),
            ({"turntable": {"driver": "gs232a", "timeout": 0.3}}, "driver"),
        ):
            plan = write_plan(Path("plan.toml"), keys_for(simulated_bench, **sections))
            assert cause in antrange("check", plan, status=3).err


def test_listing_ports_does_not_search_the_network(antrange):
    assert set(antrange("check", "--list-ports", "--json")) == {"serial_ports"}


def test_turntable_is_read_jogged_and_zeroed(antrange, make_simulated_bench):
    bench = make_simulated_bench(mounting_offset_deg=12)
    plan = write_plan(Path("plan.toml"), keys_for(bench))
    assert antrange("turntable", plan, "--to", "−20°", "--json")["position_deg"] == approx(-20)
    assert antrange("turntable", plan, "--jog", "-2.5", "--json")["position_deg"] == approx(-22.5)
    assert "outside the turntable's limits" in antrange("turntable", plan, "--to", "200", status=2).err
    assert true_angle_deg(bench) == approx(-22.5)
    found = antrange("turntable", plan, "--boresight", "--zero", "--json")
    assert found["boresight_deg"] == approx(12, abs=0.1) == true_angle_deg(bench)
    assert "is at 0 deg" in antrange("turntable", plan).out


def test_design_gives_the_papers_horn_and_a_plan_that_predicts_it(antrange):
    horn = antrange(
        "design",
        "--frequency",
        "10GHz",
        "--gain",
        "17",
        "--feed",
        "50",
        "--k",
        "1.22",
        "-o",
        "horn",
        "--json",
    )
    sizes_mm = [1e3 * horn[f"{name}_m"] for name in HORN]
    assert sizes_mm == approx([75, 75, 15.2, 2.0, 91.3], abs=0.1)  # as the paper prints them
    assert {"plan.toml", "template.svg", "template.pdf"} < {path.name for path in Path("horn").iterdir()}
    theory = antrange("predict", "horn/plan.toml", "--frequency", "10GHz", "5 ghz", "--json")["theory"]
    assert {row["frequency_hz"]: row["directivity_dbi"] for row in theory}[10e9] == approx(17.34, abs=0.02)
    assert len(theory) == 2
    assert "Expected duration" in antrange("check", "horn/plan.toml", "--simulate").out


def test_two_files_give_widths_and_the_rule(antrange):
    e, h = write_beam("one.csv", 20), write_beam("two.csv", 40)
    result = antrange("analyse", "--e-plane", e, "--h-plane", h, "--json")
    assert {cut["plane"]: cut["hpbw_deg"] for cut in result["cuts"]} == approx({"E": 20, "H": 40}, rel=1e-3)
    assert result["directivity"][0]["beamwidth_rule_dbi"] == approx(10 * np.log10(26000 / 800), abs=0.01)
    assert "Read one.csv" in antrange("analyse", e).err


def test_reading_options_reach_the_reader(antrange):
    angle_deg = np.arange(-90, 91.0)
    beams_db = [-3.0103 * (2 * angle_deg / width_deg) ** 2 for width_deg in (30, 50)]
    np.savetxt(
        "two.csv", np.c_[beams_db[0], beams_db[1], angle_deg], delimiter=",", header="p,q,r", comments=""
    )
    result = antrange(
        "analyse", "two.csv", "--angle-column", "r", "--level-column", "2", "--scale", "dB", "--json"
    )
    assert [cut["hpbw_deg"] for cut in result["cuts"]] == approx([50], rel=1e-3)


def test_exported_run_opens_in_scikit_rf_and_in_analyse(antrange, simulated_bench):
    run = measure(simulated_bench, "run", swr={"start": "2 GHz", "stop": "3 GHz", "points": 11}).dataset
    files = antrange("export", "run", "--to", "touchstone", "-o", "touchstone", "--json")["files"]
    network = skrf.Network()
    network.read_touchstone(next(name for name in files if name.endswith(".s1p")))
    assert network.s[:, 0, 0] == approx(run.sweeps[0].s11)
    antrange("export", "run", "--to", "mat", "-f", "10GHz", "-o", "run.mat")
    theirs, ours = (
        antrange("analyse", "run.mat", "--json"),
        antrange("analyse", "run", "-f", "10GHz", "--json"),
    )
    assert [cut["hpbw_deg"] for cut in theirs["cuts"]] == approx([ours["cuts"][0]["hpbw_deg"]])
    assert theirs["simulated"]


def test_export_says_where_the_data_came_from_and_that_it_is_gated(antrange, simulated_bench):
    wide = {"start": "2 GHz", "stop": "18 GHz", "points": 401, "gate": "auto", "angles": {"step": 60}}
    measure(simulated_bench, "run", pattern=wide)
    result = antrange("export", "run", "--to", "csv", "-o", "cut.csv", "--json")
    head = Path("cut.csv").read_text(encoding="utf-8")[:2000]
    assert "Keysight" in head and "IF bandwidth 1 kHz" in head and "Time gate of E-plane" in head
    assert all(each["code"].startswith(("simulated", "gate_")) for each in result["warnings"])
    antrange("export", "run", "--to", "csv", "-o", "cut.csv", "--gate", "off")
    assert "Time gate" not in Path("cut.csv").read_text(encoding="utf-8")


def test_another_plan_changes_only_what_it_states(antrange, simulated_bench):
    measure(simulated_bench, "run", pattern={"report_at": "10 GHz"}, gain={"method": "two-antenna"})
    stored = antrange("analyse", "run", "--json")
    other = write_plan(Path("other.toml"), {"horn": HORN, "range": {"distance": "6 m"}})
    judged = antrange("analyse", "run", "--plan", other, "--json")
    assert [cut["frequency_hz"] for cut in judged["cuts"]] == [10e9]
    # Friis: twice the distance for the same S21 is 6.02 dB, shared by two antennas.
    assert judged["gain"][0]["realised_dbi"] - stored["gain"][0]["realised_dbi"] == approx(3.0103, abs=1e-3)


def test_a_plans_gate_is_passed_over_for_a_file_without_phase(antrange):
    pattern = {"start": "2 GHz", "stop": "18 GHz", "points": 801, "gate": "auto"}
    plan = write_plan(Path("plan.toml"), {"pattern": pattern})
    result = antrange("analyse", write_beam("beam.csv", 20), "--plan", plan, "--json")
    assert result["cuts"][0]["hpbw_deg"] == approx(20, abs=0.01)
    assert "not_gated" in [each["code"] for each in result["warnings"]]


@pytest.mark.skipif("ANTRANGE_SAMPLES" not in os.environ, reason="ANTRANGE_SAMPLES is not set")
def test_measured_horn_gives_its_published_figures(antrange):
    samples = Path(os.environ["ANTRANGE_SAMPLES"])
    planes = [
        word
        for plane in "EH"
        for word in (
            f"--{plane.lower()}-plane",
            samples / f"patterns/turntable/horn_2-18GHz_{plane}_plane.csv",
        )
    ]
    result = antrange("analyse", samples / "touchstone/rs_zva67_horn_2-18GHz_1.s2p", *planes, "--json")
    assert result["match"]["min_swr"] == approx(1.034, abs=5e-4)
    assert result["match"]["min_swr_hz"] == approx(8.16e9, abs=5e6)
    assert {cut["plane"] for cut in result["cuts"]} == {"E", "H"}
    assert len(result["directivity"]) == len(result["cuts"]) / 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("analyse", "Name a run or a file"),
        ("analyse nothing.csv", "nothing.csv"),
        ("analyse beam.csv --frequency 10", "--frequency: '10' reads as 10 Hz"),
        ("analyse beam.csv --gate auto", "phase"),
        ("analyse beam.csv --gate 5", "Cannot read the gate"),
        ("analyse beam.csv --rule mine", "no beamwidth rule"),
        ("analyse beam.csv -o beam.csv/report", "beam.csv"),
        ("export beam.csv --to doc", "netcdf"),
        ("predict plan.toml --frequency 10GHz", r"no [horn]"),
        ("design --frequency 10GHz --gain 17 --feed 400", "No horn exists"),
        ("run plan.toml -o run", "nothing to measure"),
        ("run plan.toml -o run --room", "need --simulate"),
        ("run plan.toml -o run --simulate --fault gremlin", "no fault 'gremlin'"),
        ("run beam.csv -o run", "not valid TOML"),
        ("simulate --analyser nano", "choose from pna"),
        ("simulate --plane X", "choose E or H"),
        ("view run --colour", "No such option"),
    ],
)
def test_mistake_gives_status_2_and_a_sentence(antrange, arguments, cause):
    write_beam("beam.csv", 20)
    Path("plan.toml").write_text("title = 'empty'")
    assert cause in antrange(*arguments.split(), status=2).err
