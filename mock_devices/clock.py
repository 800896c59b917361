"""The simulated range's time."""

import threading
import time


class Clock:
    """Real time, or instant time that moves only when a client waits for something.

    Instant time still has an order: a client that sweeps without waiting for the table
    sees the table where it then was, as it would on a real bench.
    """

    def __init__(self, realtime: bool = False) -> None:
        self.realtime = realtime
        self._origin_s = time.perf_counter()
        self._instant_s = 0.0
        self._lock = threading.Lock()

    def now_s(self) -> float:
        return time.perf_counter() - self._origin_s if self.realtime else self._instant_s

    def wait_until(self, moment_s: float) -> None:
        """A client is blocked until this moment."""
        if self.realtime:
            time.sleep(max(0.0, moment_s - self.now_s()))
        with self._lock:
            self._instant_s = max(self._instant_s, moment_s)

    def polled(self, start_s: float, end_s: float) -> None:
        """A client asked whether something has ended. In instant time it first finds it half done."""
        if not self.realtime:
            middle_s = (start_s + end_s) / 2
            self.wait_until(middle_s if self._instant_s < middle_s else end_s)
