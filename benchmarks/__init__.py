"""Speed and memory beside a baseline, as ratios in one run. docs/benchmarks.md has the results."""
