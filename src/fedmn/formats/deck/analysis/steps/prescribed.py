"""Values that steps prescribe, perhaps with amplitudes, and that stay until given again."""

import numpy as np

from fedmn.formats.deck.analysis.steps.amplitudes import History, Span
from fedmn.geometry.mesh import Indices
from fedmn.mechanics.mandel import Floats
from fedmn.structure.problem import Amplitude


class Prescribed:
    """Displacements by degree of freedom, or temperatures by node."""

    def __init__(self, values: Floats) -> None:
        self.values = values.copy()
        self._histories: list[History | None] = [None]
        self._history_of = np.zeros(len(values), int)

    @property
    def varies(self) -> bool:
        return bool(self._history_of.any())

    def give(self, where: Indices | slice, values: Floats | float, history: History | None) -> None:
        if history not in self._histories:
            self._histories.append(history)
        self.values[where], self._history_of[where] = values, self._histories.index(history)

    def amplitudes(self, span: Span) -> tuple[tuple[Indices, Amplitude], ...]:
        return tuple((where, history.during(span)) for where, history in self._varying())

    def end_step(self, span: Span) -> None:
        for where, history in self._varying():
            if (factor := history.left_after(span)) is not None:
                self.give(where, factor * self.values[where], None)

    def _varying(self) -> list[tuple[Indices, History]]:
        return [
            (where, history)
            for number, history in enumerate(self._histories)
            if history and len(where := np.flatnonzero(self._history_of == number))
        ]
