"""Which rank takes which elements."""

from dataclasses import replace

import numpy as np

from fedmn.geometry.mesh import Block, Indices
from fedmn.mechanics.mandel import Floats
from fedmn.network.model import Network
from fedmn.parallel.ranks import Ranks
from fedmn.structure.elements.solids import ELEMENTS
from fedmn.structure.nearest import spatial_order
from fedmn.structure.problem import Section

_NETWORK_COST = 5  # of a Gauss point, with its share of the linear solves; others have 1


def own_sections(sections: list[Section], points: Floats, ranks: Ranks) -> list[Section]:
    """A stretch of Morton's curve, of equal cost for each rank.

    Elements keep that order too, since neighbors yield alike, and so suit SIMD lanes.
    """
    if not sections:
        return []
    counts = [len(section.block.rows) for section in sections]
    order = spatial_order(np.vstack([points[s.block.nodes[:, :4]].mean(axis=1) for s in sections]))
    costs = np.repeat([_cost(section) for section in sections], counts)[order]
    own = order[(costs.cumsum() - costs) * ranks.size // costs.sum() == ranks.rank]
    stops = np.cumsum(counts)
    parts = (
        own[(stop - n <= own) & (own < stop)] - stop + n
        for n, stop in zip(counts, stops, strict=True)
    )
    return [
        _part(section, rows) for section, rows in zip(sections, parts, strict=True) if len(rows)
    ]


def _cost(section: Section) -> int:
    each = _NETWORK_COST if isinstance(section.law, Network) else 1
    return each * len(ELEMENTS[section.block.kind].rule[1])


def _part(section: Section, rows: Indices) -> Section:
    block, names = section.block, ("frames", "eigenvalues", "initial_stress", "initial_strain")
    arrays = {name: whole[rows] for name in names if (whole := getattr(section, name)) is not None}
    return replace(section, block=Block(block.kind, block.rows[rows], block.nodes[rows]), **arrays)
