"""Touchstone 1 and 2. The text is checked and tidied, then parsed by scikit-rf; never unpickled."""

import io
import math
import re
import warnings
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._assembly.terms import Terms
from .options import term_name
from .tables._cells import HERTZ, row_of_numbers, tidy
from .tables._quantities import SPELLED, Reading
from .text import check_count

_OPTION_WORD = r"(?:[kmg]?hz|[syzgh]|db|ma|ri|r|[-+]?[\d.][\d.,e+-]*)"
_OPTIONS = re.compile(rf'^[ \t"]*#((?:[ \t,;]*{_OPTION_WORD}(?![a-z\d.]))*+)[ \t,;"]*(?:!.*)?$', re.I | re.M)
# Some programs name the columns after the options: "# MHZ S RI R 50 S11r S11i".
_LABELS = re.compile(
    r'(?im)^([ \t"]*#[ \t]*[kmg]?hz[ \t]+[syz][ \t]+(?:db|ma|ri)(?:[ \t]+r[ \t]+[\d.]+)?)'
    r"[ \t]+(?!.*\br[ \t]+\d)[(\[|a-z].*$"
)
_VERSION = re.compile(r'^[ \t"]*\[version\]', re.I | re.M)
_SUFFIX = re.compile(r"\.[sgyzh](\d{1,4})p$", re.I)
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
_Rows = list[tuple[int, list[float]]]  # each with its line number
_NOISE_VALUES = 5
_PORT_IMPEDANCE = "port impedance"


def recognises(head: str, name: str) -> bool:
    for match in _OPTIONS.finditer(_LABELS.sub(r"\1", head)):
        words = set(re.findall("[a-z]+", match[1].lower()))
        # "# GHz dB" could head a plain table.
        if words & {"s", "ri", "ma", "r"} and len(words) > 1:
            return True
        if _SUFFIX.search(name):
            return True
    is_headed = re.search(r"(?im)^[^!\n]*(?:freq|angle|theta)", head)
    return bool(_VERSION.search(head) or (_SUFFIX.search(name) and not is_headed))


@dataclass
class _Parts:
    comments: list[str] = field(default_factory=list)
    options: list[str] | None = None
    keywords: dict[str, str] = field(default_factory=dict)
    rows: _Rows = field(default_factory=list)
    impedances: list[list[float]] = field(default_factory=list)  # HFSS gives them at each frequency
    unclear_line: int = 0  # the first that looks like an option line, and is none


def _split(text: str, reading: Reading) -> _Parts:
    parts, section, count = _Parts(), "", 0
    for number, whole in enumerate(tidy(text).split("\n"), 1):
        line, _, comment = whole.partition("!")
        line, where = line.strip(' \t",;'), f"{reading.name}, line {number}"
        if not line:
            _take_comment(parts, comment, where)
        elif keyword := _KEYWORD.match(line):
            section = " ".join(keyword[1].lower().split())
            parts.keywords[section] = keyword[2].strip(' \t",;')
        elif section in ("begin information", "noise data", "end"):
            continue
        elif line[0] == "#":
            _take_options(parts, line, number, reading)
        elif section in ("reference", "mixed-mode order"):
            parts.keywords[section] += f" {line}"
        elif (row := row_of_numbers(line, where)) is not None:
            parts.rows.append((number, row))
            count += len(row)
            check_count(count, reading.name)
        elif parts.rows or re.match(r"[-+.]?\d\S*\s+[-+.]?\d", line):
            raise reading.error(f"line {number} is not a row of numbers: {line[:50]!r}. Mend or remove it.")
    if not parts.rows:
        raise reading.error("this Touchstone file holds no data. Save it again.")
    if parts.options is None:
        _without_options(parts, reading)
    return parts


def _take_comment(parts: _Parts, comment: str, where: str) -> None:
    if comment.strip().lower().startswith(_PORT_IMPEDANCE):
        parts.impedances.append(row_of_numbers(comment.strip()[len(_PORT_IMPEDANCE) :], where) or [])
    elif comment and not parts.rows:
        parts.comments.append(f"!{comment}")


def _take_options(parts: _Parts, line: str, number: int, reading: Reading) -> None:
    if match := _OPTIONS.match(line) or _OPTIONS.match(_LABELS.sub(r"\1", line)):
        words = re.findall(r"[a-z]+|\d+(?:[.,]\d+)?(?:e[+-]?\d+)?|-", match[1].lower())
        if parts.options and words != parts.options and parts.rows:
            raise reading.error(f"line {number} starts a second file with other options. Split them.")
        parts.options = parts.options or words
    elif re.search(r"(?i)hz\b|\br +\d", line):
        parts.unclear_line = parts.unclear_line or number


def _without_options(parts: _Parts, reading: Reading) -> None:
    if parts.unclear_line:
        raise reading.error(f"line {parts.unclear_line} is no option line. Write it like '# GHz S RI R 50'.")
    reading.warn(
        "no_option_line",
        "it has no option line, so the standard's GHz, magnitude and angle, and 50 ohm were assumed. "
        "If that is wrong, add a line like '# Hz S RI R 50'.",
    )


def _count(parts: _Parts, keyword: str, reading: Reading) -> int | None:
    if keyword not in parts.keywords:
        return None
    value = parts.keywords[keyword]
    if not re.fullmatch(r"0*[1-9]\d{0,30}", value):
        raise reading.error(f"[{keyword.title()}] is {value[:30]!r}, which is no count. Mend that line.")
    return int(value)


def _joined_rows(rows: _Rows, size: int | None) -> _Rows:
    records: _Rows = []
    for number, row in rows:
        # A frequency and its pairs make an odd count; the lines that continue them, an even one.
        if records and (len(records[-1][1]) < size if size else len(row) % 2 == 0):
            records[-1][1].extend(row)
        else:
            records.append((number, list(row)))
    return records


def _without_noise(records: _Rows) -> _Rows:
    """Noise data follows a two-port's, and shows itself by starting the frequencies again."""
    last = max(index for index, (_, row) in enumerate(records) if index == 0 or len(row) != _NOISE_VALUES)
    has_noise = last + 1 < len(records) and records[last + 1][1][0] <= records[last][1][0]
    return records[: last + 1] if has_noise else records


def _records(parts: _Parts, reading: Reading) -> tuple[int, list[list[float]]]:
    """The number of ports, which the rows show better than the file's name, and one row a frequency."""
    ports, promised = (_count(parts, f"number of {what}", reading) for what in ("ports", "frequencies"))
    check_count(2 * (ports or 1) ** 2 * (promised or 1), reading.name)
    is_full = parts.keywords.get("matrix format", "full").lower() == "full"
    size = 1 + (2 * ports**2 if is_full else ports * (ports + 1)) if ports else None
    records = _joined_rows(parts.rows, size)
    if size is None:
        size = len(records[0][1])
        ports = math.isqrt(size // 2)
    if ports == 2 and "version" not in parts.keywords:
        records = _without_noise(records)
    for number, row in records:
        if not ports or len(row) != size or (is_full and size != 1 + 2 * ports**2):
            raise reading.error(
                f"the frequency at line {number} has {len(row) - 1} values, which does not fit "
                f"{'the other rows' if len(row) != size else 'any number of ports'}. "
                "The file is cut short or damaged: mend or remove that row."
            )
    if promised not in (None, len(records)):
        raise reading.error(
            f"it promises {promised} frequencies and holds {len(records)}. Save it again, or mend that count."
        )
    return ports or 1, [row for _, row in records]


def _references(parts: _Parts, ports: int, reading: Reading) -> list[float]:
    words = parts.options or []
    stated = (
        " ".join(word for word in words[words.index("r") + 1 :] if not word.isalpha())
        if "r" in words
        else "50"
    )
    ohms = row_of_numbers(parts.keywords.get("reference", stated).replace(",", "."), reading.name) or []
    if len(ohms) not in (1, ports) or not all(0 < ohm < 1e9 for ohm in ohms):
        raise reading.error(
            "its reference impedance is not one positive number for each port. Mend that line."
        )
    return ohms * (ports // len(ohms))


def _parse(lines: list[str], normalised_kind: str | None, reading: Reading) -> tuple[Any, Any, Any]:
    from skrf import network
    from skrf.io.touchstone import Touchstone

    stream = io.StringIO("\n".join(lines))
    stream.name = "tidied.ts"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parsed = Touchstone(stream)
            s = getattr(network, f"{normalised_kind}2s")(parsed.s, 1) if normalised_kind else parsed.s
    except Exception as error:  # its errors have no common type
        raise reading.error(f"scikit-rf cannot parse it ({error}). Save it again as S-parameters.") from None
    return parsed.f, s, parsed.z0[0].real


def _version_2(parts: _Parts, ports: int, options: str, reading: Reading) -> list[str]:
    """The header of the same data in the one spelling that scikit-rf is given."""
    keywords = parts.keywords
    matrix = keywords.get("matrix format", "full").lower()
    if matrix not in ("full", "lower", "upper"):
        raise reading.error("its [Matrix Format] is not Full, Lower or Upper. Mend that line.")
    by_rows = matrix != "full" or "12_21" in keywords.get("two-port data order", "")
    return [
        "[Version] 2.0",
        f"# {options} r 50",
        f"[Number of Ports] {ports}",
        f"[Two-Port Data Order] {'12_21' if by_rows else '21_12'}",
        f"[Matrix Format] {matrix}",
        f"[Reference] {' '.join(map(repr, _references(parts, ports, reading)))}",
        *([f"[Mixed-Mode Order] {keywords['mixed-mode order']}"] if "mixed-mode order" in keywords else []),
        "[Network Data]",
    ]


def _stated(parts: _Parts, choices: Collection[str], default: str) -> str:
    return next((word for word in parts.options or () if word in choices), default)


def read_terms(text: str, reading: Reading) -> Terms:
    parts = _split(text, reading)
    ports, records = _records(parts, reading)
    keywords, kind, form = (
        parts.keywords,
        _stated(parts, tuple("syzgh"), "s"),
        _stated(parts, ("db", "ri"), "ma"),
    )
    unit = reading.unit("frequency_unit", _stated(parts, HERTZ, ""), "its option line") or "ghz"
    if form == "ma" and any(min(row[1::2]) < 0 for row in records):
        raise reading.error("it has negative magnitudes, so it is in DB or RI, not MA. Mend its '#' line.")
    # Version 1 holds Z, Y, G and H normalised, which is the same as against one ohm.
    normalised = kind != "s" and "version" not in keywords
    lines = _version_2(parts, ports, f"{unit} {'s' if normalised else kind} {form}", reading)
    lines += (" ".join(map(repr, row)) for row in records)
    frequency_hz, s, reference_ohm = _parse(lines, kind if normalised else None, reading)
    if not np.all((frequency_hz >= 0) & (frequency_hz < 1e14)):
        raise reading.error(
            f"in {SPELLED[unit]}, its frequencies are no radio frequencies. Mend them, "
            "or give --frequency-unit."
        )
    _own_impedances(parts, reference_ohm, reading)

    named = _SUFFIX.search(reading.name)
    misnamed = f" (though named {named[0]})" if named and int(named[1]) != ports else ""
    version = 2 if "version" in keywords else 1
    reading.say(
        f"Touchstone {version}, {ports}-port{misnamed}, {kind.upper()} as {form.upper()}, {SPELLED[unit]}"
    )
    values = {
        term_name(to + 1, source + 1): s[:, to, source] for to in range(ports) for source in range(ports)
    }
    # Keysight analysers save any single trace as a one-port file.
    trace = re.search(r"(?i)S1P File: Measurements?: ?S([1-9])([1-9])", "\n".join(parts.comments))
    if ports == 1 and trace and trace[1] != trace[2]:
        values = {f"S{trace[1]}{trace[2]}": values["S11"]}
    return Terms(
        frequency_hz.round(3) if unit != "hz" else frequency_hz,
        values,
        parts.comments,
        tuple(map(float, reference_ohm)),
    )


def _own_impedances(parts: _Parts, reference_ohm: Any, reading: Reading) -> None:
    """HFSS data that was not renormalised is against each port's own impedance, which its comments give."""
    for port in range(reference_ohm.size):
        stride = (
            2
            if all(len(row) <= 2 * reference_ohm.size for row in parts.impedances)
            else 2 * reference_ohm.size + 2
        )
        ohms = [row[stride * port] for row in parts.impedances if len(row) > stride * port]
        ohms = [ohm for ohm in ohms if 0 < ohm < 1e9]
        if ohms and not np.allclose(ohms, reference_ohm[port], rtol=1e-3):
            reference_ohm[port] = np.median(ohms)
            reading.warn(
                "port_impedance",
                f"its data is against the port's own impedance ({min(ohms):.4g} to {max(ohms):.4g} ohm), "
                "and so is "
                "the SWR. For SWR in 50 ohm, export it renormalised.",
            )
