"""FFT solvers for periodic voxel volumes, on one process or on MPI slabs."""
