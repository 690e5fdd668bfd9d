"""The two-phase laminate, the one microstructure with a closed-form stiffness."""

import numpy as np
from numpy.typing import ArrayLike

from fedmn.mechanics.mandel import Floats, jump_operator


def laminate(first: Floats, second: Floats, fraction: ArrayLike, normal: ArrayLike) -> Floats:
    """Stiffness of a two-phase laminate, shape (..., 6, 6).

    C = ⟨C⟩ − c₁c₂ ΔC N (Nᵀ (c₂C₁ + c₁C₂) N)⁻¹ Nᵀ ΔC, where N a = sym(a ⊗ n).
    `fraction` is c₁. Exact at c₁ = 0 and 1, so an empty branch needs no special case.
    """
    c1 = np.asarray(fraction)[..., None, None]
    c2 = 1 - c1
    jump = jump_operator(normal)
    coupling = (first - second) @ jump
    acoustic = np.swapaxes(jump, -1, -2) @ (c2 * first + c1 * second) @ jump
    relaxation = coupling @ np.linalg.solve(acoustic, np.swapaxes(coupling, -1, -2))
    return c1 * first + c2 * second - c1 * c2 * relaxation
