"""YAML as people type it: 1e-4 is a number, keys have any letter case, and none comes twice."""

import re
import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from fedmn.errors import InputError
from fedmn.formats.text.decoding import read_text

MAX_NODES = 1_000_000
"""With aliases expanded."""

_CAPITALS = re.compile(r"e|d\d+")  # Young's modulus, and the grids
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+(?![\d.])")
_TITLE = re.compile(r"\A\s*\w[^:\n]*\n(?=( *(#.*)?\n)*\w+:)")


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, value in node.value:
            if isinstance(key, yaml.ScalarNode):
                name = key.value.lower()
                key.value = name.upper() if _CAPITALS.fullmatch(name) else name
                if name in seen:
                    raise _fault(key, f"the key {key.value!r} comes twice; remove one")
                if node.flow_style and name[:1].isdecimal() and value.value == "":
                    raise _fault(key, "a decimal comma inside { } starts a new entry; use a point")
                seen.add(name)
        return super().construct_mapping(node, deep)

    def construct_sequence(self, node: yaml.SequenceNode, deep: bool = False) -> list[Any]:
        """In `[0, 2,5]`, the comma without a blank is more likely a decimal one."""
        pairs = list(pairwise(node.value)) if node.flow_style else []
        tight = [(a, b) for a, b in pairs if b.start_mark.index == a.end_mark.index + 1]
        for first, second in tight if len(tight) < len(pairs) else []:
            if _DECIMAL_COMMA.match(text := f"{first.value},{second.value}"):
                raise _fault(
                    first,
                    f"{text} inside [ ] is two entries; use a decimal point, or a blank after "
                    "the comma",
                )
        return super().construct_sequence(node, deep)

    def construct_number(self, node: yaml.ScalarNode) -> Any:
        """YAML 1.1 would take 010 for 8, and 1:30 for 90."""
        if ":" in node.value:
            return node.value
        if re.fullmatch(r"[+-]?0\d+", node.value):
            return int(node.value)
        is_whole = node.tag.endswith("int")
        return self.construct_yaml_int(node) if is_whole else self.construct_yaml_float(node)


def _fault(node: yaml.Node, problem: str) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_number)
_Loader.add_constructor("tag:yaml.org,2002:float", _Loader.construct_number)
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), "-+.0123456789"
)


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping at the top of a file."""
    if not (text := read_text(path, max_lines=MAX_NODES)) or text.isspace():
        raise InputError(f"{path}: is empty")
    # The parser takes half a minute and a gigabyte to get that far.
    if 2 * (text.count(": ") + text.count(":\n")) + text.count(",") + text.count("- ") > MAX_NODES:
        raise InputError(f"{path}: has more than {MAX_NODES} entries; is it the right file?")
    if title := _TITLE.match(text):  # it may also be a setting without its colon
        warnings.warn(f"{path}: {title[0].strip()[:60]!r} is taken as a title", stacklevel=2)
        text = "\n" * title[0].count("\n") + text[title.end() :]
    try:
        loader = _Loader(text.expandtabs(4))
        root = loader.get_single_node()
        waiting, count = [root], 0
        while waiting and count + len(waiting) <= MAX_NODES:
            value = getattr(node := waiting.pop(), "value", node)
            waiting += value if isinstance(value, list | tuple) else []
            count += 1
        if waiting:
            raise InputError(f"{path}: expands to more than {MAX_NODES} entries; use fewer aliases")
        data = {} if root is None else loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "; indent with blanks, not tabs" * bool(re.search(r"^ *\t", text, re.MULTILINE))
        raise InputError(f"{path}{line}: {error.problem}{hint}") from None
    except InputError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise InputError(f"{path}: is not valid YAML: {str(error).splitlines()[0]}") from None
    if not isinstance(data, dict):
        raise InputError(f"{path}: must hold lines of the form `key: value`")
    return data
