"""A program written against a release keeps working: its names, parameters, flags and plan keys."""

import importlib
import json
from pathlib import Path

import pytest
from surface.describe import describe, flags, plan_keys

RELEASED = json.loads(Path(__file__).with_name("d628d74.json").read_text(encoding="utf-8"))


def broken_calls(old, new):
    """Why a call that suited the `old` parameters could fail with the `new` ones."""

    def by_position(words):
        ends = [index for index, word in enumerate(words) if word.startswith("*")]
        return [word.rstrip("=") for word in words[: min(ends, default=len(words))]]

    lost = [word for word in old if word != "*" and word not in new and f"{word}=" not in new]
    needed = [word for word in new if word[0] != "*" and word[-1] != "=" and word not in old]
    moved = by_position(new)[: len(by_position(old))] != by_position(old)
    return (
        [f"lost {each}" for each in lost] + [f"now needs {each}" for each in needed] + ["reordered"] * moved
    )


@pytest.mark.parametrize(
    ("new", "broken"),
    [
        (["a", "b=", "*", "c="], False),
        (["a=", "b=", "d=", "c="], False),
        (["a", "b", "*", "c="], True),
        (["a", "d=", "b=", "*", "c="], True),
        (["a", "*", "b=", "c="], True),
        (["a", "b="], True),
        (["a", "b=", "*", "c=", "d"], True),
    ],
)
def test_a_break_is_told_from_an_addition(new, broken):
    assert bool(broken_calls(["a", "b=", "*", "c="], new)) == broken


def test_released_names_keep_their_parameters():
    faults = []
    for path, names in RELEASED["names"].items():
        module = importlib.import_module(path)
        for name, old in names.items():
            if not hasattr(module, name):
                faults.append(f"{path}.{name} is gone")
                continue
            new = describe(getattr(module, name))
            calls = {"": (old.get("parameters"), new.get("parameters"))}
            for member, words in old.get("members", {}).items():
                if member in new.get("members", {}):
                    calls[f".{member}"] = (words, new["members"][member])
                else:
                    faults.append(f"{path}.{name}.{member} is gone")
            for member, (before, now) in calls.items():
                if before is not None:
                    faults += [f"{path}.{name}{member}: {why}" for why in broken_calls(before, now or [])]
    assert not faults, "\n".join(faults)


def test_released_flags_remain():
    now = flags()
    for command, words in RELEASED["flags"].items():
        assert set(words) <= set(now[command]), command


def test_released_plan_keys_remain():
    assert set(RELEASED["plan_keys"]) <= set(plan_keys())
