"""The C++ core, in the widest instruction set that this processor has.

`FEDMN_INSTRUCTION_SET` (baseline, avx2 or avx512) picks a narrower one.
"""

import os
from importlib import import_module
from types import ModuleType

from fedmn.errors import InputError


def _load() -> ModuleType:
    supported = import_module("fedmn.native._cpu").instruction_sets()
    name = os.environ.get("FEDMN_INSTRUCTION_SET", supported[-1])
    if name not in supported:
        raise InputError(
            f"FEDMN_INSTRUCTION_SET is {name!r}; this processor has {', '.join(supported)}"
        )
    return import_module(f"fedmn.native._{name}")


kernels = _load()
