"""A deck's `*MPC`s. In Abaqus's, the first node follows the others."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fedmn.formats.deck.analysis.constraints.couplings import Couplings
from fedmn.formats.deck.analysis.constraints.equations import paired
from fedmn.formats.deck.analysis.freedoms import Freedoms
from fedmn.formats.deck.cards import Card, Row
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.formats.deck.lines import normal
from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats
from fedmn.structure.constraints import shapes
from fedmn.structure.constraints.kinds import Constraint, interpolation

_NODES = {"BEAM": 2, "LINK": 2, "PIN": 2, "TIE": 2, "SLIDER": 3, "LINEAR": 3, "BILINEAR": 5}
_OF_LISTS = "STRAIGHT", "PLANE", "MEANROT"


@dataclass(frozen=True)
class Mpc:
    kind: str
    row: Row
    fields: list[Indices]
    """The nodes that each names."""


def mpcs_of(deck: Deck, card: Card) -> list[Mpc]:
    """A line that starts with a node, or with 0, goes on with the one above."""
    found: list[Mpc] = []
    for row in card.rows():
        is_list = bool(found) and found[-1].kind in _OF_LISTS and normal(row.name(0)) not in _NODES
        goes_on = bool(found) and (row.is_number(0) or (is_list and row.name(0) not in _OF_LISTS))
        if not goes_on:
            found.append(Mpc(normal(row.name(0)), row, []))
        named = (at for at in range(not goes_on, len(row.fields)) if row.name(at) not in ("", "0"))
        found[-1].fields.extend(deck.node_sets.ordered(card, row, at) for at in named)
    return found


def turns_on_nlgeom(deck: Deck, dialect: Dialect) -> Row | None:
    """The first MPC for which CalculiX takes large deflections, whatever the steps say."""
    rows = (row for card in deck.each("MPC") if dialect.is_calculix for row in card.rows())
    return next((row for row in rows if row.name(0) in ("STRAIGHT", "PLANE", "BEAM")), None)


def read_mpcs(
    deck: Deck, freedoms: Freedoms, couplings: Couplings, dialect: Dialect
) -> Iterator[Constraint]:
    points, tables = deck.mesh.points, defaultdict[str, list[Indices]](list)
    for mpc in (mpc for card in deck.each("MPC") for mpc in mpcs_of(deck, card)):
        kind, row = mpc.kind, mpc.row
        if kind in _OF_LISTS:
            yield from _of_list(mpc, points, freedoms)
            continue
        if kind not in _NODES:
            known = f", only {', '.join([*_NODES, *_OF_LISTS])}"
            raise row.unsupported(f"*MPC of the type {kind}", kind == "DIST", known)
        if len(mpc.fields) != _NODES[kind]:
            raise row.error(f"the MPC {kind} takes {_NODES[kind]} nodes or sets")
        if kind == "BEAM" and not tables["BEAM"] and not tables["LINK"]:
            notice = "the MPC BEAM joins nodes", "it is a rigid beam", "it keeps their distance"
            deck.notices.append(dialect.notice(row.place, *notice))
        table = paired(row, mpc.fields)
        kind = "LINK" if kind == "BEAM" and dialect.is_calculix else kind
        if (
            kind in ("LINK", "SLIDER")
            and (points[table[:, -1]] == points[table[:, -2]]).all(1).any()
        ):
            raise row.error(f"the last two nodes of the MPC {mpc.kind} must lie apart")
        tables[kind].append(table[table[:, 0] != table[:, 1]])
    for kind, parts in tables.items():
        if parts and len(table := np.vstack(parts)):
            yield from _of_table(kind, table, points, freedoms, couplings)


def _of_table(
    kind: str, table: Indices, points: Floats, freedoms: Freedoms, couplings: Couplings
) -> Iterator[Constraint]:
    name = f"the MPC {kind}"
    if kind == "BEAM":
        for reference in np.unique(table[:, 1]).tolist():
            couplings.add_rigid(name, reference, np.unique(table[table[:, 1] == reference, 0]))
    elif kind in ("LINK", "SLIDER"):
        yield shapes.KeptShape(name, table, shapes.distance if kind == "LINK" else shapes.off_line)
    elif kind == "LINEAR":
        distances = np.linalg.norm(points[table[:, :0:-1]] - points[table[:, :1]], axis=2) + 1e-300
        weights = distances / distances.sum(axis=1, keepdims=True)
        yield interpolation(name, table[:, 0], table[:, 1:], weights)
    else:
        weights = np.ones((len(table), 1))
        if kind == "BILINEAR":
            weights = _bilinear(points[table[:, 0]], points[table[:, 1:]])
        yield interpolation(name, table[:, 0], table[:, 1:], weights)
        for node, other in table[freedoms.rotations_of(table[:, 1]) >= 0] if kind == "TIE" else ():
            couplings.turn_alike(name, np.array([node]), freedoms.rotation(other))


def _bilinear(places: Floats, corners: Floats) -> Floats:
    """The weights of a quadrilateral's corners at the nearest point, by Gauss–Newton."""
    signs, at = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]), np.zeros((len(places), 1, 2))
    for _ in range(8):
        factors = (1 + signs * at) / 2
        weights, slopes = factors.prod(axis=2), signs / 2 * factors[..., ::-1]
        gaps = places - np.vecmat(weights, corners)
        at += np.matvec(np.linalg.pinv(corners.mT @ slopes), gaps)[:, None]
    return weights


def _of_list(mpc: Mpc, points: Floats, freedoms: Freedoms) -> Iterator[Constraint]:
    """CalculiX's, which take any number of nodes."""
    name, listed = f"the MPC in {mpc.row.place}", np.concatenate([np.empty(0, int), *mpc.fields])
    if mpc.kind == "MEANROT":
        if len(np.unique(listed)) < 3:
            raise mpc.row.error("the MPC MEANROT takes at least two nodes, and then its own")
        pilot = freedoms.take_as_rotation(int(listed[-1]))
        if not (length := np.linalg.norm(points[pilot])):
            raise mpc.row.error("the coordinates of the last node are the axis, and must not be 0")
        yield shapes.MeanRotation(name, pilot, np.unique(listed[:-1]), points[pilot] / length)
        return
    nodes, count = leading_first(mpc, points), 2 + (mpc.kind == "PLANE")
    if len(others := nodes[count:]):
        table = np.column_stack([others, np.tile(nodes[:count], (len(others), 1))])
        measure = shapes.off_plane if mpc.kind == "PLANE" else shapes.off_line
        yield shapes.KeptShape(name, table, measure)


def leading_first(mpc: Mpc, points: Floats) -> Indices:
    """The nodes of STRAIGHT or PLANE, led by the two or three that define it best."""
    nodes = np.unique(np.concatenate([np.empty(0, np.int64), *mpc.fields]))
    if len(nodes) < 3:
        raise mpc.row.error(f"the MPC {mpc.kind} takes at least three nodes")
    leading, arms = [nodes[0]], points[nodes] - points[nodes[0]]
    size = np.abs(arms).max()
    for _ in range(1 + (mpc.kind == "PLANE")):
        farthest = (lengths := np.linalg.norm(arms, axis=1)).argmax()
        if not lengths[farthest] > 1e-6 * size:
            raise mpc.row.error(f"these nodes lie too close together to define the MPC {mpc.kind}")
        leading.append(nodes[farthest])
        arms = arms - np.outer(arms @ arms[farthest], arms[farthest]) / lengths[farthest] ** 2
    return np.append(leading, np.setdiff1d(nodes, leading))
