"""A check of the lists in OpenFOAM's ASCII files.

foamlib's time doubles with each row before a damaged one, so it must get only whole lists.
"""

import gzip
import re
from pathlib import Path

from fedmn.errors import InputError
from fedmn.formats.text.decoding import head

_NUMBER = rb"\s*+(?:[-+]?(?:\d+\.?\d*+|\.\d+)(?:[eE][-+]?\d+)?|[-+]?(?i:nan|inf))(?=[\s()])"
_COMMENT = re.compile(rb"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_FIELD = re.compile(rb"List<(scalar|vector|symmTensor|tensor)>\s*+\d*+\s*+\(")
_ALONE = re.compile(rb"\s*+\d*+\s*+\(")
_END = re.compile(rb"\s*(\))?")

_WIDTHS = {b"scalar": 0, b"vector": 3, b"symmTensor": 6, b"tensor": 9}


def require_whole_lists(path: Path) -> None:
    """Refuse a field's or a mesh's file in which a list is cut off, or has a faulty row."""
    if re.search(rb"format\s+binary", head(path)):
        return
    with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
        text = _COMMENT.sub(lambda comment: b" " + b"\n" * comment[0].count(b"\n"), file.read())
    for start in _FIELD.finditer(text):
        _list_end(text, start.end(), _row(_WIDTHS[start[1]]), path)
    # A mesh's file has its lists right after the header.
    at, name = text.find(b"}") + 1, path.name.removesuffix(".gz")
    face = rb"%b(?:\s*+\((?:%b)++\s*+\))?" % (_NUMBER, _NUMBER)
    while alone := _ALONE.match(text, at):
        row = face if name == "faces" else _row(3 if name == "points" else 0)
        at = _list_end(text, alone.end(), row, path)


def _row(width: int) -> bytes:
    return rb"\s*+\((?:%b){%d}\s*+\)" % (_NUMBER, width) if width else _NUMBER


def _list_end(text: bytes, at: int, row: bytes, path: Path) -> int:
    rows = re.compile(rb"(?:%b){1,1000}" % row)
    while found := rows.match(text, at):
        at = found.end()
    end = _END.match(text, at)
    assert end is not None
    if not end[1]:
        line = text.count(b"\n", 0, end.end()) + 1
        raise InputError(
            f"{path}, line {line}: is truncated here, or has a row with another count of numbers "
            "or with decimal commas; write it again"
        )
    return end.end()
