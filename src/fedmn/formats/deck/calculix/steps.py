"""A deck's steps for CalculiX, with the output that is converted afterwards."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fedmn.errors import InputError
from fedmn.formats.deck.analysis.steps.distributed import FACES, read_line
from fedmn.formats.deck.analysis.steps.procedures import increments_of, procedure_of, read_frequency
from fedmn.formats.deck.analysis.steps.supports import read_condition
from fedmn.formats.deck.calculix.abaqus import not_passed_on
from fedmn.formats.deck.calculix.model import Model
from fedmn.formats.deck.calculix.names import Names, reals
from fedmn.formats.deck.calculix.references import References
from fedmn.formats.deck.cards import Card, Row
from fedmn.formats.deck.deck import Deck
from fedmn.formats.deck.dialect import Dialect
from fedmn.formats.deck.vocabulary import OUTPUT
from fedmn.geometry.mesh import find
from fedmn.structure.elements.faces import surface_nodes
from fedmn.structure.problem import LoadStep

MODAL = "FREQUENCY", "BUCKLE"
_INCREMENTS = 1_000_000
_CREEP_TOLERANCE = "1e-4"


@dataclass(frozen=True)
class Printed:
    """The sets whose results are not among the fields, and are printed."""

    elements: str | None
    """For their first state variable."""
    nodes: str | None
    """Those of no element, such as reference nodes."""


class Steps:
    """Writes them one after the other, and notes which nodes they hold, move and load."""

    def __init__(
        self, deck: Deck, dialect: Dialect, names: Names, references: References, model: Model
    ) -> None:
        self._deck, self._dialect, self._names = deck, dialect, names
        self._as_is, self._model, self._nlgeom = references, model, False
        self._values, self._angles = np.full((2, *deck.mesh.points.shape), np.nan)
        self._points = np.zeros(len(deck.mesh.points), bool)
        self.loaded = np.zeros(len(deck.mesh.points), bool)
        self.outlines: list[LoadStep] = []
        """Of each step, the supports and the nodes with point loads. Angles follow the nodes."""
        self.procedures: list[str] = []
        self._is_transformed = np.zeros(len(deck.mesh.points), bool)
        for card in deck.each("TRANSFORM"):
            self._is_transformed[deck.node_sets.named(card, "NSET")] = True

    def lines(self, cards: list[Card], printed: Printed) -> Iterator[str]:
        """Of one step."""
        head, procedure = cards[0], procedure_of(cards)
        self.procedures.append(procedure.keyword)
        yield self._head(head, procedure)
        yield from self._procedure(procedure)
        others = [card for card in cards[1:] if card is not procedure]
        for card in self._renewed([card for card in others if card.keyword not in OUTPUT]):
            if card.keyword in ("BOUNDARY", "CLOAD"):
                yield from self.at_nodes(card)
            elif card.keyword in ("DLOAD", "DSLOAD"):
                yield from self._distributed(card)
            else:
                yield from self._model.lines(card)
        yield from self._output([c for c in others if c.keyword in OUTPUT], procedure, printed)
        yield "*END STEP"
        self.outlines.append(self._outline())

    def _outline(self) -> LoadStep:
        rotations = self._model.rotations
        angles = self._angles[list(rotations)]
        given = find(self._names.numbers["NSET"], np.fromiter(rotations.values(), np.int64))
        is_given = np.isnan(angles) & (given >= 0)[:, None]  # by a ROT NODE
        values = np.vstack([self._values, np.where(is_given, self._values[given], angles)])
        held, points = np.flatnonzero(~np.isnan(values)), np.flatnonzero(self._points)
        return LoadStep(held, values.flat[held], held[:0], np.empty(0), point_loads=points)

    def at_nodes(self, card: Card) -> Iterator[str]:
        """*BOUNDARY or *CLOAD, with the angles of reference nodes where CalculiX has them."""
        yield self._as_is.head(card)
        if is_load := card.keyword == "CLOAD":
            self._points &= card.parameters.get("OP") != "NEW"
        elif card.parameters.get("OP") == "NEW":
            self._values[:] = self._angles[:] = np.nan
        for row in card.rows():
            nodes, model = self._deck.node_sets.find(card, row), self._model
            dofs, value = ([row.integer(1)], row.number(2, 0.0)) if is_load else read_condition(row)
            spreading = [node for node in model.distributing if node in nodes]
            if is_load:
                own = np.setdiff1d(nodes, np.array(spreading, int))
                self._points[own] = self.loaded[own] = True
                for node in spreading:
                    self.loaded[model.distributing[node]] = True
            elif spreading:
                feature = "*BOUNDARY on the reference node of a distributing coupling"
                raise not_passed_on(card, feature, "make the coupling *KINEMATIC")
            for dof in dofs:
                if not 3 < dof <= 6:
                    targets = [f"{self._names.members('NSET', card, row)}, {dof}"]
                else:
                    turning = (
                        n for n in nodes.tolist() if model.turning[n] or n in model.rotations
                    )
                    targets = [model.dof(node, dof) for node in turning]
                    if value and not targets and (is_load or dofs[0] > 3):
                        raise row.error(
                            "these nodes have no rotations; couple them to one that has"
                        )
                if 3 < dof <= 6 and not is_load:
                    self._angles[nodes, dof - 4] = value
                elif 0 < dof <= 3 and not is_load:
                    self._values[nodes, dof - 1] = value
                    turned = nodes[self._is_transformed[nodes]]  # its forces come in global axes
                    self._values[turned] = np.nan_to_num(self._values[turned]) + value
                for target in targets:
                    last = "" if is_load else f", {target.rpartition(' ')[2]}"
                    yield f"{target}{last}, {reals([value])}"

    def _head(self, card: Card, procedure: Card) -> str:
        if self._dialect.is_calculix:
            return self._as_is.head(card, INC=str(max(card.integer("INC", 0), _INCREMENTS)))
        if procedure.keyword in MODAL:
            is_preloaded = self._nlgeom or procedure.keyword == "BUCKLE"
            return "*STEP" + ", PERTURBATION" * (is_preloaded and len(self.procedures) > 1)
        if "PERTURBATION" in card.parameters:
            if len(self._deck.each("STEP")) > 1:
                raise not_passed_on(card, "a static PERTURBATION among other steps")
            return "*STEP"
        self._nlgeom |= card.choice("NLGEOM", "NO", "YES") == "YES"
        return self._as_is.head(card, NLGEOM="" if self._nlgeom else None, INC=str(_INCREMENTS))

    def _procedure(self, card: Card) -> Iterator[str]:
        changes: dict[str, str | None] = {"STABILIZE": None}
        if "STABILIZE" in card.parameters:
            self._deck.notices.append(f"{card.place}: CalculiX has no STABILIZE, and goes without")
        if card.keyword == "VISCO" and "CETOL" not in card.parameters:
            changes["CETOL"] = _CREEP_TOLERANCE
        if self._dialect.is_calculix:
            yield from self._as_is.lines(card, **changes)
        elif card.keyword == "FREQUENCY":
            found = read_frequency(card, self._deck.notices)
            bounds = [found.lowest, found.highest][: 1 + (found.highest < np.inf)]
            yield f"*FREQUENCY\n{found.count}" + f", {reals(bounds)}" * any(bounds)
        elif card.keyword == "BUCKLE":
            yield f"*BUCKLE\n{next((row.integer(0, 1) for row in card.rows()), 1)}"
        else:
            period, first, smallest, largest = increments_of(card)
            yield self._as_is.head(card, **changes)
            yield reals([first, period, smallest, largest])

    def _renewed(self, cards: list[Card]) -> Iterator[Card]:
        """CalculiX heeds OP=NEW on a kind's first card only. *DLOAD and *DSLOAD are one kind."""
        renewing = {card.keyword for card in cards if card.parameters.get("OP") == "NEW"}
        shared, seen = {"DLOAD", "DSLOAD"}, set[str]()
        if not self._dialect.is_calculix and (own := renewing & shared):
            start = cards[0].start
            earlier = {card.keyword for card in self._deck.each(*shared) if card.start < start}
            if earlier - own:
                card = next(card for card in cards if card.keyword in own)
                remedy = "give both OP=NEW, and repeat the loads that stay"
                raise not_passed_on(card, "OP=NEW for only one of *DLOAD and *DSLOAD", remedy)
            renewing |= shared
        for card in cards:
            is_first, parameters = card.keyword not in seen, dict(card.parameters)
            seen |= shared if card.keyword in shared else {card.keyword}
            if not is_first:
                parameters.pop("OP", None)
            elif card.keyword in renewing and not self._dialect.is_calculix:
                parameters["OP"] = "NEW"
            yield replace(card, parameters=parameters)

    def _distributed(self, card: Card) -> Iterator[str]:
        yield self._as_is.head(card)
        mesh = self._deck.mesh
        for row in card.rows():
            fields = self._as_is.fields(card, row)
            if row.name(1).startswith(("TR", "HP", "BX", "BY", "BZ", "ROTA", "CORIO")):
                raise not_passed_on(card, f"the load {row.name(1)}")
            fields[0] = fields[0] or self._names.new_set("ELSET", np.arange(len(mesh.elements)))
            yield ", ".join(fields)
            self._note_loaded(card, row)

    def _note_loaded(self, card: Card, row: Row) -> None:
        try:
            line = read_line(self._deck, card, row, self._dialect)
        except InputError:  # on a shell, say; CalculiX judges it
            line = None
        if line and line.kind == "P":
            faces = np.column_stack(np.divmod(line.members, FACES))
            self.loaded[surface_nodes(self._deck.mesh, faces)] = True
        else:
            self.loaded[:] = True

    def _output(self, requests: list[Card], procedure: Card, printed: Printed) -> Iterator[str]:
        timing = ""
        for card in requests:
            if "TIMEPOINTS" in card.parameters:
                timing = f", TIME POINTS={self._names.plain(card.name('TIMEPOINTS'))}"
            elif (
                procedure.keyword.endswith("DYNAMIC")
                and card.integer("FREQUENCY", 0)
                and not timing
            ):
                timing = f", FREQUENCY={card.integer('FREQUENCY', 1)}"
        is_modal = procedure.keyword in MODAL
        # Shells and beams are expanded into solids, unless their results are asked for in 2D.
        yield f"*NODE FILE, OUTPUT=2D{timing or ', FREQUENCY=1'}\nU" + ", RF" * (not is_modal)
        yield "*EL FILE" + "\nS, E" * (not is_modal)
        if printed.elements:
            yield f"*EL PRINT, ELSET={printed.elements}" + "\nPEEQ" * (not is_modal)
        if printed.nodes:
            yield f"*NODE PRINT, NSET={printed.nodes}, GLOBAL=YES" + "\nU, RF" * (not is_modal)
        if self._deck.each("CONTACTPAIR") and not is_modal:
            yield "*CONTACT FILE\nCDIS, CSTR"
