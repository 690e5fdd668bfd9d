"""YAML as people type it: 1e-4 is a number, and a repeated key is an error."""

import re
from pathlib import Path
from typing import Any

import yaml

from fedmn.errors import InputError
from fedmn.formats.text import read_text

MAX_NODES = 1_000_000
"""With aliases expanded."""


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key {key.value!r} comes twice; remove one"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), "-+.0123456789"
)


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping at the top of a file."""
    if not (text := read_text(path)).strip():
        raise InputError(f"{path}: is empty")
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
