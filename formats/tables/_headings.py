"""What a column's heading, a title or a file's name says about the data."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ..options import term_name
from ._cells import HERTZ, tidy

_HEADINGS_KEPT = 65_536  # more than a wide table has, or each heading is parsed several times over
_NUMBER = r"[+-]?\d+(?:[.,]\d+)?(?:e[+-]?\d{1,2})?"
_SPELLINGS = (
    {"°": " deg ", "θ": " theta ", "ϑ": " theta ", "φ": " phi ", "μ": "u", "_": " ", "γ": " gamma "}
    | {"дбм": "dbm", "дби": "dbi", "дб": "db", "ггц": "ghz", "мгц": "mhz", "ксвн": "swr", "ксв": "swr"}
    | {"相位": " phase ", "фаза": "phase", "частота": "frequency", "gesamt": "total "}
)


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")


_FREQUENCY_WORD = r"[a-z]*fre[qck]u?[a-z]*|f"
_FREQUENCY_TAGS = (
    re.compile(
        rf"(?:(?<![a-z])(?:{_FREQUENCY_WORD}) ?[=:,;]? ?['\"]?)?"
        r"(?<![\d.])(?P<value>\d+(?:[.,p]\d+)?(?:e[+-]?\d{1,2})?)[ ,;]?(?P<unit>[kmg]?hz)(?![a-z])['\"]?"
    ),
    re.compile(rf"(?:{_FREQUENCY_WORD}) ?[(\[]? ?(?P<unit>[kmg]?hz)[)\]]? ?[=:,;]? ?(?P<value>{_NUMBER})"),
)
_NOT_THE_FREQUENCY = re.compile(
    r"\d ?(?:[kmg]?hz)? ?(?:-|to|\.\.) ?\d[\d.]* ?[kmg]hz|bw|bandw|span|step|start|stop|rate|clock"
)
_ANGLE_TAG = re.compile(rf"(?<![a-z])(theta|phi) ?[=:]? ?['\"]?({_NUMBER}) ?(deg[a-z]*|rad)?['\"]?")
_PLANE_TAG = _words(r"([ehv])[ -]?(?:plane|ebene|cut)|(?:plane|plano?|ebene|cut)(?: ?[=:,;] ?| )([ehv])")
_POLARISATIONS = {
    "cross": _words(r"(?:cross|x|cx|contra|kreuz)[ -]?pol[a-z]*"),
    "co": _words(r"(?:co|p)[ -]?pol[a-z]*"),
    **{hand: re.compile(hand.lower()) for hand in ("LHCP", "RHCP")},
    **{pair: _words(f"{pair.lower()}(?!:)") for pair in ("VV", "VH", "HV", "HH")},  # but not "hh:mm"
}
_SHORT_POLARISATION = _words(r"(cross|xp|cx|co)(?![ -]?pol)")  # in a title, "cross" could be a dipole
_TERM = re.compile(
    r"(?<![a-z])s ?(?:t?\( ?([^,()]+?) ?, ?([^,()]+?) ?\)|(\d\d?),(\d\d?)|([1-9])([1-9]))(?!\d)"
)
_AXES = {
    "theta": _words("theta"),
    "phi": _words("phi"),
    "azimuth": _words(r"az|azi|a[zc]imut[a-z]*|bearing|heading|yaw"),
    "elevation": _words(r"el|elv|elev[a-z]*"),
    "angle": _words(
        r"[a-z]*(?:angle|winkel)[a-z]*|ang|angulo|angolo|hoek|угол|角度|pos|position|rot[a-z]*|turntable|aoa"
    ),
}
_ANGLE_UNITS = {"deg": _words(r"degs?|degrees?|degres?|grad|grados?|gradi"), "rad": _words(r"rads?|radians?")}
_DECIBELS = _words(r"db(?:ic?|d|m|[mu]?[vw]|c|fs)?")
# A bare V more often stands for vertical than for volts.
_LINEAR = _words(r"[munp]w|watts?|[mu]v|volts?|v(?=/m)|(?:(?<=[(\[])|(?<=power )|(?<=voltage ))[vw]")
_FREQUENCY_UNITS = {unit: _words(unit) for unit in HERTZ}
_FREQUENCY = _words(_FREQUENCY_WORD + "|stimulus")
LEVEL_WORD = re.compile(
    r"gain|gewinn|ganancia|directiv|level|pegel|niveau|nivel|power|leistung|puissance|potencia|ampl|magn|"
    r"signal|rssi|messwert|field|feld|volt|intensit|atten|loss|reading|pattern|respons|reflect(?:ed|ion)|"
    r"transmi|(?<![a-z])(?:tot|total|mag|abs|amp|pwr|dir|value|gamma|rho|rl|r?e ?(?:total|theta|phi)|"
    r"e ?[xyz]|dir(?:total|theta|phi))(?![a-z])"
)
# The quantities that are no angle, frequency or level. The first that a heading matches is its role.
QUANTITIES = {
    "unit": r"^(?:units?|einheit|unite|unidad)\b|^[a-z]+ units?$",
    "swr": r"(?<![a-z])(?:(?:active)?v?swrt?|stehwellen[a-z]*|standing wave|swv|ros|roe)(?![a-z])",
    "spread": r"[ui]ncert|unsicher|deviat|varian[cz]|abweich|streuung|desvi[ao]|ecart|spread|±|\+/-|σ|"
    r"(?<![a-z])(?:s\.?d|st\.? ?d[a-z]*|dev|var|sigma|sem|stderr|err|error|fehler|ci|iqr)(?![a-z\d])",
    "count": r"^(?!.*db).*(?:time|zeit|datum|index|unnamed|anzahl|\b(?:date|idx|count|samples|packets)\b)|"
    r"^(?:no|nr|n|t|id|#|sample|point|step|row)\.?(?: \(m?s\))?$",
    "other": r"temp|ax(?:ial|\.) ?ratio|noise|background|comment|delay|effici|batter|beam ?width|residu|"
    r"(?<![a-z])(?:notes?|tilt|snr|tx power|vcc|hpbw|xpd|diff?(?:eren[a-z]*)?)(?![a-z])",
    "length": r"^(?:distan[a-z]*|abstand|height|length)$|[(\[](?:[cm]?m|inch|in)[)\]]| [cm]m$",
    "resistance": r"resist|(?<![a-z])(?:re|real)\W*z|^z\S* ?\(?re|^rs$|^rs? ?[(\[]?(?:ohm|ω)",
    "reactance": r"react|(?<![a-z])(?:im|imag)\W*z|^z\S* ?\(?im|^xs$|^xs? ?[(\[]?(?:ohm|ω)",
    "real": r"(?<![a-z])(?:re(?! ?(?:total|theta|phi))|real|realteil)(?![a-z])|^i$|^res\d\d",
    "imaginary": r"(?<![a-z])(?:im|imag|imagina[a-z]+)(?![a-z])|^q$|^ims\d\d",
    "phase": r"phase|(?<![a-z])(?:arg|fase|phs|pha)(?![a-z])|ang (?:deg|rad)\(|^angs\d\d",
    "polarisation": r"^pol(?:ari[sz]a[a-z]*|\.)?$",
    "plane": r"^(?:cut ?)?(?:plane|cut|ebene|schnitt|plano)(?: name)?$",
}
MATCH = "match"  # the term of a reflection that names no port
_MATCH = re.compile(r"ret(?:urn|o[ur])|r(?:u|ue)ckfluss|refle(?:ct|x)ion|(?<![a-z])(?:rl|gamma|rho)(?![a-z])")
_FIELD_PART = re.compile(r"(tot|theta|phi|(?:(?<=\be)|(?<=\be ))[xyz])(?:al)?\b(?![ -](?:cut|plane|s[cw]))")
_LETTER = _words(r"(?:(e)|(v)(?:ert|erti[ck]al[a-z]*)?|(h)(?:or|ori|oriz[a-z]*)?)(?:pol[a-z]*)?(?!/)")
# Words that say what was measured, and not whose it is.
_COMMON = re.compile(
    r"strength|received|recibida|recue|rx|normali[sz]\w*|norm|reali[sz]ed|relative|rel|mean|avg|data|cut|"
    r"plane|pol[a-z]*|of|in|the|re|im|real|imag[a-z]*|part|s\d\d|v?swr|return|angle|theta|phi|fre[qck][a-z]*|"
    r"radiation|[xyz]|f\d|(?:sheet|tabelle|feuil|hoja|page)\d*"
)
UNIT_WORD = r"deg[a-z]*\.?|grad|rad[a-z]*|[kmg]?hz|db[a-z/]*|[mu]?[vw](?:/m)?|lin[a-z]*"
_UNITS_ONLY = re.compile(rf"[(\[]? ?(?:{UNIT_WORD}|-)? ?[)\]]?")


class Tags(NamedTuple):
    """What holds for a whole column, block or file."""

    frequency_hz: float | None = None
    plane: str | None = None
    polarisation: str | None = None
    theta_deg: float | None = None
    phi_deg: float | None = None

    def over(self, other: "Tags") -> "Tags":
        return other._replace(**{name: mine for name, mine in self._asdict().items() if mine is not None})


class Heading(NamedTuple):
    role: str  # "angle", "frequency", "level", a key of QUANTITIES, or "" where the words say nothing
    words: str  # in lower case, without the tags
    tags: Tags
    axis: str | None  # a key of _AXES
    angle_unit: str | None
    frequency_unit: str | None
    level_unit: str | None
    term: str | None  # such as "S21", or MATCH
    component: str | None  # "tot", "theta", "phi", "x", "y" or "z"; or a lone letter, "E", "V" or "H"

    @property
    def is_match(self) -> bool:
        ports = re.fullmatch(r"S(\d+),?\1", self.term or "")
        return bool(ports) or self.term == MATCH or self.role in ("resistance", "reactance")


def plain_words(text: str) -> str:
    text = unicodedata.normalize("NFKD", tidy(text[:400])).casefold()
    for spelling, plain in _SPELLINGS.items():
        text = text.replace(spelling, plain)
    letters = re.sub("[\u0300-\u036f]", "", text)  # without the accents
    return " ".join(re.sub(r"\bd b(?=[imd]?\b)", "db", letters).split())


def is_unit(text: str) -> bool:
    return bool(_UNITS_ONLY.fullmatch(plain_words(text)))


def _number(text: str) -> float:
    return float(re.sub("[,p]", ".", text))


def _split_tags(words: str) -> tuple[Tags, str]:
    frequency_hz = plane = polarisation = None
    for pattern in () if _NOT_THE_FREQUENCY.search(words) else _FREQUENCY_TAGS:
        found = list(pattern.finditer(words))
        if len(found) == 1 and frequency_hz is None and not re.fullmatch(r"\d+,\d{3}", found[0]["value"]):
            frequency_hz = round(_number(found[0]["value"]) * HERTZ[found[0]["unit"]], 3)
            words = pattern.sub(" ", words)
    angles = {
        axis: _number(value) * (math.degrees(1) if unit == "rad" else 1)
        for axis, value, unit in _ANGLE_TAG.findall(words)
    }
    words = _ANGLE_TAG.sub(" ", words)
    planes = {"".join(letters).upper() for letters in _PLANE_TAG.findall(words)}
    if len(planes) == 1:
        plane, words = planes.pop(), _PLANE_TAG.sub(" ", words)
    names = [name for name, pattern in _POLARISATIONS.items() if pattern.search(words)]
    if len(names) == 1:
        polarisation, words = names[0], _POLARISATIONS[names[0]].sub(" ", words)
    tags = Tags(frequency_hz, plane, polarisation, angles.get("theta"), angles.get("phi"))
    return tags, " ".join(words.split())


def tags_in(lines: list[str]) -> Tags:
    """What titles or a file's name state, where they agree. "hornEplane" counts as "horn E plane"."""
    spaced = (re.sub(r"(?<=[a-z])(?=[EH][ _-]?[Pp]lane)", " ", line[:400]) for line in lines[-200:])
    found = [_split_tags(plain_words(line))[0] for line in spaced]
    stated = [set(values) - {None} for values in zip(*found, strict=True)]
    return Tags(*(values.pop() if len(values) == 1 else None for values in stated))


def _term(words: str) -> str | None:
    match = _TERM.search(re.sub(r"^(?:db|mag|ang|re|im)(?=s\d\d)", "", words))
    if not match:
        return MATCH if _MATCH.search(words) or re.search(QUANTITIES["swr"], words) else None
    to_port, from_port = (port for port in match.groups() if port)
    if to_port.isdecimal() and from_port.isdecimal():
        return term_name(int(to_port), int(from_port))
    return "S11" if to_port == from_port else "S21"  # HFSS terminals have names, not numbers


def _first(patterns: dict[str, re.Pattern[str]], words: str) -> str | None:
    """The name of the pattern that matches earliest. "Angle" yields to a word for one axis."""
    found = [(name == "angle", at.start(), name) for name in patterns if (at := patterns[name].search(words))]
    return min(found)[2] if found else None


def _role(heading: Heading) -> str:
    words, axis = heading.words, heading.axis
    role = next((name for name, pattern in QUANTITIES.items() if re.search(pattern, words)), "")
    if role or heading.level_unit:
        return "level" if heading.level_unit and role in ("", "plane") else role
    if heading.term or LEVEL_WORD.search(words):
        if heading.angle_unit or axis == "angle":
            return "phase" if heading.term or axis is None else "angle"
        return "level"
    if frequency := _FREQUENCY.search(words):  # in a corner cell, the first word heads the column
        return "angle" if _first(_AXES, words[: frequency.start()]) else "frequency"
    if axis or heading.frequency_unit:
        return "angle" if axis else "frequency"
    return "angle" if heading.angle_unit and not re.match(_NUMBER, words) else ""


@lru_cache(maxsize=4096)
def _meaning(words: str) -> Heading:
    """Without the tags, which are all that sets a wide table's thousands of headings apart."""
    axis, angle_unit, hz = (_first(patterns, words) for patterns in (_AXES, _ANGLE_UNITS, _FREQUENCY_UNITS))
    level_unit = _DECIBELS.search(words) or _LINEAR.search(words)
    unit = "db" if re.search(r"log ?mag|^dbs\d", words) else level_unit[0] if level_unit else None
    heading = Heading("", words, Tags(), axis, angle_unit, hz, unit, _term(words), None)
    role = _role(heading)
    part = _FIELD_PART.search(words) if role in ("level", "real", "imaginary", "phase") else None
    component = part[1] if part else letter[0][0].upper() if (letter := _LETTER.search(words)) else None
    return heading._replace(role=role, component=component)


@lru_cache(maxsize=_HEADINGS_KEPT)
def understand(text: str) -> Heading:
    # "AngleDeg" and "FreqGHz" are two words each.
    text = re.sub(r"(?<=[a-z]{2})(?=Deg|Rad\b|[kMG]?Hz|d[Bb][imd]?\b|Db[imd]?\b)", " ", text[:400])
    words = _SHORT_POLARISATION.sub(lambda short: "copol" if short[1] == "co" else "xpol", plain_words(text))
    tags, words = _split_tags(words)
    heading = _meaning(words)
    heads_levels = heading.role == "frequency" and tags.frequency_hz  # as "f1 = 2.4 GHz" does
    return heading._replace(tags=tags, role="" if heads_levels else heading.role)


@lru_cache(maxsize=_HEADINGS_KEPT)
def own_words(text: str) -> str:
    """Whose it is: "Patch" of "Patch signal strength (dBm), E-plane". HFSS lists its design's variables."""
    words = understand(text).words
    if all(map(_UNITS_ONLY.fullmatch, untagged := set(re.findall(r"\w+", words)))):
        return ""  # the quick way, for the thousands of columns of a wide table

    def is_own(word: str) -> bool:
        is_common = (
            LEVEL_WORD.search(word) or _COMMON.fullmatch(word) or _LETTER.fullmatch(word) or is_unit(word)
        )
        return untagged.issuperset(re.findall(r"\w+", word)) and not is_common

    tokens = re.findall(r"[^\W_]+(?:\.\d+\w*)?", text[:400])
    kept = [token for token in tokens if is_own(plain_words(token))]
    variables = re.findall(r"\S+='[^']*'", words)
    return " ".join(variables or (text.split() if kept == tokens != [] else kept))[:60]
