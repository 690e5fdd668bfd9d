"""Spoiled files of each format that we parse ourselves give a result or a clear error."""

import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fedmn import InputError, read_loadpath, read_material, read_network, read_volume
from fedmn.campaign.config import load_config
from fedmn.campaign.paths.campaign import Paths
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.problem import read_problem
from fedmn.formats.hardening_table import read_hardening
from fedmn.formats.mesh.filling import read_job
from fedmn.formats.orientation.read import read_field
from fedmn.formats.voxels.vti import write_fields
from fedmn.process.mapping import map_deck
from fedmn.process.settings import Mapping
from fedmn.structure.body import Body
from tests import fields
from tests.cases import DATA, ROOT
from tests.decks import CLAMPED, SECTION, STEEL, bar, step

pytestmark = [pytest.mark.filterwarnings("ignore::UserWarning"), pytest.mark.timeout(300)]

STORED = DATA / "format1"
SMALL_NETWORK = STORED / "archive" / "networks" / "D4-linear.json"
WORDS = [
    *b"0 -1 1e308 1e-308 99999999999999999999 0.5 nan inf .nan null true x".split(),
    *b"* ** , ; : = . - # [ ] { } [] {} \" ' < > &a *a !!set".split(),
    *(b"", b" ", b"\n", b"\t", b"\0", b"\xff"),
]
ASSEMBLY = (
    f"*PART, NAME=P\n{bar('C3D8', (1, 1, 1))}*ORIENTATION, NAME=O\n1,0,0,0,1,0\n3, 30\n"
    + SECTION.replace("\n", ", ORIENTATION=O\n")
    + "*END PART\n*ASSEMBLY, NAME=A\n*INSTANCE, NAME=L, PART=P\n*END INSTANCE\n"
    + "*INSTANCE, NAME=R, PART=P\n10, 0, 0\n0, 0, 0, 1, 0, 0, 0\n*END INSTANCE\n"
    + f"*TIE, NAME=T\nR.SX0, L.SX1\n*END ASSEMBLY\n{STEEL}*PLASTIC\n30, 0\n40, 0.1\n"
    + CLAMPED.replace("X0", "L.X0")
    + step("*CLOAD\nR.X1, 3, 1.\n*DLOAD\nR.BAR, P1, 2.\n")
)
CONFIG = """\
preset: test
seed: 3
cell: {edge: 60, fiber_fraction: {mass_fraction: 0.2, fiber_density: 2.5, matrix_density: 1.1}}
material:
  matrix: {E: 2000, hardening: {kind: table, plastic_strain: [0, 0.1], stress: [20, 30]}}
sampling: {samples: {D4: 12}, tol: 1e-3}
recipes: [paper]
training: {depth: 4}
"""
JOB = "mesh: a.vtu\nfill_time: 1\ngates:\n  - {at: [0, 0, 0], to: [0, 1, 0]}\nmelt: {a_1: 0.5}\n"


def saved(name, text):
    def write(folder):
        (folder / name).write_text(text if isinstance(text, str) else text.read_text())
        return folder / name

    return write


def image(folder):
    write_fields(folder / "a.vti", np.arange(8).reshape(2, 2, 2) % 2, (1, 1, 1), {})
    return folder / "a.vti"


def plan(path):
    Paths(load_config(path))


def body(path):
    Body(read_problem(Deck(path)))


def mapping(path):
    map_deck(None, path, path.with_name("out.inp"), read_network(SMALL_NETWORK), (), Mapping())


FORMATS = {
    "load path": (saved("a.csv", "e11,s22,e33,e12,e13,e23,t\n0.01,2,0,0,0,0,1\n"), read_loadpath),
    "hardening": (saved("a.csv", "plastic_strain;stress\n0;29\n0,1;40\n"), read_hardening),
    "material": (saved("a.yaml", DATA / "fibers32.material.yaml"), read_material),
    "configuration": (saved("a.yaml", CONFIG), plan),
    "component": (saved("a.yaml", ROOT / "examples/quadcopter/config.yaml"), plan),
    "filling": (saved("a.yaml", JOB), read_job),
    "network": (saved("a.json", SMALL_NETWORK), read_network),
    "assembly": (saved("a.inp", ASSEMBLY), body),
    "for abaqus": (saved("a.inp", STORED / "component/abaqus.inp"), body),
    "for calculix": (saved("a.inp", STORED / "component/calculix.inp"), body),
    "mapped again": (saved("a.inp", STORED / "component/abaqus.inp"), mapping),
    "table": (fields.table, read_field),
    "cloud": (fields.cloud, read_field),
    "moldflow": (fields.moldflow, read_field),
    "patran": (
        lambda folder: fields.moldflow(folder).with_suffix(".pat"),
        lambda path: read_field(path.with_suffix(".xml")),
    ),
    "moldex3d": (fields.moldex3d, read_field),
    "image": (image, read_volume),
}


@st.composite
def mutations(draw, data):
    """A few of its words or lines are replaced, repeated, moved or dropped."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    for _ in range(rng.integers(1, 4)):
        by_words = rng.random() < 0.7
        parts = re.findall(rb"[\w.+-]+|\W", data) if by_words else data.splitlines(keepends=True)
        filled = [at for at, part in enumerate(parts) if part.strip(b" ,")] or [0]
        at, others = rng.choice(filled), (WORDS if rng.random() < 0.6 else parts) or WORDS
        parts[at : at + rng.choice([0, 1, 1, 1, 3])] = [others[rng.integers(len(others))]]
        data = b"".join(parts)
    return data[: rng.integers(len(data) + 1)] if rng.random() < 0.1 else data


@pytest.mark.parametrize(("write", "read"), FORMATS.values(), ids=FORMATS)
def test_a_spoiled_file_is_read_or_refused(write, read, tmp_path):
    read(path := write(tmp_path))

    @settings(max_examples=150)
    @given(mutations(path.read_bytes()))
    def check(data):
        path.write_bytes(data)
        with suppress(InputError):
            read(path)

    check()
