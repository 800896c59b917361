"""The driver shown in the docs, installed through an entry point as the docs say."""

import re
import tomllib
from pathlib import Path

import pytest
from pytest import approx
from support.turntables import rig_for

from antrange.instruments.turntables import driver_names, open_turntable
from antrange.instruments.turntables.settings import TableSettings
from antrange.mock_devices.turntables import SimulatedTable
from antrange.records.errors import InputError

ROOT = Path(__file__).parents[3]
MICROSTEPS_PER_DEG = 4000


class ZaberStage(SimulatedTable):
    line_ends = "\n"

    def obey(self, line):
        command, data = line.removeprefix("/1 1").strip(), 0
        if command.startswith("move abs "):
            self.redirect(int(command[9:]) / MICROSTEPS_PER_DEG)
        elif command == "get limit.cycle.dist":
            data = 360 * MICROSTEPS_PER_DEG
        elif command == "stop":
            self.stop()
        else:
            self.look()
            data = round(self.reading_deg() * MICROSTEPS_PER_DEG)
        self.reply(f"@01 1 OK {'BUSY' if self.busy() else 'IDLE'} -- {data}")


def install(folder, monkeypatch, group, entries):
    metadata = folder / "plugin-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: plugin\nVersion: 1.0\n")
    lines = [f"[{group}]", *(f"{name} = {value}" for name, value in entries.items())]
    (metadata / "entry_points.txt").write_text("\n".join(lines))
    monkeypatch.syspath_prepend(folder)


def test_the_documented_driver_steps_a_cut(tmp_path, monkeypatch):
    section = (ROOT / "docs/python.md").read_text(encoding="utf-8").partition("## Adding a driver")[2]
    source = (ROOT / "examples/zaber_table.py").read_text(encoding="utf-8")
    project = tomllib.loads(re.search(r"```toml\n(.*?)```", section, re.DOTALL)[1])
    assert len(source.splitlines()) < 60
    (tmp_path / "zaber_table.py").write_text(source, encoding="utf-8")
    group = "antrange.turntables"
    install(tmp_path, monkeypatch, group, project["project"]["entry-points"][group])

    assert "zaber" in driver_names()
    with rig_for("zaber", simulator=ZaberStage, backlash_deg=1) as rig, rig.open(backlash_deg=1) as table:
        for angle in (-20, -19.5, 30, 10):
            assert table.move_to(angle) == angle
            assert rig.true_deg() == approx(angle)


@pytest.mark.parametrize(
    ("value", "advice"), [("no_such_module:Table", "reinstall"), ("json:loads", "subclass")]
)
def test_a_broken_plug_in_fails_alone(tmp_path, monkeypatch, value, advice):
    install(tmp_path, monkeypatch, "antrange.turntables", {"broken": value, "manual": value})
    with pytest.raises(InputError, match=advice):
        open_turntable(TableSettings("broken"))
    assert open_turntable(TableSettings("manual")).identity == "Turned by hand"
