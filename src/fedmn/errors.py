"""The ways in which a call can go wrong without being a bug."""

import warnings


class InputError(ValueError):
    """Bad input. The message names the place and the remedy; the command line exits with 2."""


class ConvergenceError(RuntimeError):
    """A solve that did not converge; the command line exits with 1."""


class ExtrapolationWarning(UserWarning):
    """Phases or strains lie outside a network's samples, or strains are not small."""


def warn_of_unused(reason: str, **options: object) -> None:
    """Name those of the `options` that were given, though for this `reason` they have no effect."""
    given = [f"--{name.replace('_', '-')}" for name, value in options.items() if value is not None]
    if given:
        verb = "has" if len(given) == 1 else "have"
        warnings.warn(f"{reason}, so {' and '.join(given)} {verb} no effect", stacklevel=3)
