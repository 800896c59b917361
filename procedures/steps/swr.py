"""The SWR sweep."""

from ...records.notice import Notice
from ...records.prompts import Prompt
from ...records.settings import ReadBack
from .. import series
from ..job import Job
from ..plan import Band


def uncorrected_swr(read_back: ReadBack) -> Notice:
    return Notice(
        "uncorrected",
        f"The analyser's correction is {read_back.correction}, so the SWR will include the cable and the "
        "analyser's own errors. Calibrate port 1 over the [swr] band, or put one_port = true under "
        "[calibration].",
    )


def measure_swr(job: Job, band: Band) -> None:
    if job.run.is_finished(series.SWR):
        return
    read_back = job.begin(series.SWR, "S11", band)
    if read_back.corrected is False and not job.plan.calibration.one_port:
        job.progress.warn(uncorrected_swr(read_back))  # the report finds it out from the sweep
    job.ask(Prompt("Connect the antenna under test to port 1", port1="aut"))
    job.progress.begin("SWR", 1)
    job.take(series.SWR, "S11", band)
    job.run.finish_series(series.SWR)
    job.progress.update(1)
