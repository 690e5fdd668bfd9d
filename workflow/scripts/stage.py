"""Run one stage; `--help` says how. Each rule's shell line calls this."""

import gc
import os

# Snakemake sets these to the job's cores, and each rank has one.
os.environ.update({f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")})
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")  # as the command `fedmn` does
gc.set_threshold(100_000)  # or the collector takes a fifth of the time of the imports

from fedmn.campaign.job import run_job  # noqa: E402

run_job()
gc.freeze()  # nor need it search them at the exit
