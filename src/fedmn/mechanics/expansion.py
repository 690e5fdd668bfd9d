"""The effective thermal expansion, from the stress that warming causes where nothing may move."""

import numpy as np

from fedmn.errors import InputError
from fedmn.mechanics.laws import Elastic, Law, Material, Void
from fedmn.mechanics.mandel import Floats
from fedmn.mechanics.temperature import value_at


def thermoelastic(material: Material, temperature: float) -> Material:
    """Linear phases with the instantaneous moduli and the expansion at this temperature."""
    if not material.expands:
        raise InputError("the material has no thermal expansion; give its phases an `expansion`")

    def linear(law: Law) -> Law:
        if isinstance(law, Void):
            return law
        modulus, nu, expansion = (
            value_at(constant, temperature) for constant in (law.E, law.nu, law.expansion or 0.0)
        )
        return Elastic(modulus, nu, expansion=expansion)

    return Material(tuple(map(linear, material.phases)))


def expansion_from_stress(stiffness: Floats, stress: Floats) -> Floats:
    """α = −C⁻¹ σ as Mandel vectors (..., 6), from the stress σ of 1 K at zero strain.

    A direction without stiffness, as across a layer of pores, gets 0.
    """
    return -np.matvec(np.linalg.pinv(stiffness, 1e-9, hermitian=True), stress)
