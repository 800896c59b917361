import re
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from antrange.procedures.plan import file as plan_file
from antrange.procedures.plan.file import load_plan, parse_plan, plan_from_dict, plan_to_dict
from antrange.procedures.plan.template import paper_plan, room_plan
from antrange.records.errors import InputError
from antrange.records.horn import PAPER_HORN
from antrange.records.units import parse_frequency, parse_quantity

PLAN = paper_plan()


def edited(old, new):
    assert old in PLAN
    return PLAN.replace(old, new, 1)


@pytest.mark.parametrize("text", ["10GHz", "10 ghz", "1e10", "10,0 GHz", " 10000 MHz ", "10\u00a0GHz", 1e10])
def test_frequency_reads_as_people_type_it(text):
    assert parse_frequency(text) == 1e10


@pytest.mark.parametrize("text", ["10", "ten", "10 mm", "1,000 MHz", "nan", "1e999", "", "-3 GHz"])
def test_doubtful_frequency_is_refused(text):
    with pytest.raises(InputError):
        parse_frequency(text)


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [("−10 dBm", "power", -10), ("45°", "angle", 45), ("3 in", "length", 0.0762), ("200 µs", "time", 2e-4)],
)
def test_quantities_come_in_the_programs_units(text, kind, value):
    assert parse_quantity(text, kind) == approx(value)


def test_template_is_the_papers_experiment():
    plan = parse_plan(PLAN)
    assert plan.horn.shape == PAPER_HORN
    assert (plan.swr.start_hz, plan.swr.stop_hz, plan.swr.points) == (0.5e9, 18.5e9, 1801)
    assert plan.pattern.mounts == [("E", "co"), ("H", "co")]


def test_every_line_that_the_template_offers_is_valid():
    text = re.sub(r"(?m)^# (\[\w+\]|\w+ = )", r"\1", PLAN)
    plan = parse_plan(text)
    assert plan.limits.directivity.min == 13 and plan.pattern.mode == "continuous"


@pytest.mark.parametrize("text", [PLAN, room_plan(), edited('"91.3 mm"', '"7 m"')])
def test_stored_form_reads_back_the_same(text):
    plan = parse_plan(text)
    assert plan_from_dict(plan_to_dict(plan)).model_dump() == plan.model_dump()


@pytest.mark.parametrize(
    "saved",
    [
        PLAN.encode("utf-8-sig"),
        PLAN.encode("utf-16"),
        PLAN.replace("\n", "\r\n").encode(),
        PLAN.replace("\n", "\r").encode(),
        edited("# A,", "# 75 µm ° A,").encode("cp1252"),
        edited("[-180, 180]", "[−180°, 180°]").encode(),
        edited('"3 m"', "“3 m”").encode(),
        edited("[swr]\nstart", "[SWR]\nStart")
        .replace('"grbl"', '"GRBL"')
        .replace('["E", "H"]', '["e", "h"]')
        .encode(),
        edited('"15.2 mm"', '"15,2mm"').encode(),
    ],
    ids=["bom", "utf-16", "crlf", "cr", "cp1252", "minus", "quotes", "case", "comma"],
)
def test_plan_reads_the_same_however_it_was_saved(tmp_path, saved):
    (tmp_path / "plan.toml").write_bytes(saved)
    assert plan_to_dict(load_plan(tmp_path / "plan.toml")) == plan_to_dict(parse_plan(PLAN))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("if_bandwidth", "if_bandwith", "analyser.if_bandwith is not a plan key. Did you mean if_bandwidth"),
        ("[analyser]", "[analyzer]", "Did you mean analyser"),
        ("points = 801", "points = 801\nstep = 2", "Did you mean pattern.angles.step"),
        ('"75 mm"', "75", "bare number is in metres"),
        ('"18.5 GHz"', "18.5", "no radio frequency"),
        ('"18.5 GHz"', "18.5 GHz", "goes in quotes"),
        ('"18.5 GHz"', '"0.1 GHz"', "above stop"),
        ("points = 801", "points = 0", "pattern.points"),
        ("[-180, 180]", "[-90, 90]", "go beyond turntable.limits"),
        ('report_at = ["10 GHz"]', 'report_at = ["20 GHz"]', "outside the band"),
        ("step = 1", "step = 0", "at least 0.001"),
        ('["E", "H"]', '["E", "X"]', "pattern.planes"),
        ('"COM3"', '"COM3\\nG0X999"', "control character"),
        ('feed_gap = "2 mm"', 'feed_gap = "2 m"', "feed is larger than its aperture"),
    ],
)
def test_mistake_is_named(old, new, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        parse_plan(edited(old, new))


def test_title_in_another_code_page_gets_a_warning(tmp_path, caplog):
    for encoding, warned in (("utf-8", False), ("utf-16", False), ("cp1251", True)):
        (tmp_path / "plan.toml").write_text(edited("10 GHz TEM horn", "Рупор"), encoding)
        load_plan(tmp_path / "plan.toml")
        assert ("Save it as UTF-8" in caplog.text) == warned


def test_all_mistakes_are_listed_at_once():
    with pytest.raises(InputError, match="has 2 problems"):
        parse_plan(edited("power =", "powr =").replace("points = 1801", "points = -1"))


VALUES = st.recursive(
    st.one_of(
        st.booleans(), st.integers(), st.floats(), st.text(max_size=8), st.sampled_from(["auto", "1 GHz"])
    ),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["start", "max", "x"]), inner)
    ),
    max_leaves=4,
)


@settings(derandomize=True, deadline=None, database=None, max_examples=400)
@given(st.sampled_from(list(plan_file._known_keys())), VALUES)
def test_any_value_at_any_key_gives_a_plan_or_a_sentence(path, value):
    keys = table = tomllib.loads(PLAN)
    for name in path[:-1]:
        table = table.setdefault(name, {})
    table[path[-1]] = value
    try:
        plan = plan_from_dict(keys)
    except InputError as error:
        assert str(error).startswith("The plan") and "pydantic" not in str(error)
    else:
        assert plan_from_dict(plan_to_dict(plan)).model_dump() == plan.model_dump()
