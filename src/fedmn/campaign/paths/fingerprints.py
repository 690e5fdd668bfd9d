"""Digests of a user's files, so that a campaign notices when they have changed."""

from contextlib import suppress
from hashlib import file_digest, sha256
from pathlib import Path

from fedmn.errors import InputError
from fedmn.formats.deck.lines import Lines

_BESIDE = {".xdmf": ".h5", ".xmf": ".h5", ".xml": ".pat"}


def fingerprint(name: str | Path | None) -> list[str]:
    """Of a file with those that it refers to. A missing one has none: its campaign still opens."""
    if name is None or not (path := Path(name)).exists():
        return []
    case = next((p for p in (path, *path.parents[:2]) if (p / "constant").is_dir()), None)
    if case and path.suffix.lower() in ("", ".foam", ".gz"):  # OpenFOAM's, and too large to read
        files = sorted(filter(Path.is_file, [*case.glob("constant/**/*"), *case.glob("[0-9]*/*")]))
        return [f"{f.relative_to(case)} {f.stat().st_size} {f.stat().st_mtime_ns}" for f in files]
    files = [path, path.with_suffix(_BESIDE.get(path.suffix.lower(), path.suffix))]
    return [_content(file) for file in dict.fromkeys(files) if file.is_file()]


def _content(path: Path) -> str:
    if path.suffix.lower() == ".inp":
        with suppress(InputError):
            return sha256("\n".join(Lines(path).text).encode()).hexdigest()
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()
