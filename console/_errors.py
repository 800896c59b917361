"""Refusals that have an HTTP status of their own. Any other error of the user's is 422."""

from ..records.errors import InputError


class Forbidden(InputError):
    http_status = 403


class NotFound(InputError):
    http_status = 404


class Conflict(InputError):
    """The bench is taken, or is not doing what the request supposes."""

    http_status = 409
