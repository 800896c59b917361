"""What a procedure tells whoever is watching."""

from ..records.notice import Notice


class Progress:
    """This one stays silent. Subclass it to show something."""

    def begin(self, task: str, total: int, done: int = 0) -> None:
        """A task of `total` steps starts, or goes on after `done` of them. The last one has ended."""

    def update(self, done: int) -> None:
        """So many steps of the task are done."""

    def warn(self, notice: Notice) -> None:
        """Something that the user should know now, and not only from the report."""
