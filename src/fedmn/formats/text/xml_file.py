"""XML from other programs. Entities could grow without bound, and none of these formats has any."""

from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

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
    attributes_of(path, None)


def attributes_of(path: Path, tag: str | None) -> dict[str, str] | None:
    """Those of the first element with this `tag`, or of the root. Reads no farther than to it."""
    found: list[dict[str, str]] = []

    def declare(*_: object) -> None:
        raise _has_entities(path)

    def start(name: str, attributes: dict[str, str]) -> None:
        if tag in (name, None):
            found.append(attributes)

    parser = expat.ParserCreate()
    parser.EntityDeclHandler, parser.StartElementHandler = declare, start
    with path.open("rb") as file, suppress(expat.ExpatError):
        while not found and (chunk := file.read(2**16)):
            parser.Parse(chunk)
    return found[0] if found else None


def _has_entities(path: Path) -> InputError:
    return InputError(f"{path}: defines XML entities, which are not read; remove its DOCTYPE")
