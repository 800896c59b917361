"""Changes a plan's text, and leaves the rest of it as it was written."""

import difflib
import re
from collections.abc import Mapping, MutableMapping
from typing import Any

import tomlkit

from ...records.errors import InputError
from .form import schema, toml_value

Table = MutableMapping[str, Any]


def edited(text: str, changes: Mapping[str, Any]) -> str:
    """Each change sets a key such as "swr.points". None or "" removes a key or section; {} adds a section."""
    for key, value in changes.items():
        path = key.strip().lower().split(".")
        if isinstance(value, str):
            value = value.strip()
        if value is None or value == "":
            text = _without(text, path)
        elif value == {} and any(known.startswith(f"{path[0]}.") for known in schema()):
            text = _with_section(text, path[0])
        elif (key := ".".join(path)) in schema() and value != {}:
            text = _with_value(text, path, toml_value(key, value) if isinstance(value, str) else value)
        else:
            raise InputError(f"{key} is not a plan key that takes a value.")
    return text


def _spelt(table: Any, name: str) -> str | None:
    """The key as the file has it, in whatever letter case."""
    keys = table if isinstance(table, Mapping) else ()
    return next((key for key in keys if key.strip().lower() == name), None)


def _without(text: str, path: list[str]) -> str:
    """Lines that go are turned into comments, so that neither they nor the notes among them are lost."""

    def remove(table: Table, path: list[str], depth: int) -> None:
        if (name := _spelt(table, path[0])) is None:
            return
        if path[1:]:
            remove(table[name], path[1:], depth + 1)
        if not path[1:] or (depth and table[name] == {}):  # a limit with no bounds left goes too
            del table[name]

    document = tomlkit.parse(text)
    remove(document, path, 0)
    before, after, lines = text.split("\n"), tomlkit.dumps(document).split("\n"), []
    for _, start, end, new_start, new_end in difflib.SequenceMatcher(
        None, before, after, False
    ).get_opcodes():
        kept = after[new_start:new_end]
        lines += kept if any(kept) else [re.sub(r"^(?=\s*[^#\s])", "# ", line) for line in before[start:end]]
    return "\n".join(lines)


def _with_section(text: str, name: str) -> str:
    return text if _spelt(tomlkit.parse(text), name) else f"{text.rstrip()}\n\n[{name}]\n".lstrip()


def _with_value(text: str, path: list[str], value: Any) -> str:
    if path[1:]:
        text = _with_section(text, path[0])
    document = tomlkit.parse(text)
    table: Table = document
    depth = 0
    while path[depth + 1 :] and (name := _spelt(table, path[depth])) and isinstance(table[name], Mapping):
        table, depth = table[name], depth + 1
    for inner in reversed(path[depth + 1 :]):
        value, held = tomlkit.inline_table(), value
        value[inner] = held
    name = _spelt(table, path[depth])
    if name is None and depth == 1 and (line := _line_after_keys(text, path[0])):
        lines = text.split("\n")
        lines.insert(line, f"{path[1]} = {tomlkit.item(value).as_string()}")
        return "\n".join(lines)
    table[name or path[depth]] = value
    return tomlkit.dumps(document)


def _line_after_keys(text: str, section: str) -> int | None:
    """tomlkit would put a new key after the section's last comment, which is often about the next section."""
    found = None
    for number, line in enumerate(text.split("\n"), 1):
        if found and re.match(r"\s*\[", line):
            break
        if re.match(r"\s*[^#\s]" if found else rf"(?i)\s*\[\s*{section}\s*\]", line):
            found = number
    return found
