"""`python tasks.py docs`: rewrite from the code each page's blocks, <!--NAME--> to <!--end-->."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from antrange.console._plan.form import FormField, form_sections
from antrange.formats._registry import FORMATS
from antrange.instruments._drivers import TURNTABLES
from antrange.instruments.turntables import Controller
from antrange.mock_devices.bench import FAULTS
from antrange.procedures.plan._meanings import meaning_of

PAGES = sorted(Path(__file__).parent.glob("*.md"))
BLOCK = re.compile(r"^<!--([\w.]+)-->\n.*?^<!--end-->$", re.DOTALL | re.MULTILINE)
SECTIONS = {section.key: section.fields for section in form_sections()}
# A section's table refers to another's for the keys that they share.
LIKE = {"sphere": "pattern"}


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["".join(f"| {cell} " if cell else "| " for cell in row) + "|" for row in (headings, *rows)]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def as_code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def plan_keys(section: str) -> str:
    def cells(field: FormField) -> tuple[str, str]:
        return "required" if field.required else field.default, meaning_of(field.key)

    def described(section: str) -> dict[str, tuple[str, str]]:
        return {field.key.removeprefix(f"{section}."): cells(field) for field in SECTIONS[section]}

    shared = described(LIKE[section]) if section in LIKE else {}
    keys_by_cells: dict[tuple[str, str], list[str]] = {}
    for key, own in described(section).items():
        shown = ("", f"As in `[{LIKE[section]}]`") if shared.get(key) == own else own
        keys_by_cells.setdefault(shown, []).append(key)
    rows = [(as_code(keys), *shown) for shown, keys in keys_by_cells.items()]
    return table(("Key", "Default", "Meaning"), rows)


def turntables() -> str:
    names_by_driver: dict[type[Controller], list[str]] = {}
    for name in TURNTABLES.built_in:
        names_by_driver.setdefault(TURNTABLES.load(name, Controller), []).append(name)
    rows = [
        (
            as_code(names),
            driver.family,
            str(getattr(driver, "baud", "")) if "rotctld" not in names else "",  # which is reached by TCP
            ", ".join(driver.axes),
            "yes" if driver.reports_while_moving else "",
        )
        for driver, names in names_by_driver.items()
    ]
    return table(("`driver`", "Controller", "`baud`", "`axis`, default first", "Continuous cuts"), rows)


def faults() -> str:
    names_by_effect: dict[str, list[str]] = {}
    for name, effect in FAULTS.items():
        names_by_effect.setdefault(effect, []).append(name)
    return table(("Fault", "Effect"), [(as_code(names), effect) for effect, names in names_by_effect.items()])


def formats() -> str:
    read = [each.name for each in FORMATS if each.read.__name__ != "refuse"]
    return f"The whole list: {', '.join(sorted(read, key=str.lower))}."


BLOCKS: dict[str, Callable[[], str]] = {
    "turntables": turntables,
    "faults": faults,
    "formats": formats,
    **{f"plan.{section}": partial(plan_keys, section) for section in SECTIONS},
}


def refreshed(text: str) -> str:
    # A table needs a blank line on either side.
    return BLOCK.sub(lambda block: f"<!--{block[1]}-->\n\n{BLOCKS[block[1]]()}\n\n<!--end-->", text)


if __name__ == "__main__":
    for page in PAGES:
        old = page.read_text(encoding="utf-8")
        if (new := refreshed(old)) != old:
            page.write_text(new, encoding="utf-8", newline="\n")
            print(f"Rewrote {page.name}")
