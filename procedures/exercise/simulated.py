"""A simulated bench to exercise, and its operator."""

import contextlib
from collections.abc import Iterable, Iterator

import numpy as np

from ...mock_devices.bench import stage_fault
from ...mock_devices.range import SimulatedRange
from ...records.prompts import Prompt, Question
from ..plan import Plan
from ..simulation import range_for, simulated


class SimulatedObserver:
    """Answers from the platter's true angle, and never from what its controller believes."""

    def __init__(self, simulated_range: SimulatedRange) -> None:
        self._range = simulated_range
        self._marks_deg: dict[str, float] = {}

    def confirm(self, prompt: Prompt) -> None:
        self._range.confirm(prompt)
        if prompt.mark_axis:
            self._marks_deg[prompt.mark_axis] = self._true_deg(prompt.mark_axis)

    def answer(self, question: Question) -> float | None:
        return self._true_deg(question.axis) - self._marks_deg[question.axis]

    def _true_deg(self, axis: str) -> float:
        now_s = np.array([self._range.clock.now_s()])
        return float(self._range.true_angle_deg(axis, now_s)[0])


@contextlib.contextmanager
def simulated_exercise(plan: Plan, faults: Iterable[str] = ()) -> Iterator[tuple[Plan, SimulatedObserver]]:
    """The plan and the observer to give `exercise_plan` for a rehearsal, with any faults staged."""
    simulated_range = range_for(plan)
    for fault in faults:
        stage_fault(simulated_range, fault)
    with simulated(plan, simulated_range) as pointed:
        absent = {name: None for name in ("analyser", "turntable") if getattr(plan, name) is None}
        yield pointed.model_copy(update=absent), SimulatedObserver(simulated_range)
