"""A batch of points with `short-fiber`, beside `pa-gf30` in the first release, on one core.

Both have the paper's compound, and follow the paper's six paths with the tangent at each step.
"""

import json
import subprocess
import sys
from functools import partial

import numpy as np

from benchmarks.measuring import side_by_side
from benchmarks.release import released_python

_FOLLOW = """
import json, sys, time
import numpy as np
import fedmn
from fedmn.mechanics.loadpath import hysteresis

network = fedmn.read_network(sys.argv[1])
if sys.argv[1] == "short-fiber":
    network = network.at(fiber_fraction=0.16, aspect_ratio=20)
eigenvalues = np.random.default_rng(0).dirichlet(np.ones(3), 240)
points = fedmn.MaterialPoints(network, eigenvalues[:, :, None] * np.eye(3))
strains = np.stack([hysteresis(i % 6, 0.025, 80).loads for i in range(len(points))], axis=1)
state, start, peak = points.initial_state(), time.perf_counter(), 0
for strain in strains:
    response = points.step(strain, state)
    state, peak = response.state, np.maximum(peak, np.linalg.norm(response.stress, axis=1))
seconds = (time.perf_counter() - start) / strains[..., 0].size
print(json.dumps([seconds, state.shape[1], peak.tolist()]))
"""


def run() -> float:
    sides = {
        "short-fiber": ([sys.executable], "short-fiber"),
        "pa-gf30": ([sys.executable], "pa-gf30"),
        "pa-gf30, released": (released_python(), "pa-gf30"),
    }
    states, peaks = {}, {}

    def follow(name: str) -> float:
        python, network = sides[name]
        output = subprocess.check_output([*python, "-c", _FOLLOW, network])
        seconds, states[name], peaks[name] = json.loads(output)
        return seconds

    times = side_by_side(*(partial(follow, name) for name in sides))
    for name, seconds in zip(sides, times, strict=True):
        apart = np.abs(np.divide(peaks[name], peaks["pa-gf30, released"]) - 1).mean()
        print(
            f"{name:18} {1e6 * seconds:5.1f} µs a step, {states[name]} state variables, "
            f"peak stresses {100 * apart:.1f} % from the release's"
        )
    return times[2] / times[0]
