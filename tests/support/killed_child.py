"""The process that test_killed.py kills. It has a module of its own so that a new process can import it."""

from antrange.procedures.plan.file import plan_from_dict
from antrange.procedures.progress import Progress
from antrange.procedures.run import run_plan


class _Reporter(Progress):
    def __init__(self, pipe):
        self.update = pipe.send

    def confirm(self, prompt):
        assert not prompt.needs_person, prompt.text


def resume_and_report(keys, folder, pipe):
    """Send 0 at the start, and then the count of angles after each is committed."""
    reporter = _Reporter(pipe)
    pipe.send(0)
    run_plan(plan_from_dict(keys), folder, reporter, resume=True, progress=reporter)
