"""The two ways in which a call can fail without being a bug."""


class InputError(ValueError):
    """Bad input. The message names the place and the remedy; the command line exits with 2."""


class ConvergenceError(RuntimeError):
    """A solve that did not converge; the command line exits with 1."""
