"""The script that users write today: scikit-rf's PNA class and a pyserial loop.

It sets the analyser up once, transfers in binary, reads only S21, and learns of arrival from GRBL's
acknowledgement of a dwell rather than by sleeping. Each trace is on the disk before the next move.
"""

import contextlib
import os
import time
from pathlib import Path

import numpy as np
import serial
import skrf
from skrf.vi.vna import ValuesFormat
from skrf.vi.vna.keysight import PNA


def measure_cut(
    resource, port, folder, angles_deg, frequency, if_bandwidth_hz, speed_deg_s, settle_s
) -> float:
    """Return the time from rest at the first angle until the last trace is stored."""
    with contextlib.redirect_stdout(None), contextlib.redirect_stderr(None):  # a remark about the model
        analyser = PNA(resource, backend="@py")
    analyser.query_format = ValuesFormat.BINARY_64
    channel = analyser.ch1
    channel.frequency = skrf.Frequency(*frequency, unit="Hz")
    channel.if_bandwidth = if_bandwidth_hz
    channel.create_measurement("pattern", "S21")
    analyser.active_measurement = "pattern"
    with (
        serial.serial_for_url(port, 115200, timeout=60) as table,
        (Path(folder) / "cut.npy").open("wb") as file,
    ):

        def turn_to(angle_deg):
            for line in (f"G90 G1 X{angle_deg:.3f} F{60 * speed_deg_s:g}", "G4 P0"):
                table.write(f"{line}\n".encode())
                if table.readline().strip() != b"ok":
                    raise RuntimeError(f"GRBL refused {line}")
            time.sleep(settle_s)

        turn_to(angles_deg[0])
        began_s = time.perf_counter()
        for index, angle_deg in enumerate(angles_deg):
            if index:
                turn_to(angle_deg)
            np.save(file, channel.get_active_trace().s[:, 0, 0])
            file.flush()
            os.fsync(file.fileno())
        elapsed_s = time.perf_counter() - began_s
    analyser._resource.close()
    return elapsed_s
