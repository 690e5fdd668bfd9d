"""The ways in which a call can go wrong without being a bug."""


class InputError(ValueError):
    """Bad input. The message names the place and the remedy; the command line exits with 2."""


class ConvergenceError(RuntimeError):
    """A solve that did not converge; the command line exits with 1."""


class ExtrapolationWarning(UserWarning):
    """Phases or strains lie outside a network's samples, or strains are not small."""
