"""The cards of a deck's model that CalculiX needs in another form."""

from collections.abc import Callable, Iterator
from itertools import takewhile

import numpy as np

from fedmn.formats.deck.analysis.constraints.couplings import (
    ALL_SIX,
    coupled_dofs,
    coupling_kind,
    rigid_nodes,
)
from fedmn.formats.deck.analysis.constraints.equations import equations_of, paired
from fedmn.formats.deck.analysis.constraints.mpcs import leading_first, mpcs_of
from fedmn.formats.deck.analysis.frames import axes_at, transform_axes
from fedmn.formats.deck.analysis.materials.plasticity import read_creep
from fedmn.formats.deck.analysis.steps.amplitudes import read_curve
from fedmn.formats.deck.analysis.surfaces import read_faces, read_nodes
from fedmn.formats.deck.calculix.abaqus import not_passed_on
from fedmn.formats.deck.calculix.names import Names, reals, wrapped
from fedmn.formats.deck.calculix.references import References
from fedmn.formats.deck.cards import Card
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.geometry.mesh import Indices

_PENALTY = 50  # times a modulus over an element's size
_OF_INTERACTIONS = "SURFACEBEHAVIOR", "FRICTION"


class Model:
    """`modulus` is that of the softest material, from which a contact gets its stiffness."""

    def __init__(
        self, deck: Deck, dialect: Dialect, names: Names, references: References, modulus: float
    ) -> None:
        self._deck, self._dialect, self._names, self._as_is = deck, dialect, names, references
        self._nodes, self._modulus = names.numbers["NSET"], modulus
        self.rotations: dict[int, int] = {}
        """The rows of reference nodes, each with the number of the node that holds its angles."""
        self.distributing: dict[int, Indices] = {}
        """The reference nodes of distributing couplings, each with the nodes that get its loads."""
        self.turning = np.zeros(len(self._nodes), bool)
        """The nodes that have the degrees of freedom 4 to 6 in CalculiX."""
        for block in deck.mesh.blocks:
            self.turning[block.nodes] |= block.kind[0] in "SB" and "SPRING" not in block.kind

    def lines(self, card: Card) -> Iterator[str]:
        own: dict[str, Callable[[Card], Iterator[str]]] = {
            "EQUATION": self._equations,
            "MPC": self._mpcs,
            "RIGIDBODY": self._rigid_body,
            "COUPLING": self._coupling,
            "KINEMATIC": _nothing,
            "DISTRIBUTING": _nothing,
            "SURFACE": self._surface,
            "TRANSFORM": self._transform,
        }
        if not self._dialect.is_calculix:
            own |= dict.fromkeys(_OF_INTERACTIONS, _nothing) | {
                "AMPLITUDE": self._amplitude,
                "CONTACTPAIR": self._contact,
                "CREEP": self._creep,
                "DISTRIBUTION": self._distribution,
                "ORIENTATION": self._orientation,
                "SPRING": self._spring,
                "SURFACEINTERACTION": self._interaction,
            }
        return own.get(card.keyword, self._as_is.lines)(card)

    def _equations(self, card: Card) -> Iterator[str]:
        yield "*EQUATION"
        for equation in equations_of(self._deck, card):
            for nodes in equation.nodes.tolist():
                terms = zip(nodes, equation.dofs, equation.coefficients, strict=True)
                yield str(len(nodes))
                yield from wrapped([f"{self.dof(n, d)}, {reals([c])}" for n, d, c in terms], 4)

    def dof(self, node: int, dof: int) -> str:
        """A node's number and degree of freedom. An angle may be another node's displacement."""
        if 3 < dof <= 6 and node in self.rotations:
            return f"{self.rotations[node]}, {dof - 3}"
        return f"{self._nodes[node]}, {dof}"

    def _mpcs(self, card: Card) -> Iterator[str]:
        for mpc in mpcs_of(self._deck, card):
            if self._dialect.is_calculix:
                numbers = self._nodes[np.concatenate([np.empty(0, np.int64), *mpc.fields])]
                if mpc.kind in ("STRAIGHT", "PLANE"):
                    numbers = self._nodes[leading_first(mpc, self._deck.mesh.points)]
                yield "\n".join(["*MPC", *wrapped([mpc.kind, *numbers.tolist()])])
                continue
            if mpc.kind not in ("BEAM", "LINK", "PIN", "TIE") or len(mpc.fields) != 2:
                raise not_passed_on(card, f"the MPC {mpc.kind}")
            pairs = paired(mpc.row, mpc.fields)
            for reference in np.unique(pairs[:, 1]).tolist() if mpc.kind == "BEAM" else ():
                yield self._rigid(reference, pairs[pairs[:, 1] == reference, 0])
            for one, other in self._nodes[pairs].tolist() if mpc.kind != "BEAM" else ():
                if mpc.kind == "LINK":
                    yield f"*MPC\nBEAM, {one}, {other}"
                else:
                    terms = (f"2\n{one}, {n}, 1., {other}, {n}, -1." for n in (1, 2, 3))
                    yield "\n".join(["*EQUATION", *terms])

    def _rigid_body(self, card: Card) -> Iterator[str]:
        if "REFNODE" not in card.parameters:
            yield self._as_is.head(card)
            return
        reference = self._names.node(card, "REFNODE")
        if "ROTNODE" in card.parameters:
            self.rotations[reference] = int(self._nodes[self._names.node(card, "ROTNODE")])
        yield self._rigid(reference, rigid_nodes(self._deck, card)[0])

    def _rigid(self, reference: int, nodes: Indices) -> str:
        if reference not in self.rotations:
            self.rotations[reference] = self._names.new_node(reference)
        own = self._names.new_set("NSET", nodes[nodes != reference])
        numbers = f"REF NODE={self._nodes[reference]}, ROT NODE={self.rotations[reference]}"
        return f"*RIGID BODY, NSET={own}, {numbers}"

    def _coupling(self, card: Card) -> Iterator[str]:
        kind, reference = coupling_kind(self._deck, card), self._names.node(card, "REFNODE")
        dofs = frozenset[int]().union(*(coupled_dofs(row, 0) for row in kind.rows())) or ALL_SIX
        if kind.keyword == "KINEMATIC" and dofs >= {1, 2, 3}:
            yield self._rigid(reference, read_nodes(self._deck, card, card.as_row("SURFACE"), 0))
            return
        self.turning[reference] = True
        if kind.keyword == "DISTRIBUTING":
            self.distributing[reference] = read_nodes(self._deck, card, card.as_row("SURFACE"), 0)
            self._deck.notices.append(
                f"{card.place}: CalculiX spreads the loads of this reference node, and gives it no "
                "displacement"
            )
            dofs |= {1, 2, 3}
        yield self._as_is.head(card, CONSTRAINTNAME=f"COUPLING_{card.start}_{reference}")
        yield kind.title
        yield from (f"{n}, {n}" for n in sorted(dofs) if n <= 3 or kind.keyword != "KINEMATIC")

    def _surface(self, card: Card) -> Iterator[str]:
        if card.parameters.get("TYPE") == "NODE":  # without the areas
            yield self._as_is.head(card)
            yield from (self._as_is.fields(card, row)[0] for row in card.rows())
        elif all(row.name(1) for row in card.rows()):
            yield from self._as_is.lines(card)
        elif (
            self._deck.all_named("SURFACE", card.name("NAME"), card, card.instance)[0].start
            == card.start
        ):
            yield self._as_is.head(card)
            faces, numbers = (
                read_faces(self._deck, card, card.as_row("NAME"), 0)[0],
                self._names.numbers,
            )
            yield from (f"{numbers['ELSET'][row]}, S{face + 1}" for row, face in faces)

    def _transform(self, card: Card) -> Iterator[str]:
        nodes = self._deck.node_sets.named(card, "NSET")
        transform_axes(self._deck, card, self._deck.mesh.points[nodes])  # checks the points
        angles = [self.rotations[node] for node in nodes.tolist() if node in self.rotations]
        numbers = np.append(self._nodes[nodes], angles).astype(np.int64)
        yield self._as_is.head(card, NSET=self._names.set_of_numbers("NSET", numbers))
        yield self._placed(card, card.parameters.get("TYPE") == "C")

    def _orientation(self, card: Card) -> Iterator[str]:
        if not (rows := list(card.rows())):
            raise card.error("*ORIENTATION needs a line with two points")
        is_round = card.parameters.get("SYSTEM") == "CYLINDRICAL"
        if is_round or (rows[0].name(0) and not rows[0].is_number(0)):
            if len(rows) > 1 and rows[1].number(1, 0.0) % 360:
                raise not_passed_on(card, "this *ORIENTATION with a further rotation")
            yield self._as_is.head(card)
            names = self._names
            yield (
                self._placed(card, True)
                if is_round
                else names.scoped("DISTRIBUTION", card, rows[0])
            )
            return
        asking = Card(card.lines, "", {"ORIENTATION": card.name("NAME")}, 0, 0, 0, card.instance)
        yield self._as_is.head(card)
        yield reals(axes_at(self._deck, asking, np.zeros((1, 3)), self._dialect)[0].T[:2].flat)

    def _distribution(self, card: Card) -> Iterator[str]:
        yield self._as_is.head(card)
        own = self._deck.mesh.elements.instance == list(self._deck.instances).index(card.instance)
        for row in card.rows():
            a, b, origin = (
                row.numbers(9, 1).reshape(3, 3) @ self._deck.instances[card.instance].rotation.T
            )
            members = self._as_is.fields(card, row)[0]  # empty for the default
            members = members or self._names.new_set("ELSET", np.flatnonzero(own))
            yield f"{members}, {reals([*(a - origin), *(b - origin)])}"

    def _placed(self, card: Card, are_points: bool) -> str:
        """The two points or directions of a card, moved with its instance."""
        instance, values = self._deck.instances[card.instance], next(card.rows()).numbers(6)
        return reals(
            (instance.placed(values.reshape(2, 3)) - instance.shift * (not are_points)).flat
        )

    def _amplitude(self, card: Card) -> Iterator[str]:
        if card.parameters.get("DEFINITION") == "PERIODIC":
            raise not_passed_on(card, "a periodic *AMPLITUDE", "give it as a table")
        found = read_curve(card)(0.0, 0.0)
        left_out = dict.fromkeys(set(card.parameters) - {"NAME", "TIME"})
        yield self._as_is.head(card, **left_out)
        yield from map(reals, zip(found.times, found.factors, strict=True))

    def _creep(self, card: Card) -> Iterator[str]:
        read_creep(card, self._dialect)  # refuses what is not Norton's law
        yield from self._as_is.lines(card, LAW=None, TIME=None)

    def _spring(self, card: Card) -> Iterator[str]:
        blocks = self._deck.mesh.select(self._deck.element_sets.named(card, "ELSET"))
        has_dofs = any(block.kind != "SPRINGA" for block in blocks)
        yield self._as_is.head(card)
        for number, row in enumerate(card.rows()):
            is_dofs = has_dofs and not number
            if is_dofs and row.numbers(2).max() > 3:
                raise not_passed_on(card, "a spring for a rotation")
            yield ", ".join(row.fields) if is_dofs else reals(row.numbers(3))

    def _contact(self, card: Card) -> Iterator[str]:
        if "TIED" not in card.parameters:
            kind = card.parameters.get("TYPE", "NODE TO SURFACE")
            is_small = "SMALLSLIDING" in card.parameters and kind.startswith("NODE")
            yield from self._as_is.lines(card, TYPE=kind, SMALLSLIDING="" if is_small else None)
            return
        for row in card.rows():
            yield f"*TIE, NAME=CONTACT_{row.index}\n{', '.join(self._as_is.fields(card, row))}"

    def _interaction(self, card: Card) -> Iterator[str]:
        """CalculiX has no hard contact, and no default that suits a user material."""
        below = takewhile(lambda c: c.keyword in _OF_INTERACTIONS, self._deck.after(card))
        behavior, friction = map({each.keyword: each for each in below}.get, _OF_INTERACTIONS)
        solids = [b.nodes[:, :4] for b in self._deck.mesh.blocks if b.kind.startswith("C3D")]
        corners = self._deck.mesh.points[np.vstack(solids)] if solids else np.eye(3)[None]
        stiffness = _PENALTY * self._modulus / np.median(np.ptp(corners, axis=1).max(axis=1))
        yield self._as_is.head(card)
        law = behavior.parameters.get("PRESSURE-OVERCLOSURE", "HARD") if behavior else "HARD"
        if behavior and law != "HARD":
            yield f"*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE={law}"
            yield from (reals(row.numbers(len(row.fields))) for row in behavior.rows())
        else:
            yield "*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR"
            yield reals([stiffness, 1e-6 * self._modulus])
            self._deck.notices.append(
                f"{card.place}: in CalculiX, this hard contact is a spring of {stiffness:.3g} "
                "pressure for each unit of overclosure"
            )
        if friction and (values := friction.values()):
            if any(values[1:]):
                raise not_passed_on(friction, "*FRICTION with more than one coefficient")
            yield from [f"*FRICTION\n{reals([values[0], stiffness / 100])}"] * (values[0] > 0)


def _nothing(card: Card) -> Iterator[str]:
    """For a card that is written with the one above it."""
    yield from ()
