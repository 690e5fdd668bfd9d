"""Text as people save it: the one place that decodes a file."""

import codecs
import gzip
import zlib
from contextlib import suppress
from pathlib import Path

from fedmn.errors import InputError

MAX_TEXT_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_file(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"{path}: {'is not a file' if path.exists() else 'no such file'}")


def head(path: Path) -> bytes:
    """Enough of a file to tell its kind, even if it is gzipped; nothing if it cannot be read."""
    opened = gzip.open if path.suffix == ".gz" else open
    with suppress(OSError, EOFError, zlib.error), opened(path, "rb") as file:
        return file.read(4096)
    return b""


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends."""
    require_file(path)
    if path.stat().st_size > max_bytes:
        raise InputError(f"{path}: is larger than {max_bytes >> 20} MiB; is it the right file?")
    data = path.read_bytes()
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            lines = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
            return lines.replace("\xa0", " ").replace("\u2212", "-")
    raise InputError(f"{path}: is not a text file; save it as UTF-8")
