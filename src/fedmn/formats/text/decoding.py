"""Text as people save it: the one place that decodes a file."""

import codecs
import gzip
import zlib
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from math import inf
from pathlib import Path

from fedmn.errors import InputError

MAX_TEXT_BYTES = 256 * 2**20
MAX_LINES = 10_000_000
"""Of a table or another file that is read line by line, but for a deck."""

_CHUNK = 2**20

_CODE_PAGES = "cp1252", "gb18030", "cp932", "cp950", "cp949", "cp1250", "cp1251", "mac-roman"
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


def require_size(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> int:
    """The bytes in a file that exists and has no more than `max_bytes`."""
    require_file(path)
    if (size := path.stat().st_size) > max_bytes:
        raise InputError(f"{path}: is larger than {max_bytes >> 20} MiB; is it the right file?")
    return size


def count_lines(path: Path, limit: float = inf) -> int:
    """The line ends in a file, without decoding or keeping it. Stops once past `limit`."""
    feeds = returns = 0
    with path.open("rb") as file:
        while max(feeds, returns) <= limit and (chunk := file.read(_CHUNK)):
            feeds, returns = feeds + chunk.count(b"\n"), returns + chunk.count(b"\r")
    return max(feeds, returns)


def read_text(
    path: Path,
    max_bytes: int = MAX_TEXT_BYTES,
    max_lines: float = inf,
    known_words: Callable[[str], int] | None = None,
) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends. Limits are checked first.

    With `known_words`, which counts those in a text, any other code page is read too.
    """
    size = require_size(path, max_bytes)
    with path.open("rb") as file:
        start = file.read(_CHUNK)
    encodings = [name for mark, name in _MARKS if start.startswith(mark)][:1]
    if not encodings and b"\0" in start[:2]:
        encodings = ["utf-16-be" if start[0] == 0 else "utf-16-le"]
    if "\0" in start.decode(encodings[0] if encodings else "latin-1", "ignore"):
        raise _is_no_text(path)
    if size > max_lines and count_lines(path, max_lines) > max_lines:
        raise InputError(f"{path}: has more than {max_lines:,} lines; is it the right file?")
    data = path.read_bytes()
    if known_words and not encodings:
        data, encodings = _in_likeliest_code_page(data, known_words).encode(), ["utf-8"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            lines = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
            return lines.replace("\xa0", " ").replace("\u2212", "-")
    raise _is_no_text(path)


def _in_likeliest_code_page(data: bytes, known_words: Callable[[str], int]) -> str:
    """A table of numbers has too few letters for statistics alone, so its words decide first."""
    with suppress(UnicodeDecodeError):
        return data.decode()
    from charset_normalizer import from_bytes

    sample = b"\n".join(islice((line for line in data.splitlines() if not line.isascii()), 200))
    guesses = [guess.encoding for guess in from_bytes(sample)]
    page = max(
        [*_CODE_PAGES, *guesses[:3]], key=lambda name: known_words(sample.decode(name, "replace"))
    )
    return data.decode(page, "replace")


def _is_no_text(path: Path) -> InputError:
    return InputError(f"{path}: is not a text file; save it as UTF-8")
