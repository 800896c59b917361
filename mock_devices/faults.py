"""Faults staged on the simulated devices."""

import threading


class Faults:
    """A device asks `fires(name)` each time it has the chance to go wrong in that way."""

    def __init__(self) -> None:
        self.fired: list[str] = []
        self._staged: dict[str, tuple[int, float]] = {}
        self._lock = threading.Lock()

    def stage(self, name: str, after: int = 0, times: float = 1) -> None:
        """Let `after` chances pass, then strike at the next `times` (math.inf: for good)."""
        with self._lock:
            self._staged[name] = (after, times)

    def clear(self) -> None:
        with self._lock:
            self._staged.clear()

    def fires(self, name: str) -> bool:
        with self._lock:
            after, times = self._staged.get(name, (0, 0))
            if times <= 0:
                return False
            self._staged[name] = (after - 1, times) if after else (0, times - 1)
            if not after:
                self.fired.append(name)
            return not after
