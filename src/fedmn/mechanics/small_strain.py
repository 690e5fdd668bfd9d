"""Where small-strain theory, and with it a network's training, ends."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from fedmn.errors import ExtrapolationWarning
from fedmn.mechanics.mandel import from_mandel

SMALL_STRAIN = 0.05
"""The largest principal strain that counts as small. A network's samples reach as far."""

_ROUNDING = 1e-6


def largest_strain(strains: ArrayLike) -> float:
    """The largest magnitude of a principal strain, among Mandel strains (..., 6)."""
    rows = np.reshape(strains, (-1, 6))
    norms = np.linalg.norm(rows, axis=1)
    # The largest eigenvalue lies between norm/√3 and the norm, so few rows can hold it.
    rows = rows[norms >= norms.max(initial=0) / 2]
    return float(np.abs(np.linalg.eigvalsh(from_mandel(rows))).max(initial=0))


def strain_notice(largest: float, network: bool) -> str | None:
    """What to tell of this `largest_strain`, if anything, in a `network` or another material."""
    if largest <= SMALL_STRAIN * (1 + _ROUNDING):
        return None
    samples = " and of the network's samples" if network else ""
    return (
        f"a principal strain reaches {100 * largest:.3g} %, past the {100 * SMALL_STRAIN:g} % of "
        f"small-strain theory{samples}, so the stresses there are not reliable"
    )


def warn_of_large_strains(strains: ArrayLike, network: bool) -> None:
    """An `ExtrapolationWarning` if the Mandel strains (steps, 6) of a load path are not small."""
    if notice := strain_notice(largest_strain(strains), network):
        remedy = "if the path is in percent, say so in its header, as in `e11 [%]`"
        warnings.warn(f"{notice}; {remedy}", ExtrapolationWarning, stacklevel=3)
