"""The outcome of one trial."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from ...instruments.analysers.analyser import StaleTraceError
from ...records.errors import InstrumentError


@dataclass(frozen=True)
class Finding:
    """What a trial found. "skipped" means that it could not be judged, and the message says why."""

    outcome: Literal["pass", "fail", "skipped"]
    message: str
    code: str | None = None  # of a failure: stable and snake_case, for scripts
    figures: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Verdict:
    """A finding, with what it is about."""

    device: str  # "analyser", or the axis's section in the plan
    trial: str
    outcome: Literal["pass", "fail", "skipped"]
    message: str
    code: str | None = None
    figures: dict[str, float] = field(default_factory=dict)


def tried_once(attempt: Callable[[], Finding]) -> Finding:
    """A fault that a run would hide with a retake is a failure here."""
    try:
        return attempt()
    except StaleTraceError as error:
        return Finding("fail", f"Stale trace. {error}", "stale_trace")
    except InstrumentError as error:
        return Finding("fail", str(error), "instrument_fault")


def judge(device: str, trial: str, attempt: Callable[[], Finding]) -> Verdict:
    return Verdict(device, trial, **vars(tried_once(attempt)))
