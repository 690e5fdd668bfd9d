"""YAML as people type it: 1e-4 is a number, keys have any letter case, and none comes twice."""

import re
import warnings
from pathlib import Path
from typing import Any

import yaml

from fedmn.errors import InputError
from fedmn.formats.text.decoding import read_text

MAX_NODES = 1_000_000
"""With aliases expanded."""

_CAPITALS = re.compile(r"e|d\d+")  # Young's modulus, and the grids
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


def _fault(node: yaml.Node, problem: str) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), "-+.0123456789"
)


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping at the top of a file."""
    if not (text := read_text(path)).strip():
        raise InputError(f"{path}: is empty")
    if title := _TITLE.match(text):  # it may also be a setting without its colon
        warnings.warn(f"{path}: {title[0].strip()[:60]!r} is taken as a title", stacklevel=2)
        text = "\n" * title[0].count("\n") + text[title.end() :]
    try:
        loader = _Loader(text.expandtabs(4))
        root = loader.get_single_node()
        waiting, count = [root], 0
        while waiting and (count := count + 1) <= MAX_NODES:
            value = getattr(node := waiting.pop(), "value", node)
            waiting += value if isinstance(value, list | tuple) else []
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
