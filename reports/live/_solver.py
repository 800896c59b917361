"""Solves the plan's horn behind the window, which goes on following the run meanwhile."""

import threading

from ...analysis.horn.solver import HornSolution
from ...procedures._solutions import planned_frequencies_hz, solved_where_possible
from ...procedures.plan import Plan


class BackgroundSolver:
    def __init__(self) -> None:
        self.thread: threading.Thread | None = None
        self._plan: Plan | None = None
        self._solved: list[HornSolution | None] = []

    def solution_for(self, plan: Plan) -> HornSolution | None:
        """None until it is ready. The first call for a plan starts the work."""
        if plan != self._plan:
            self._plan, self._solved = plan, []
            self.thread = threading.Thread(target=_solve, args=(plan, self._solved), daemon=True)
            self.thread.start()
        return self._solved[0] if self._solved else None


def _solve(plan: Plan, solved: list[HornSolution | None]) -> None:
    if horn := plan.horn:
        chief_hz = plan.pattern.report_at_hz if plan.pattern else ()
        solved.append(
            solved_where_possible(horn.plates, planned_frequencies_hz(plan), chief_hz, horn.feed_ohm)[0]
        )
