"""A deck's lines, with its includes in place."""

import re
from bisect import bisect_right
from pathlib import Path

from fedmn.errors import InputError
from fedmn.formats.text.decoding import read_text

MAX_DEPTH, MAX_FILES, MAX_LINES, MAX_BYTES = 20, 10_000, 50_000_000, 4 * 2**30

_INPUT = re.compile(r',\s*input\s*=\s*("[^"]*"|[^,]*)', re.IGNORECASE)
_INCLUDING = re.compile(rb'^[ \t]*\*(?!\*)[^\n]*?,\s*input\s*=\s*("[^"\n]*"|[^,\n]*)', re.I | re.M)
_READS_RESULTS = re.compile(r"\s*\*\s*(submodel|crack\s*propagation|hcf|viewfactor)", re.I)
_FLAGS = "GENERATE", "INTERNAL", "UNSORTED", "NLGEOM", "DIRECT", "PERTURBATION", "FIXED"
_CHUNK = 2**24  # bytes


class Lines:
    """The lines of `text`, and the file and number of each. An `*INCLUDE` becomes a comment."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text: list[str] = []
        self._runs: list[tuple[int, Path, int]] = []
        self._survey(path, {})
        self._add(path, ())

    @property
    def files(self) -> set[Path]:
        return {path for _, path, _ in self._runs}

    def place(self, index: int) -> str:
        start, path, number = self._runs[bisect_right(self._runs, index, key=lambda r: r[0]) - 1]
        return f"{path}, line {number + index - start}"

    def _require_limits(self, lines: int, includes: int) -> None:
        if includes > MAX_FILES or lines > MAX_LINES:
            raise InputError(
                f"{self.path}: has more than {MAX_FILES} includes or {MAX_LINES} lines in all"
            )

    def _survey(
        self, path: Path, known: dict[Path, tuple[int, int]], depth: int = 0
    ) -> tuple[int, int]:
        """Counts lines and includes without keeping them, so that a limit costs no memory.

        It may count too few, and leaves every other fault to `_add`.
        """
        if (path := path.resolve()) in known:
            return known[path]
        known[path], lines, includes = (0, 0), 0, 0
        if depth > MAX_DEPTH or not path.is_file() or path.stat().st_size > MAX_BYTES:
            return 0, 0
        with path.open("rb") as file:
            while chunk := file.read(_CHUNK) + file.readline(_CHUNK):
                if b"\0" in chunk:  # UTF-16, or no text at all
                    break
                lines += max(chunk.count(b"\n"), chunk.count(b"\r"))
                if b"=" in chunk and b"input" in chunk.lower():
                    for named in _INCLUDING.finditer(chunk):
                        inner = self._locate(named[1].decode(errors="replace"), path)
                        more_lines, more_includes = self._survey(inner, known, depth + 1)
                        lines, includes = lines + more_lines, includes + more_includes + 1
                        self._require_limits(lines, includes)
                self._require_limits(lines, includes)
        known[path] = lines, includes
        return lines, includes

    def _add(self, path: Path, parents: tuple[Path, ...]) -> None:
        # Comments come in any code page. All that counts is ASCII, so any that fits will do.
        text = read_text(path, MAX_BYTES, MAX_LINES, lambda page: -page.count("\ufffd"))
        lines, keyword = text.removesuffix("\n").split("\n"), ""
        del text
        self._require_limits(len(self.text) + len(lines), len(self._runs) // 2)
        self._runs.append((len(self.text), path, 1))
        for number, line in enumerate(lines, 1):
            self.text.append(line)
            if not keyword and "*" not in line:
                continue
            if is_keyword(line):
                keyword, first = line, len(self.text) - 1
            elif keyword and is_data(line):
                keyword += line
            if keyword and not (number < len(lines) and continues(keyword, lines[number])):
                if (named := _INPUT.search(keyword)) and not _READS_RESULTS.match(keyword):
                    rest, place = _INPUT.sub("", keyword, 1), f"{path}, line {number}"
                    self.text[first:] = ["** " + text for text in self.text[first:]]
                    title, _, others = normal(rest).partition(",")
                    if title != "*INCLUDE":
                        self.text[-1] = rest
                    elif others.strip(","):
                        raise InputError(f"{place}: *INCLUDE takes one INPUT=, and no {others}")
                    self._include(named[1], (*parents, path), place)
                    self._runs.append((len(self.text), path, number + 1))
                keyword = ""

    def _locate(self, name: str, parent: Path) -> Path:
        """Abaqus looks in the job's folder, and people expect that of the including file."""
        name = name.strip().strip('"').replace("\\", "/").replace("\0", "")[:255]
        candidates = [parent.parent / name, self.path.parent / name]
        return next(filter(Path.is_file, candidates), candidates[0])

    def _include(self, name: str, parents: tuple[Path, ...], place: str) -> None:
        if not (path := self._locate(name, parents[-1])).is_file():
            raise InputError(f"{place}: there is no file {path} to include")
        if path.resolve() in map(Path.resolve, parents):
            raise InputError(f"{place}: {path} includes itself; remove this line")
        if len(parents) > MAX_DEPTH:
            raise InputError(f"{place}: includes are nested more than {MAX_DEPTH} deep")
        self._add(path, parents)


def is_keyword(line: str) -> bool:
    return (line := line.lstrip())[:1] == "*" and line[:2] != "**"


def is_data(line: str) -> bool:
    """A line of commas alone holds nothing."""
    first = (line := line.lstrip())[:1]
    return first not in ("", "*") and (first != "," or bool(line.strip(" \t,")))


def normal(word: str) -> str:
    """Keywords and parameters have no letter case and no blanks."""
    return "".join(word.upper().split())


def continues(keyword: str, line: str) -> bool:
    """Whether a keyword goes on in this line. A trailing comma may also be a stray one."""
    if not keyword.rstrip().endswith(",") or is_keyword(line):
        return False
    return not is_data(line) or "=" in line or normal(line.partition(",")[0]) in _FLAGS
