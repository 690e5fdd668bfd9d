"""Where a compound breaks: by the ductile failure of its matrix, or by the load on its fibers."""

from dataclasses import dataclass

from fedmn.errors import InputError
from fedmn.mechanics.temperature import Constant, native_tables, require_always_above


@dataclass(frozen=True, kw_only=True)
class Failure:
    """The utilization is the larger of two indices, and 1 at failure. Either may be left out.

    The matrix's is ∫ exp(3/2 (η − 1/3)) dp / `plastic_strain`. Here p is the accumulated plastic
    strain, and η the mean stress over the von Mises stress, each a mean over the matrix. The weight
    is Rice and Tracey's, scaled to 1 in uniaxial tension.

    The fibers' is the largest principal value of their mean stress, over `fiber_stress` in MPa.
    """

    plastic_strain: Constant | None = None
    fiber_stress: Constant | None = None

    def __post_init__(self) -> None:
        if self.plastic_strain is None and self.fiber_stress is None:
            raise InputError("give plastic_strain, fiber_stress or both")
        for name, value in vars(self).items():
            if value is not None:
                require_always_above(name, value)

    def native(self) -> list[float]:
        """Both constants for the C++ core, with 0 for one that is left out."""
        return native_tables(self.plastic_strain or 0.0, self.fiber_stress or 0.0)
