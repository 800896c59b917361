"""`antrange check --exercise` at the keyboard: its questions, and a line for each verdict."""

import contextlib
import math
import sys
from pathlib import Path

from ..procedures.exercise import DEFAULT_FILE, Verdict, exercise_plan
from ..procedures.exercise.simulated import simulated_exercise
from ..procedures.plan.file import load_plan
from ..records.errors import InputError, InstrumentError
from ..records.prompts import Observer, Prompt, Question
from ..records.units import parse_quantity
from .output import say, show, show_json, wrapped
from .terminal import Terminal, forget_typed_ahead

_HOW_TO_ANSWER = "Type the angle that you see, y if it is right, or ? if you cannot tell: "


class _Keyboard:
    """`stand_in` answers in the user's place."""

    def __init__(self, stand_in: Observer | None) -> None:
        self._stand_in, self._terminal = stand_in, Terminal(stand_in=stand_in)

    def confirm(self, prompt: Prompt) -> None:
        try:
            self._terminal.confirm(prompt)
        except InputError as error:  # its advice is --yes, which a check does not have
            raise _nobody() from error

    def answer(self, question: Question) -> float | None:
        if self._stand_in:
            seen_deg = self._stand_in.answer(question)
            say(wrapped(f"{question.text} (The simulator sees {round(seen_deg or 0, 1) + 0:g} deg.)"))
            return seen_deg
        forget_typed_ahead()
        say(wrapped(question.text))
        while True:
            print(_HOW_TO_ANSWER, end="", file=sys.stderr, flush=True)
            if not (line := sys.stdin.readline()):
                say("")
                raise _nobody()
            typed = line.strip().lower()
            if typed in ("y", "yes", "?"):
                return None if typed == "?" else question.expected_deg
            try:
                if math.isfinite(seen_deg := parse_quantity(typed.replace(",", "."), "angle")):
                    return seen_deg
            except InputError:
                pass


def _nobody() -> InputError:
    return InputError("Nobody answered. --exercise needs a person at the bench: run it in a terminal.")


def exercise_command(
    plan_path: Path, file: Path | None, simulate: bool, faults: list[str], as_json: bool
) -> int:
    """Return the exit status: 0 if no trial failed, 3 if an instrument was not reached, or else 1."""

    def tell(verdict: Verdict) -> None:
        line = f"{verdict.outcome.upper():8}{verdict.device}, {verdict.trial}: {verdict.message}"
        (say if as_json else show)(wrapped(line))

    plan, stand_in = load_plan(plan_path), None
    with contextlib.ExitStack() as stack:
        if simulate:
            plan, stand_in = stack.enter_context(simulated_exercise(plan, faults))
        result = exercise_plan(plan, _Keyboard(stand_in), file or DEFAULT_FILE, tell)
    outcomes: list[str] = [verdict.outcome for verdict in result.verdicts]
    if as_json:
        show_json(result.as_json())
    else:
        passed, failed, skipped = map(outcomes.count, ("pass", "fail", "skipped"))
        show(f"{passed} passed, {failed} failed, {skipped} skipped. The file to send us is {result.file}")
    if any(verdict.code == "no_contact" for verdict in result.verdicts):
        return InstrumentError.exit_status
    return 0 if result.passed else 1
