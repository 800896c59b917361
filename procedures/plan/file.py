"""Reads a plan from TOML, and says everything that is wrong with it at once."""

import difflib
import logging
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from ...formats.text import read_text
from ...records.errors import InputError
from . import AnalyserSection, Plan, TurntableSection
from .values import Section

# What word processors and non-English keyboards put in place of TOML's own characters.
_PLAIN = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "°": None, "\ufeff": None})
_STRING_OR_COMMENT = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|“[^”\n]*”|„[^“\n]*“|‘[^’\n]*’|#.*)""")
_GARBLED = re.compile(r"[^\x00-\x7f]{3}")  # another alphabet, where a Western one has single accents


class PlanError(InputError):
    """`problems` holds each problem's key, such as "swr.start", and its sentence. A key may be empty."""

    def __init__(self, message: str, problems: Sequence[tuple[str, str]] = ()) -> None:
        super().__init__(message)
        self.problems = problems


def load_plan(path: str | Path) -> Plan:
    """Read a plan from its TOML file. An InputError lists everything that is wrong with it."""
    text = read_text(Path(path))
    plan = parse_plan(text, str(path), Path(path).parent)
    if _GARBLED.search(plan.title) and not _is_unicode(Path(path).read_bytes()):
        logging.getLogger("antrange").warning(
            "Warning: %s is in a Windows code page, so its title may be garbled. Save it as UTF-8.", path
        )
    plan._folder = str(Path(path).parent)
    return plan


def parse_plan(text: str, name: str = "The plan", folder: str | Path = ".") -> Plan:
    plan = plan_from_dict(tomllib.loads(strict_toml(text, name)), name, folder)
    plan._text = text
    return plan


def plan_from_dict(keys: Mapping[str, Any], name: str = "The plan", folder: str | Path = ".") -> Plan:
    """A horn's profile file is looked for in `folder`."""
    try:
        return Plan.model_validate(_lower_keys(keys), context={"folder": folder})
    except ValidationError as error:
        problems = {_describe(problem): _key_of(problem) for problem in error.errors()}
        lead = f"{name}: " if len(problems) == 1 else f"{name} has {len(problems)} problems:\n  "
        by_key = [(key, sentence) for sentence, key in problems.items()]
        raise PlanError(lead + "\n  ".join(problems), by_key) from None


def write_new_plan(path: Path, text: str) -> None:
    """A plan that is there already may hold someone's edits, so it is never replaced."""
    if path.exists() and not (path.is_file() and read_text(path).splitlines() == text.splitlines()):
        raise InputError(f"{path} is there already, and is left as it is. Choose another name.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def plan_to_dict(plan: Plan) -> dict[str, Any]:
    """The plan's keys with every default filled in, in the program's units. plan_from_dict reads it."""
    return (plan._as_written or plan).model_dump(mode="json", by_alias=True, exclude_none=True)


def redirected(
    plan: Plan, analyser: AnalyserSection, turntable: TurntableSection, **other_axes: TurntableSection
) -> Plan:
    """The plan on other instruments. It is still stored, and compared on resuming, as it was written."""
    copy = plan.model_copy(update={"analyser": analyser, "turntable": turntable, **other_axes})
    copy._as_written = plan
    return copy


def plan_text(plan: Plan) -> str:
    return plan._text


def plan_path(plan: Plan, written: str) -> Path:
    """A path that the plan names, which starts at the plan's own folder."""
    return Path(plan._folder) / Path(written).expanduser()


def _is_unicode(data: bytes) -> bool:
    return b"\0" in data or "\ufffd" not in data.decode("utf-8", errors="replace")


def strict_toml(text: str, name: str = "The plan") -> str:
    """The text itself if it is valid TOML; or else with what a word processor did to it undone."""
    try:
        tomllib.loads(text)
        return text
    except (tomllib.TOMLDecodeError, RecursionError):
        pieces = _STRING_OR_COMMENT.split(re.sub(r"(?m)^```\w*$", "", text))  # as copied from a page
    pieces[::2] = [re.sub(r"(?i)\b(true|false)\b", lambda m: m[0].lower(), p) for p in pieces[::2]]
    pieces[::2] = [piece.translate(_PLAIN) for piece in pieces[::2]]
    pieces[1::2] = [f'"{piece[1:-1]}"' if piece[0] in "“„‘" else piece for piece in pieces[1::2]]
    try:
        tomllib.loads("".join(pieces))
        return "".join(pieces)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.rstrip().split("\n")[int(place[1]) - 1 if place else -1 :][:1] or [""]
        hint = 'A value with a unit goes in quotes, like start = "2 GHz"; decimals take a point.'
        if "\\" in line[0]:
            hint = "Put a Windows path in single quotes."
        if _GARBLED.search(line[0]):
            hint += " If the line looks garbled, save the plan as UTF-8."
        raise InputError(f"{name} is not valid TOML: {error}.\n  {line[0].strip()[:120]}\n{hint}") from None


def _lower_keys(table: Any) -> Any:
    if not isinstance(table, Mapping):
        return table
    lowered = {}
    for key, value in table.items():
        plain = key.strip().lower()
        if plain in lowered:
            raise InputError(f"The plan gives {plain} twice, in different letter case: keep one.")
        lowered[plain] = _lower_keys(value)
    return lowered


def _known_keys(section: type[Section] = Plan, above: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for name, field in section.model_fields.items():
        path = (*above, field.alias or name)
        yield path
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Section):
                yield from _known_keys(kind, path)


def _nearest_key(path: tuple[str, ...]) -> str:
    known = list(_known_keys())
    beside = [key[-1] for key in known if key[:-1] == path[:-1]]
    elsewhere = sorted((key for key in known if key[-1] == path[-1]), key=lambda key: key[0] != path[0])
    close = difflib.get_close_matches(path[-1], beside, n=1, cutoff=0.8 if elsewhere else 0.5)
    if close or elsewhere:
        return f"Did you mean {close[0] if close else '.'.join(elsewhere[0])}?"
    return f"The keys here are {', '.join(beside)}."


def _key_of(problem: Mapping[str, Any]) -> str:
    path, known = tuple(str(part) for part in problem["loc"]), set(_known_keys())
    while path and path not in known:  # pydantic adds list positions and the names of types
        path = path[:-1]
    return ".".join(path)


def _describe(problem: Mapping[str, Any]) -> str:
    path = tuple(str(part) for part in problem["loc"])
    if problem["type"] == "extra_forbidden":
        return f"{'.'.join(path)} is not a plan key. {_nearest_key(path)}"
    key = _key_of(problem)
    too_few = key != ".".join(path)
    if problem["type"] == "missing":
        return f"{key} has too few values." if too_few else f"{key} is missing."
    if problem["type"] == "value_error":
        cause = str(problem["ctx"]["error"])
    elif problem["type"] == "model_type":
        cause = f"It should be a table of keys, not {problem['input']!r}."
    else:
        wanted = problem["msg"].replace("Input should", "It should").replace("a valid tuple", "a list")
        cause = f"{wanted}, not {problem['input']!r}."
    return f"{key}: {cause}" if key else cause
