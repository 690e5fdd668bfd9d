"""Input just past each limit in the docs, by the words of its refusal.

Each case writes its files into the working directory, and returns the command's arguments.
"""

from pathlib import Path

import numpy as np

CAP = 3 * 2**30


def sparse(name, size):
    with Path(name).open("wb") as file:
        file.truncate(size)
    return "inspect", name


def text(name, content):
    Path(name).write_text(content)
    return "inspect", name


def includes(count, each):
    for n in range(count):
        text(f"{n}.inp", f"*INCLUDE, INPUT={n + 1}.inp\n" * each)
    text(f"{count}.inp", "*NODE\n")
    return "inspect", "0.inp"


def voxels():
    with Path("a.npy").open("wb") as file:
        header = {"descr": "|u1", "fortran_order": False, "shape": (1024,) * 3}
        np.lib.format.write_array_header_1_0(file, header)
        file.truncate(file.tell() + 1024**3)
    return "stiffness", "a.npy"


def image():
    extent = 'WholeExtent="0 4096 0 4096 0 4096"'
    return text("a.vti", f'<VTKFile type="ImageData"><ImageData {extent}>' + " " * 2**20)


def layers():
    text("a.yaml", "mesh: a.vtu\nfill_time: 1\ngates: [{at: [0, 0, 0]}]\nlayers: 202")
    return "fill", "a.yaml", "-o", "out.vtu"


def pack(*arguments):
    return "pack", "-o", "a.h5", "--orientation", *map(str, arguments)


def pickled():
    np.save("a.npy", np.full((2, 2, 2), None))
    return "inspect", "a.npy"


ALIASES = "a0: &a0 [0]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12))
ENTITIES = '<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]><a>&c;</a>'
INSTANCES = "*PART, NAME=P\n*NODE\n" + "1, 0, 0, 0\n" * 100_000 + "*END PART\n"
INSTANCES += "".join(f"*INSTANCE, NAME=I{n}, PART=P\n*END INSTANCE\n" for n in range(1001))

CASES = {
    "is larger than 256 MiB": lambda: sparse("a.yaml", 2**28 + 1),
    "is larger than 4096 MiB": lambda: sparse("a.inp", 2**32 + 1),
    "use fewer aliases": lambda: text("a.yaml", ALIASES),
    "expands to more than": lambda: text("a.yaml", f"a: &a [{'*a, ' * 2000}]"),
    "more than 1000000 entries": lambda: text("a.yaml", f"a: [{'0,' * 1_000_001}]"),
    "more than 10,000,000 lines": lambda: text("a.csv", "e11,e22\n" + "0,0\n" * 10_000_000),
    "is not a text file": lambda: sparse("a.inp", 2**32),
    "is not valid YAML": lambda: text("a.yaml", "a: " + "[" * 100_000),
    "a.xml: defines XML entities": lambda: text("a.xml", ENTITIES),
    "a.vtu: defines XML entities": lambda: text("a.vtu", ENTITIES),
    "includes itself": lambda: text("a.inp", "*INCLUDE, INPUT=a.inp\n"),
    "nested more than 20 deep": lambda: includes(22, 1),
    "more than 10000 includes": lambda: includes(15, 10),
    "instances have more than": lambda: text("a.inp", INSTANCES),
    "whole number from 0 to 2147483647": lambda: text("a.inp", "*NODE\n2147483648, 0, 0, 0\n"),
    "depth must not exceed 16": lambda: text("a.yaml", "training: {depth: 17}"),
    "between 1 and 4096": lambda: text("a.yaml", "cell: {voxels: 4097}"),
    "between 10 and 16384": lambda: text("a.yaml", "sampling: {samples: {D4: 16385}}"),
    "from 4 to 200": layers,
    "the crowding is": lambda: pack(0.34, 0.33, "--fiber-fraction", 0.4),
    "fibers and gaps take": lambda: pack(1, 0, "--fiber-fraction", 0.62, "--gap", 0),
    "length_sd is 201": lambda: pack(1, 0, "--length-sd", 201),
    "4096³ voxels needs about": lambda: pack(1, 0, "--voxels", 4096),
    "GB of memory": voxels,
    "reading it needs about": image,
    "Python objects": pickled,
}
