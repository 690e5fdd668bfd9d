"""`./run bench NAME`."""

import os
from argparse import ArgumentParser
from importlib import import_module
from pathlib import Path

NAMES = ("stiffness", "plastic", "scaling", "tolerance", "paper", "training", "point", "points")
NAMES += ("polymer", "law_cost")
NAMES += ("component", "sizes", "ranks", "starting", "mapping", "limits")
NAMES += ("decks", "examples")
NAMES += ("packing", "bundling", "lengths", "extrapolation", "dense", "figure")
NAMES += ("compounds", "teacher", "references", "plate", "batch", "recipes")
NAMES += ("calibration", "rates")

parser = ArgumentParser("./run bench", description="Run one benchmark while nothing else runs.")
parser.add_argument("name", choices=NAMES)
parser.add_argument(
    "--fans", type=Path, default=os.environ.get("FANS"), help="a FANS binary (or set $FANS)"
)
arguments = parser.parse_args()
if arguments.fans and not os.access(arguments.fans, os.X_OK):
    parser.error(f"{arguments.fans} is not a program")
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
benchmark = import_module(f"benchmarks.{arguments.name}")
ratio = benchmark.run(arguments.fans) if arguments.name in NAMES[:2] else benchmark.run()
print(f"ratio: {ratio:.3g}")
