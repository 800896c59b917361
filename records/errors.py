"""Errors that reach the user. Each message is a sentence with the cause and the next step."""


class AntrangeError(Exception):
    exit_status = 2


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
