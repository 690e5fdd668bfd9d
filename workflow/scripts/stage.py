"""Run one stage; `--help` says how. Each rule's shell line calls this."""

import os
import sys

from fedmn.campaign import warm

# Snakemake sets these to the job's cores, and each rank has one.
os.environ.update({f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")})
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")  # as the command `fedmn` does
if sys.argv[1:2] == ["--serve"]:
    warm.serve(int(sys.argv[2]))
if "--short" in sys.argv:
    warm.hand_over()

from fedmn.campaign.job import run_job

run_job()
