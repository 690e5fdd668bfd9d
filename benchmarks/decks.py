"""Our solver on CalculiX's test suite, against the reference results that come with it.

The suite is Debian's `calculix-ccx-test`, which is unpacked into the cache. `DECKS` may name some
of its decks. The ratio is the share of the static decks of solids that are solved within 1 %.
"""

import gzip
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fedmn.errors import ConvergenceError, InputError
from fedmn.formats.deck.cards import UnsupportedError
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.problem import read_problem
from fedmn.formats.deck.vocabulary import PROCEDURES
from fedmn.formats.mesh import frd
from fedmn.mechanics.mandel import from_mandel
from fedmn.process.calculix.packages import unpack
from fedmn.process.calculix.program import cache_folder
from fedmn.structure.body import Body
from fedmn.structure.newton import analyze, at_rest
from fedmn.structure.outcome import frame_of

AGREES = 0.01

_TABLE = re.compile(
    r"^ (displacements|stresses|forces) .* time +(\S+)\n\n((?:.+\n?)+)", re.MULTILINE
)
_MODES = re.compile(r"E I G E N V A L U E   O U T P U T[^\d]*\n((?:.+\n)+)")
_MANDEL = np.sqrt([1, 1, 1, 2, 2, 2])


def suite() -> Path:
    folder = cache_folder() / "suite"
    if not (found := next(folder.rglob("achtel2.inp"), None)):
        unpack(["calculix-ccx-test"], folder)
        found = next(folder.rglob("achtel2.inp"))
    for packed in found.parent.glob("*.gz"):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
        packed.unlink()
    return found.parent


def is_static_of_solids(deck: Deck) -> bool:
    procedures = {card.keyword for card in deck.each(*PROCEDURES)}
    return procedures == {"STATIC"} and all(b.kind.startswith("C3D") for b in deck.mesh.blocks)


def reference(path: Path) -> tuple[dict[float, list], list[np.ndarray]]:
    """By time, the tables of each quantity; and the frequencies of each step that finds some."""
    text, tables = path.with_suffix(".dat.ref").read_text(errors="replace"), defaultdict(list)
    # What follows a list of frequencies are mode shapes, whose signs are arbitrary.
    for name, time, lines in _TABLE.findall(_MODES.split(text)[0]):
        rows = [line.split() for line in lines.splitlines()]
        table = np.array([row[: 8 if name == "stresses" else 4] for row in rows], float)
        tables[float(time)].append((name, table))
    for stored in frd.survey(fields := path.with_suffix(".frd.ref")):
        if "DISP" in stored.fields:
            table = np.column_stack(frd.read_field(fields, stored.fields["DISP"]))
            tables[stored.value].append(("stored displacements", table))
    modes = [[line.split()[3] for line in found.splitlines()] for found in _MODES.findall(text)]
    return tables, [np.array(each, float) for each in modes]


def differences(path: Path, deck: Deck) -> Iterator[tuple[str, float]]:
    """The largest of each table, over its largest value. Of frequencies, each over its own."""
    problem = read_problem(deck)
    (tables, modes), body, mesh = reference(path), Body(problem), problem.mesh
    is_local = all(card.parameters.get("GLOBAL") != "YES" for card in deck.each("NODEPRINT"))
    for increment in analyze(body, problem.steps, 1e-7, at_rest(body)):
        frame = frame_of(body, problem.steps, increment)
        if len(frame.frequencies) and modes:
            theirs = modes.pop(0)
            ours = frame.frequencies[: len(theirs)]
            elastic = theirs > 1e-3 * theirs.max()
            yield "frequencies", np.abs(ours[elastic] / theirs[elastic] - 1).max()
        times = [time for time in tables if np.isclose(time, frame.time, 1e-5, 0)]
        for name, table in (each for time in times for each in tables.pop(time)):
            ids = table[:, 0].astype(np.int64)
            if name == "stresses":
                ours, theirs = _principal_stresses(body, mesh.elements.rows("", ids), table)
            else:
                values = (body.forces if name == "forces" else frame.displacement).copy()
                if is_local and not name.startswith("stored"):
                    own = problem.constraints.transformed
                    values[own] = np.vecmat(values[own], problem.constraints.axes)
                # A printed set may list numbers that no node has.
                rows = mesh.nodes.rows("", ids)
                ours, theirs = values[rows[rows >= 0]], table[rows >= 0, 1:]
            if (largest := np.abs(theirs).max()) > 1e-9:
                yield name.split()[-1], np.abs(ours - theirs).max() / largest


def _principal_stresses(body: Body, rows: np.ndarray, table: np.ndarray) -> list[np.ndarray]:
    """At the Gauss points of a table. They do not depend on the axes that it is printed in."""
    stress = np.zeros((len(body.mesh.elements), 27, 6))
    for group in body.groups:
        own = group.shaped(group.stress)
        stress[group.section.block.rows, : own.shape[1]] = own
    both = stress[rows, table[:, 1].astype(int) - 1], table[:, 2:] * _MANDEL
    return [np.linalg.eigvalsh(from_mandel(each)) for each in both]


def run() -> float:
    paths, chosen = sorted(suite().glob("*.inp")), os.environ.get("DECKS", "").split()
    counts, refusals = Counter[tuple[bool, str]](), defaultdict[str, list[bool]](list)
    for path in (path for path in paths if not chosen or path.stem in chosen):
        is_static, found = False, dict[str, float]()
        try:
            is_static = is_static_of_solids(deck := Deck(path))
            for name, difference in differences(path, deck):
                found[name] = max(found.get(name, 0), difference)
        except UnsupportedError as error:
            refusals[error.feature].append(is_static)
            outcome = "refused"
        except (InputError, ConvergenceError) as error:
            print(f"{path.stem:16} {str(error).replace(str(path), 'deck')}")
            outcome = "failed"
        else:
            # CalculiX adds the forces of constraints to those of the elements.
            if len(found) > 1:
                found.pop("forces", None)
            outcome = "agrees" if max(found.values(), default=0) <= AGREES else "differs"
            outcome = outcome if found else "has no reference"
            figures = ", ".join(f"{name} {value:.1e}" for name, value in found.items())
            print(f"{path.stem:16} {outcome}: {figures}", flush=True)
        counts[is_static, outcome] += 1
    print("\nrefusals, of all decks and of the static ones of solids:")
    for feature, each in sorted(refusals.items(), key=lambda item: (-len(item[1]), item[0])):
        print(f"{len(each):4} {sum(each):4}  {feature}")
    for is_static, title in ((True, "static decks of solids"), (False, "other decks")):
        own = {outcome: n for (static, outcome), n in sorted(counts.items()) if static == is_static}
        print(f"{sum(own.values())} {title}: " + ", ".join(f"{k} {n}" for k, n in own.items()))
    return counts[True, "agrees"] / max(sum(n for (static, _), n in counts.items() if static), 1)
