"""Decodes users' text files, whichever editor or spreadsheet saved them."""

import codecs
from pathlib import Path

from ball_tracking.cell.errors import FileError

_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text, with Unix line ends and no byte-order mark."""
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except OSError as error:
        raise FileError(path, f"cannot be read ({error.strerror}); check the path") from None
    if len(raw) > max_bytes:
        raise FileError(
            path, f"is over the limit of {max_bytes // 1024} KiB; is it the right file?"
        )
    encoding = next((name for mark, name in _MARKED_ENCODINGS if raw.startswith(mark)), "utf-8-sig")
    # Keys and numbers are ASCII, so a legacy code page can only spoil a comment or a title.
    text = raw.decode(encoding, errors="replace")
    if "\0" in text:
        raise FileError(path, "is not a text file; save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
