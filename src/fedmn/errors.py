"""The ways in which a call can go wrong without being a bug."""


class InputError(ValueError):
    """Bad input. The message names the place and the remedy; the command line exits with 2."""


class ConvergenceError(RuntimeError):
    """A solve that did not converge; the command line exits with 1."""


class ExtrapolationWarning(UserWarning):
    """A network is used with phases that its training did not cover."""
