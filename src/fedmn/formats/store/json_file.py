"""Our JSON files: stamped, and with a checksum that shows a truncated or edited one."""

import json
from hashlib import sha256
from pathlib import Path
from typing import Any

from fedmn.formats.store.damage import DamagedError
from fedmn.formats.store.files import check_stamp, stamp, write_text
from fedmn.formats.text.decoding import read_text


def digest(data: Any) -> str:
    """The SHA-256 of data, whatever the order of its keys."""
    return sha256(json.dumps(data, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def write_json(
    path: Path, kind: str, format_version: int, content: dict[str, Any], depth: int = -1
) -> None:
    write_text(path, json_text(kind, format_version, content, depth))


def json_text(kind: str, format_version: int, content: dict[str, Any], depth: int = -1) -> str:
    data = json.loads(json.dumps(stamp(kind, format_version) | content, allow_nan=False))
    return layout(data | {"checksum": digest(data)}, depth=depth) + "\n"


def read_json(path: Path, kind: str, format_version: int) -> dict[str, Any]:
    return parse_json(read_text(path), path, kind, format_version)


def parse_json(text: str, path: object, kind: str, format_version: int) -> dict[str, Any]:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise DamagedError(path, f"is truncated or not JSON ({error}); restore it") from None
    check_stamp(path, data, kind, format_version)
    if data.pop("checksum", None) != digest(data):
        raise DamagedError(
            path,
            "was edited or damaged, as its checksum shows; restore it"
            + " (other phases go in a file for --material)" * (kind == "network"),
        )
    return data


def layout(data: Any, indent: str = "", depth: int = -1) -> str:
    """JSON with short lists on one line and long ones an item a line, so that it diffs well.

    Whatever is nested `depth` levels deep stays on one line.
    """
    inner = indent + " "
    if len(indent) == depth:
        return json.dumps(data)
    if isinstance(data, dict) and data:
        entries = [
            f"{json.dumps(key)}: {layout(value, inner, depth)}" for key, value in data.items()
        ]
    elif isinstance(data, list) and len(json.dumps(data)) > 300:
        entries = [layout(value, inner, depth) for value in data]
    else:
        return json.dumps(data)
    opening, closing = "{}" if isinstance(data, dict) else "[]"
    return f"{opening}\n{inner}" + f",\n{inner}".join(entries) + f"\n{indent}{closing}"
