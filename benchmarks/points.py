"""The benchmark `point`, with the points in SIMD lanes."""

from benchmarks import point


def run() -> float:
    return point.run(in_lanes=True)
