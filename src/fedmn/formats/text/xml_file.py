"""XML from other programs. Entities could grow without bound, and none of these formats has any."""

from pathlib import Path
from xml.etree import ElementTree

from fedmn.errors import InputError
from fedmn.formats.text.decoding import read_text


def read_xml(path: Path) -> ElementTree.Element:
    text = read_text(path)
    if "<!ENTITY" in text:
        raise _has_entities(path)
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: is truncated or not XML ({error}); export it again") from None


def refuse_entities(path: Path) -> None:
    """For a file that a library parses."""
    if b"<!ENTITY" in path.read_bytes().replace(b"\0", b""):
        raise _has_entities(path)


def _has_entities(path: Path) -> InputError:
    return InputError(f"{path}: defines XML entities, which are not read; remove its DOCTYPE")
