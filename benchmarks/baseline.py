"""A careful user's own script: pyvisa and a pyserial loop, with no checks and no recovery.

It sets the analyser up once, and then triggers and reads each trace with one message, in binary. It learns of
arrival from GRBL's acknowledgement of a dwell. Each trace is on the disk before the next move.
"""

import os
import time
from pathlib import Path

import numpy as np
import pyvisa
import serial


def measure_cut(
    resource, port, folder, angles_deg, frequency, if_bandwidth_hz, speed_deg_s, settle_s
) -> float:
    """Return the time from rest at the first angle until the last trace is stored."""
    start_hz, stop_hz, points = frequency
    set_up = (
        "CALC:PAR:DEF:EXT 'pattern',S21;:CALC:PAR:SEL 'pattern';:FORM REAL,64;:FORM:BORD SWAP;"
        f":SENS:FREQ:STAR {start_hz};STOP {stop_hz};:SENS:SWE:POIN {points};:SENS:BWID {if_bandwidth_hz};"
        ":SENS:SWE:MODE HOLD;*OPC?"
    )
    with (
        pyvisa.ResourceManager("@py").open_resource(resource, read_termination="\n") as analyser,
        serial.serial_for_url(port, 115200, timeout=60) as table,
        (Path(folder) / "cut.npy").open("wb") as file,
    ):

        def turn_to(angle_deg):
            for line in (f"G90 G1 X{angle_deg:.3f} F{60 * speed_deg_s:g}", "G4 P0"):
                table.write(f"{line}\n".encode())
                if table.readline().strip() != b"ok":
                    raise RuntimeError(f"GRBL refused {line}")
            time.sleep(settle_s)

        analyser.query(set_up)
        turn_to(angles_deg[0])
        began_s = time.perf_counter()
        for index, angle_deg in enumerate(angles_deg):
            if index:
                turn_to(angle_deg)
            trace = analyser.query_binary_values(
                "SENS:SWE:MODE SING;*WAI;:CALC:DATA? SDATA", "d", container=np.array
            )
            np.save(file, trace.view(complex).reshape(points))
            file.flush()
            os.fsync(file.fileno())
        elapsed_s = time.perf_counter() - began_s
    return elapsed_s
