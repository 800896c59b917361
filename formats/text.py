"""A file's text, however it was saved, within the size limits."""

import codecs
import re
import stat
from pathlib import Path

from ..records.errors import InputError

MAX_BYTES = 2 * 10**9
MAX_VALUES = 10**8

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_PADDING = re.compile(r"(?<=[^\x00\d.+-])\x00{1,64}(?=[\r\n,;\t\"])")


def read_bytes(path: Path, count: int = -1) -> bytes:
    """The first `count` bytes, or all, of an ordinary file within the size limit."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder: name a file.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is a device or a pipe: save its content to a file and name that.")
        if status.st_size > MAX_BYTES:
            raise InputError(
                f"{path} holds {status.st_size / 1e9:.1f} GB, and the limit is {MAX_BYTES / 1e9:g} GB: "
                "export fewer frequencies or angles."
            )
        with path.open("rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist: check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"Cannot read {path} ({error.strerror or error}): check its permissions, "
            "and close any program that holds it open."
        ) from None


def read_text(path: Path | str, encoding: str | None = None) -> str:
    """A file's text with "\\n" line ends, from UTF-8, UTF-16, UTF-32 or a Windows code page."""
    path = Path(path)
    data = read_bytes(path)
    encoding = encoding or _wide_encoding(data)
    try:
        text = data.decode(encoding) if encoding else _decode_narrow(data)
    except UnicodeError:
        raise InputError(
            f"{path} is not whole {encoding} text: save it again as UTF-8, or give the right --encoding."
        ) from None
    del data
    # Files joined end to end keep their marks; DOS ends with Ctrl-Z; some instruments pad with zeros.
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        text = _PADDING.sub("", text)  # after words only: zeros among digits are damage
    if "\x00" in text or len(_CONTROL.findall(text[:4096])) > 8:
        raise InputError(f"{path} is binary or damaged, not text: export the data again as text.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by the zero half of every digit.
    even, odd = data[0:4096:2], data[1:4096:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) <= len(others) / 10:
            return encoding
    return None


def _decode_narrow(data: bytes) -> str:
    """Digits and signs are the same in every code page, so the choice can change only names and comments."""
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:  # byte by byte, since files that were edited twice can hold both
        text = data.decode("utf-8", errors="surrogateescape")
        return _NOT_UTF8.sub(lambda match: bytes([ord(match[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def check_count(count: int, name: str) -> None:
    """Refuse, before the memory is taken, a source that holds or promises too many values."""
    if count > MAX_VALUES:
        raise InputError(
            f"{name} holds or promises more than {MAX_VALUES:,} values, which is the limit: "
            "check its header, or export fewer frequencies or angles."
        )
