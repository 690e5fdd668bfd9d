"""A network as one self-contained UMAT, with the input lines that use it."""

import re
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from textwrap import fill

import fedmn.native
from fedmn.formats.material import describe_law
from fedmn.formats.store.files import check_writable, write_text
from fedmn.mechanics.laws import Law, Material
from fedmn.mechanics.mandel import Floats
from fedmn.network.model import Network
from fedmn.network.points import compile_model

_INCLUDE = re.compile(r'^#include "(.+)"\n', re.MULTILINE)

_SOURCE = """\
// A deep material network as a UMAT, exported by fedmn {version} (MIT licence). Units: MPa.
// Compile it with: g++ -O2 -shared -fPIC umat.cpp -o umat.so
//
// Depth {depth}, {interpolation} interpolation, {state} state variables.
// Matrix: {matrix}
// Fiber: {fiber}
//
// Axis 1 of the material's frame is the main fiber direction. PROPS(1) says where the two largest
// eigenvalues of the orientation tensor are:
//   0 or none  in PREDEF(1:2)
//   1          in STATEV(1:2), before the network's state
//   2          the same, and STATEV(3:5) turn the frame (axis times angle in radians)
//   3          in PROPS(2:3)

{core}
const fedmn::Model& fedmn::exported_model() {{
  static const double weights[] = {weights};
  static const double angles[] = {angles};
  static const Model model(Tree(weights, {leaves}, angles, {shapes}),
                           {laws[0]},
                           {laws[1]});
  return model;
}}
"""

_ABAQUS = """\
** The material in umat.cpp, for Abaqus/Standard. Units: MPa.
** Field variables 1 and 2 are the two largest eigenvalues of the orientation tensor. Give them by
** *INITIAL CONDITIONS, TYPE=FIELD, and the eigenvectors by *ORIENTATION with a *DISTRIBUTION.
** For one orientation everywhere, use CONSTANTS=3 and the data line: 3., lambda_1, lambda_2
*MATERIAL, NAME=FEDMN
*USER MATERIAL, CONSTANTS=0
*DEPVAR
{state}
"""

_CALCULIX = """\
** The material in umat.cpp, for a CalculiX that was built with it. Units: MPa.
** The name must start with ABAQUS. A CalculiX without umat.cpp runs an elastic example instead.
** The constants are 3. and the two largest eigenvalues of the orientation tensor: put in yours.
** *ORIENTATION gives the eigenvectors.
** For eigenvalues that vary, use the one constant 1., *DEPVAR {state_and_two}, and give them
** as the first two values of *INITIAL CONDITIONS, TYPE=SOLUTION. Repeat that keyword for each
** Gauss point: with this many variables, CalculiX reads only one line under it.
*MATERIAL, NAME=ABAQUS_FEDMN
*USER MATERIAL, CONSTANTS=3
3., 0.8, 0.15
*DEPVAR
{state}
"""


def export_umat(
    network: Network, directory: str | PathLike[str], material: Material | None = None
) -> list[Path]:
    """Write `umat.cpp`, `abaqus.inp` and `calculix.inp`, and return their paths."""
    material = material or network.material
    state = compile_model(network, material).state_size
    source = _SOURCE.format(
        version=version("fedmn"),
        depth=network.depth,
        interpolation=network.interpolation,
        state=state,
        matrix=describe_law(material.matrix),
        fiber=describe_law(material.fiber),
        core=_amalgamate(Path(fedmn.native.__file__).parent / "umat" / "umat.hpp", set()),
        weights=_array(network.weights),
        angles=_array(network.angles),
        leaves=len(network.weights),
        shapes=network.angles.shape[2],
        laws=[_law(material.matrix), _law(material.fiber)],
    )
    counts = {"state": max(state, 1), "state_and_two": state + 2}
    files = {
        Path(directory) / "umat.cpp": source,
        Path(directory) / "abaqus.inp": _ABAQUS.format(**counts),
        Path(directory) / "calculix.inp": _CALCULIX.format(**counts),
    }
    for path in files:
        check_writable(path)
    for path, text in files.items():
        write_text(path, text)
    return list(files)


def _amalgamate(header: Path, seen: set[Path]) -> str:
    """A header with ours that it includes written in place, each once."""
    if (header := header.resolve()) in seen:
        return ""
    seen.add(header)
    text = header.read_text(encoding="utf-8").replace("#pragma once\n", "")
    return _INCLUDE.sub(lambda line: _amalgamate(header.parent / line[1], seen), text) + "\n"


def _array(values: Floats) -> str:
    numbers = ", ".join(map(repr, values.ravel().tolist()))
    return "{\n" + fill(numbers, 100, initial_indent=" " * 6, subsequent_indent=" " * 6) + "}"


def _law(law: Law) -> str:
    name, parameters = law.native()
    return f'make_law("{name}", {{{", ".join(repr(float(value)) for value in parameters)}}})'
