"""A model's errors on many cells, as a row of a table."""

import numpy as np


def print_errors(name: str, errors: np.ndarray) -> None:
    """In %, as mean / 95 in 100 / largest. The columns are the first fields of `CellErrors`."""
    columns = zip(("stiffness", "stress", "frame"), 100 * errors.T, strict=False)
    figures = (
        f"{k} {e.mean():.1f} / {np.quantile(e, 0.95):.1f} / {e.max():.1f}" for k, e in columns
    )
    print(f"  {name:14}", *figures, sep="   ")
