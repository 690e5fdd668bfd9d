"""How crowded fibers are, from their excluded volume.

The *crowding* is the mean number of fibers that would come closer to one fiber than the spacing w,
if all lay at random: their number per volume, times Onsager's excluded volume

    2 L² w ⟨sin γ⟩ + 8 V,   V = π w² (L/4 + w/6),

of two spherocylinders of the volume V at the angle γ. The *density* is the share of the cell that
the spherocylinders take. Of unequal lengths, L is the mean by length.
"""

from math import pi

MAX_CROWDING, MAX_DENSITY = 17.0, 0.54
"""Up to both, bundles pack."""


def crowding_and_density(
    sine: float, fraction: float, aspect: float, gap: float
) -> tuple[float, float]:
    """For the mean ⟨sin γ⟩, the fraction by volume, the aspect ratio and a gap in diameters."""
    width = 1 + gap
    density = fraction * width**2 * (1 + 2 / 3 * width / aspect)
    return 8 / pi * fraction * aspect * width * sine + 8 * density, density


def largest_sine(fraction: float, aspect: float, gap: float) -> float:
    """The ⟨sin γ⟩ up to which these fibers pack. That of isotropic ones is π/4."""
    aligned, crossed = (crowding_and_density(sine, fraction, aspect, gap)[0] for sine in (0, 1))
    return (MAX_CROWDING - aligned) / (crossed - aligned)
