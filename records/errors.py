"""Errors that reach the user. Each message is a sentence with the cause and the next step.

Messages are written with the command's flags, such as --angle-unit. A Python caller reads the keyword of the
same name, `angle_unit`, in their place.
"""

import re

_VALUES = "deg|rad|db|minus-db|power|field|swr|point|comma|auto|off|[kMG]?Hz"
_FLAG = re.compile(rf"(?<![^\s(])--(?P<name>[a-z]+(?:-[a-z]+)*)(?: (?:(?P<word>{_VALUES})|(?P<n>\d+))\b)?")
_UNLIKE_THEIR_FLAGS = {
    "frequency": "frequency_hz",
    "within": "within_deg",
    "realtime": "realtime=True",
    "resume": "resume=True",
    "simulate": "simulate=True",
    "yes": "yes=True",
}


def _as_keyword(flag: re.Match[str]) -> str:
    keyword = _UNLIKE_THEIR_FLAGS.get(flag["name"], flag["name"].replace("-", "_"))
    value = f'"{flag["word"]}"' if flag["word"] else flag["n"]
    return f"`{keyword}={value}`" if value else f"`{keyword}`"


class AntrangeError(Exception):
    """The parent of every error that is meant for the user."""

    exit_status = 2
    names_flags = False  # the command line turns this on for its own process

    def __str__(self) -> str:
        message = super().__str__()
        return message if self.names_flags else _FLAG.sub(_as_keyword, message)


class InputError(AntrangeError, ValueError):
    """A plan, file, option or argument that cannot be used."""


class InstrumentError(AntrangeError):
    """A fault at the bench that trying again will not mend."""

    exit_status = 3


class TransientError(InstrumentError):
    """A lost link, a missed deadline or a bad trace: worth a reconnect and a retake."""


class ZeroLostError(InstrumentError):
    """The turntable's controller no longer knows where zero is."""


class StorageError(AntrangeError):
    """The disk would not take the data."""

    exit_status = 3
