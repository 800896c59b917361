"""The form is the plan's schema, and saving it changes only what was changed."""

import tomllib

import pytest
from support.console import serving

from antrange.console._plan.editing import edited
from antrange.console._plan.form import form_sections, typed_values
from antrange.procedures.plan.file import _known_keys, load_plan, parse_plan
from antrange.procedures.plan.template import paper_plan, room_plan, sphere_plan

FIELDS = {field.key: field for section in form_sections() for field in section.fields}


def comments(text):
    return [line.partition("#")[2].strip() for line in text.splitlines() if "#" in line]


def test_the_form_has_every_key_of_a_plan():
    known = {".".join(path) for path in _known_keys()}
    assert set(FIELDS) == {key for key in known if not any(other.startswith(f"{key}.") for other in known)}
    assert FIELDS["pattern.mode"].choices == ["stepped", "continuous"]
    assert "grbl" in FIELDS["roll.driver"].choices and FIELDS["roll.driver"].required
    assert [FIELDS[key].default for key in ("analyser.if_bandwidth", "range.nearest_echo")] == [
        "1 kHz",
        "3 ns",
    ]


def test_typing_a_default_as_the_form_shows_it_changes_nothing():
    keys = tomllib.loads(room_plan())
    unset = {key for key in FIELDS if key.split(".")[0] in keys} - set(typed_values(keys))
    defaults = {key: FIELDS[key].default for key in unset if FIELDS[key].default}
    assert len(defaults) > 15
    assert parse_plan(edited(room_plan(), defaults)).model_dump() == parse_plan(room_plan()).model_dump()


@pytest.mark.parametrize("text", [paper_plan(), room_plan(), sphere_plan()], ids=["paper", "room", "sphere"])
def test_typing_a_plans_values_into_an_empty_one_gives_the_same_keys(text):
    assert tomllib.loads(edited("", typed_values(tomllib.loads(text)))) == tomllib.loads(text)


def test_a_change_touches_only_its_own_value():
    changed = edited(paper_plan(), {"turntable.port": "COM7", "pattern.angles.step": "2"})
    assert changed == paper_plan().replace('"COM3"', '"COM7"').replace("step = 1 }", "step = 2 }")


def test_a_new_key_follows_the_others_of_its_section():
    assert 'report_at = ["10 GHz"]\ngate = "auto"\n' in edited(paper_plan(), {"pattern.gate": "auto"})


def test_removing_keys_and_sections_keeps_every_comment():
    changed = edited(paper_plan(), {"horn": None, "pattern": None, "turntable.settle": "", "range": None})
    assert set(tomllib.loads(changed)) == {"title", "analyser", "turntable", "swr"}
    assert "settle" not in tomllib.loads(changed)["turntable"]
    assert all(comment in changed for comment in comments(paper_plan()))


@pytest.mark.parametrize(
    ("key", "typed", "value"),
    [
        ("title", '12 "a" # b\n[c] \\', '12 "a" # b\n[c] \\'),
        ("title", "2024", "2024"),
        ("turntable.limits", "-90,90", [-90, 90]),
        ("turntable.limits", "-90,5; 90", ["-90,5", 90]),
        ("pattern.report_at", "8,5 GHz, 10 GHz", ["8,5 GHz", "10 GHz"]),
        ("pattern.planes", "E,H, 45", ["E", "H", 45]),
        ("pattern.gate", "10ns,3ns", "10ns,3ns"),
        ("calibration.one_port", "True", True),
        ("calibration.one_port", "runs\\cal", "runs\\cal"),
        ("limits.swr.max", "2.5", 2.5),
    ],
)
def test_typed_text_becomes_the_value_that_was_meant(key, typed, value):
    found = tomllib.loads(edited(paper_plan(), {key: typed}))
    for name in key.split("."):
        found = found[name]
    assert found == value


def test_emptying_a_limits_last_bound_removes_the_limit():
    text = edited(paper_plan(), {"limits.swr.max": "2", "limits.hpbw_e.min": "9", "limits.hpbw_e.max": "20"})
    assert tomllib.loads(edited(text, {"limits.swr.max": "", "limits.hpbw_e.max": ""}))["limits"] == {
        "hpbw_e": {"min": 9}
    }


def test_each_problem_comes_with_its_key_and_nothing_is_saved(console, folder):
    before = (folder / "plan.toml").read_text()
    for changes, keys in (
        (
            {"pattern.start": "ten", "turntable.limits": "5", "gain": {}},
            {"pattern.start", "turntable.limits", "gain.method"},
        ),
        ({"pattern.start": "13 GHz"}, {"pattern"}),
        ({"pattern.angles.stop": "170"}, {"pattern.angles"}),
    ):
        assert {
            each["key"] for each in console.api("POST", "plan/preview", {"changes": changes})["problems"]
        } == keys
        assert console.send("PUT", "/api/plan", {"changes": changes}).status == 422
    assert (folder / "plan.toml").read_text() == before


def test_a_plan_saved_by_a_word_processor_is_edited_in_its_own_spelling(console, folder):
    path = folder / "plan.toml"
    path.write_bytes(
        '# рупор\r\nTitle = “Horn”\r\n[Range]\r\nDistance = "3 m" # taped\r\nhieght = 1\r\n'.encode("utf-16")
    )
    assert console.api("GET", "plan")["problems"][0]["key"] == "range"
    console.api("PUT", "plan", {"changes": {"range.distance": "4 m", "range.hieght": ""}})
    assert (
        path.read_bytes().decode()
        == '# рупор\r\nTitle = "Horn"\r\n[Range]\r\nDistance = "4 m" # taped\r\n# hieght = 1\r\n'
    )
    assert load_plan(path).range.distance_m == 4


def test_real_instruments_are_not_driven_by_the_unsaved_example(folder):
    with serving(folder) as console:
        assert console.api("GET", "plan")["saved"] is False
        assert "no plan yet" in console.send("POST", "/api/runs", {}).json["detail"]
    assert not list(folder.iterdir())
