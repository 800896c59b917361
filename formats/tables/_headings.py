"""What a column's heading, a title or a file's name says about the data."""

import re
import unicodedata
from dataclasses import astuple, dataclass
from functools import lru_cache

from ..options import term_name
from ._cells import HERTZ, tidy

_NUMBER = r"[+-]?\d+(?:[.,]\d+)?(?:e[+-]?\d{1,2})?"
_SPELLINGS = {"°": " deg ", "θ": " theta ", "ϑ": " theta ", "φ": " phi ", "μ": "u", "_": " ", "γ": " gamma "}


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
    "cross": _words(r"(?:cross|x|cx)[ -]?pol[a-z]*"),
    "co": _words(r"co[ -]?pol[a-z]*"),
    "LHCP": re.compile("lhcp"),
    "RHCP": re.compile("rhcp"),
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
        r"[a-z]*(?:angle|winkel)[a-z]*|ang|angulo|angolo|hoek|pos|position|rot[a-z]*|turntable|aoa"
    ),
}
_ANGLE_UNITS = {"deg": _words(r"degs?|degrees?|degres?|grad|grados?|gradi"), "rad": _words(r"rads?|radians?")}
_DECIBELS = _words(r"db(?:ic?|d|m|[mu]?[vw]|c|fs)?")
# A bare V more often stands for vertical than for volts.
_LINEAR = _words(r"[munp]w|watts?|[mu]v|volts?|v(?=/m)|(?:(?<=[(\[])|(?<=power )|(?<=voltage ))[vw]")
_FREQUENCY_UNIT = _words(r"[kmg]?hz")
_FREQUENCY = _words(_FREQUENCY_WORD + "|stimulus")
_LEVEL = re.compile(
    r"gain|gewinn|ganancia|directiv|level|pegel|niveau|nivel|power|leistung|puissance|potencia|ampl|magn|"
    r"signal|"
    r"rssi|messwert|field|feld|volt|intensit|atten|loss|reading|pattern|respons|reflect|transmi|"
    r"(?<![a-z])(?:total|mag|abs|amp|pwr|dir|value|gamma|rho|rl|r?e ?(?:total|theta|phi)|dir(?:total|theta|"
    r"phi))(?![a-z])"
)
_ROLES = {
    "unit": re.compile(r"^(?:units?|einheit|unite|unidad)\b|^[a-z]+ units?$"),
    "swr": _words(r"(?:active)?v?swrt?|stehwellen[a-z]*|standing wave|ros|roe"),
    "other": re.compile(
        r"time|zeit|datum|index|^(?:no|nr|n|t|id|#|sample|point|step|row)\.?(?: \(m?s\))?$|temp|ax(?:ial|"
        r"\.) ?ratio|"
        r"uncert|noise|comment|unnamed|delay|(?<![a-z])(?:date|std[a-z]*|sigma|err|error|notes?|tilt|"
        r"snr)(?![a-z])"
    ),
    "length": re.compile(r"[(\[](?:[cm]?m|inch|in)[)\]]| [cm]m$"),
    "resistance": re.compile(r"resist|(?<![a-z])(?:re|real)\W*z|^z\S* ?\(?re|^rs$|^rs? ?[(\[]?(?:ohm|ω)"),
    "reactance": re.compile(r"react|(?<![a-z])(?:im|imag)\W*z|^z\S* ?\(?im|^xs$|^xs? ?[(\[]?(?:ohm|ω)"),
    "real": re.compile(r"(?<![a-z])(?:re(?! ?(?:total|theta|phi))|real|realteil)(?![a-z])|^i$|^res\d\d"),
    "imaginary": re.compile(r"(?<![a-z])(?:im|imag|imagina[a-z]+)(?![a-z])|^q$|^ims\d\d"),
    "phase": re.compile(r"phase|(?<![a-z])(?:arg|fase|phs|pha)(?![a-z])|ang (?:deg|rad)\(|^angs\d\d"),
    "polarisation": re.compile(r"^pol(?:ari[sz]a[a-z]*|\.)?$"),
    "plane": re.compile(r"^(?:cut ?)?(?:plane|cut|ebene|schnitt|plano)(?: name)?$"),
}
_COMPONENT = re.compile(r"(?:tot(?:al)?|theta|phi)(?![a-z])(?![ -](?:cut|plane|scan|sweep))")
_UNITS_ONLY = re.compile(
    r"[(\[]? ?(?:deg[a-z]*\.?|grad|rad[a-z]*|[kmg]?hz|db[a-z/]*|[mu]?[vw](?:/m)?|lin[a-z]*|-)? ?[)\]]?"
)


@dataclass(frozen=True)
class Tags:
    """What holds for a whole column, block or file."""

    frequency_hz: float | None = None
    plane: str | None = None
    polarisation: str | None = None
    theta_deg: float | None = None
    phi_deg: float | None = None

    def over(self, other: "Tags") -> "Tags":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Tags(*(theirs if mine is None else mine for mine, theirs in pairs))


@dataclass(frozen=True)
class Heading:
    role: str  # "angle", "frequency", "level", a key of _ROLES, or "" where the words say nothing
    words: str  # in lower case, without the tags
    tags: Tags
    axis: str | None  # a key of _AXES
    angle_unit: str | None
    frequency_unit: str | None
    level_unit: str | None
    term: str | None  # such as "S21"
    component: str | None  # "total", "theta" or "phi"


def plain_words(text: str) -> str:
    text = unicodedata.normalize("NFKD", tidy(text[:400])).casefold()
    for spelling, plain in _SPELLINGS.items():
        text = text.replace(spelling, plain)
    return " ".join("".join(letter for letter in text if not unicodedata.combining(letter)).split())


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
        axis: _number(value) * (57.29577951308232 if unit == "rad" else 1)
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
    found = [astuple(_split_tags(plain_words(line))[0]) for line in spaced]
    stated = [set(values) - {None} for values in zip(*found, strict=True)]
    return Tags(*(values.pop() if len(values) == 1 else None for values in stated))


def _term(words: str) -> str | None:
    match = _TERM.search(re.sub(r"^(?:db|mag|ang|re|im)(?=s\d\d)", "", words))
    if not match:
        return None
    to_port, from_port = (port for port in match.groups() if port)
    if to_port.isdecimal() and from_port.isdecimal():
        return term_name(int(to_port), int(from_port))
    return "S11" if to_port == from_port else "S21"  # HFSS terminals have names, not numbers


def _in_full(match: re.Match[str]) -> str:
    return "copol" if match[1] == "co" else "xpol"


@lru_cache(maxsize=4096)
def understand(text: str) -> Heading:
    # "AngleDeg" and "FreqGHz" are two words each.
    text = re.sub(r"(?<=[a-z]{2})(?=Deg|Rad\b|[kMG]?Hz|d[Bb][imd]?\b|Db[imd]?\b)", " ", text[:400])
    tags, words = _split_tags(_SHORT_POLARISATION.sub(_in_full, plain_words(text)))
    axes = sorted(
        (match.start(), axis) for axis, pattern in _AXES.items() if (match := pattern.search(words))
    )
    axis = next((name for _, name in axes if name != "angle"), "angle" if axes else None)
    angle_unit = next((unit for unit, pattern in _ANGLE_UNITS.items() if pattern.search(words)), None)
    frequency_unit, level_unit = (
        _FREQUENCY_UNIT.search(words),
        _DECIBELS.search(words) or _LINEAR.search(words),
    )
    unit = "db" if re.search(r"log ?mag|^dbs\d", words) else level_unit[0] if level_unit else None
    term, frequency = _term(words), _FREQUENCY.search(words)

    role = next((name for name, pattern in _ROLES.items() if pattern.search(words)), "")
    if role == "plane" and unit:
        role = ""
    if not role:
        is_level = bool(term or _LEVEL.search(words))
        if is_level and not unit and (angle_unit or axis == "angle"):
            role = "phase" if term or axis is None else "angle"
        elif unit or is_level:
            role = "level"
        elif axes and not (frequency and frequency.start() < axes[0][0]):
            role = "angle"
        elif frequency or frequency_unit:
            role = "frequency"
        elif angle_unit and not re.match(_NUMBER, words):
            role, axis = "angle", "angle"
    component = _COMPONENT.search(words) if role in ("level", "real", "imaginary", "phase") else None
    return Heading(
        role,
        words,
        tags,
        axis,
        angle_unit,
        frequency_unit[0] if frequency_unit else None,
        unit,
        term,
        ("total" if component[0] == "tot" else component[0]) if component else None,
    )
