"""The linear solvers, on one process or on MPI ranks."""
