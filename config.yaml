# Every setting of a campaign. These values are the `demo` preset; the others, in workflow/presets/,
# override some of them, and your own file (`fedmn run --config FILE`) overrides those.
# Stresses are in MPa and lengths in µm.

preset: demo
out: null # the campaign's directory; null stands for results/<preset>
archive: null # such as data/workstation: what it holds for these settings is not computed again
seed: 0 # of the packings and the Sobol sequence

# The phases for validation and export; sampling and training do not depend on them.
# This is the paper's polyamide with E-glass. The name of a material file may stand here instead.
material:
  matrix:
    law: j2
    E: 2100
    nu: 0.3
    hardening: {kind: exponential, sigma_0: 29, sigma_inf: 61.7, k_0: 10600, k_inf: 139}
  fiber: {law: elastic, E: 72000, nu: 0.22}

cell:
  edge: 240
  voxels: 48 # along each edge
  fiber_length: 200
  length_sd: 0 # above 0, lengths follow a distribution with this deviation and the mean fiber_length
  length_distribution: weibull # or lognormal
  length_weighting: number # or length: whether that mean and deviation count fibers, or weight them by length
  fiber_diameter: 10
  # By volume; or by mass, as {mass_fraction: 0.3, fiber_density: 2.56, matrix_density: 1.14}.
  fiber_fraction: 0.16
  gap: 0.2 # the least distance between fibers, in diameters
  min_lambda3: 0.01 # flatter states do not pack
  composite: true # cut voxels are laminates; false gives each voxel the phase of its center

scheme: staggered # or rotated
# Solve each cell on its own voxels and on two thirds as many along each edge, and extrapolate
# samples and curves to the limit of fine voxels. Studies keep to one grid.
extrapolate: false

sampling:
  # The grids (D4, D10, D31) to train on, with the samples for each of their cells, 10 or more.
  # Grids share their cells and samples. This entry replaces the preset's as a whole.
  samples: {D4: 30, D10: 20}
  # The recipes `tuned` and `gauss-newton` take these as well, for each cell of their grid:
  focused: 10 # stiffnesses, of phases like a real compound's tangents
  plastic: 16 # stresses, after one step past yield
  batch: 50 # samples in one job
  decades: 2 # moduli lie within so many powers of ten of the fiber's bulk modulus; the paper has 3
  tol: 1.0e-3 # relative error allowed in a stiffness
  max_iterations: 20000 # for each load
  unconverged: stop # or drop: train without such samples, and count them in the report

# One network is trained for each grid, interpolation and recipe.
interpolations: [linear, trilinear] # or quadratic, which needs more cells than D4 has
# tuned and gauss-newton learn from stresses past yield too, and are far closer in plasticity.
recipes: [paper, tuned]

# The recipe `paper`.
training:
  depth: 8 # for `tuned` too
  epochs: 600
  batch_size: 32
  learning_rate: 1.5e-2 # the largest; a cosine takes it down to a tenth and back
  half_period: 50 # of that cosine, in epochs
  decay: 0.999 # of the learning rate, per epoch
  power: 10 # of the mean over a batch's errors
  penalty: 1000 # on the sum of the weights
  start: shared # one random normal all over the triangle; or independent, one for each shape function
  sweep: false # find learning_rate by short runs instead
  seed: 0 # of the start and the batches

# The recipe `tuned`.
tuning:
  epochs: 30 # of 100 batches each
  learning_rate: 4.0e-2 # the largest; a cosine takes it down to a hundredth
  seed: 0

# The recipe `gauss-newton`.
gauss_newton:
  grains: 32 # a power of two; each has one leaf of fiber and two of matrix
  iterations: 40
  seed: 0

validation:
  cells: 6 # of the 78 that no grid trains on, spread over the triangle
  grid_cells: 6 # of the 31 in D31, untrained ones first; their curves choose the best network
  amplitude: 0.025 # of the strain, on six paths 0 → + → − → 0
  steps: 20 # on each path
  batch: 6 # paths in one job
  method: cg # or eyre-milton, the paper's
  tol: 1.0e-3 # relative error allowed in the mean stress
  max_iterations: 20000 # for each step

# Coarse cells are too stiff past yield. This trains one network on with samples of finer cells.
refinement:
  network: null # such as D10-linear-tuned; null leaves the stage out
  voxels: 160 # along the same edge
  focused: 1 # samples for each cell of that network's grid
  plastic: 3
  tol: 3.0e-3 # relative error allowed in their stiffness
  epochs: 10 # of the recipe `tuned`
  learning_rate: 1.0e-2
  cells: 5 # new packings that check the result, in tension, in shear and on a turning path
  steps: 12 # on each of these paths

export: true # write the best network as a UMAT

# One network over fiber fraction, aspect ratio and orientation, in place of all of the above but
# the seed. The preset `short-fiber` turns it on.
compounds:
  # How many cells train, choose, test and repeat, as {train: 200, choose: 20, test: 60, repeat: 5}.
  cells: null # or archived, for exactly those that the archive has; null leaves all this out
  skip: {} # numbers of cells to leave out, counted from 0, as {train: [17]}
  fiber_fractions: [0.04, 0.40] # by volume
  aspect_ratios: [8, 40]
  fibers: 120 # the fewest in a cell
  voxels: null # along an edge of the finer grid; null gives each cell 96 to 216, as its gaps need
  tol: 1.0e-3 # relative error allowed in a solve
  max_iterations: 20000 # for each load and step
  training:
    grains: 32
    iterations: 50
    degree: 1 # 2 or 3: of the polynomials in orientation, fiber fraction and aspect ratio
    ridge: [1.0e-4, 2.0e-3, 2.0e-2] # on their coefficients of degree 0, 1 and more
    stiffness_weight: 1.0 # of the error of a stiffness, beside that of a stress
    frame_weight: 1.0 # of a frame error, beside an error against a cell
    frame_points: 400 # at which frames are compared without a cell
    synthetic_cells: 0 # that a teacher answers for; with 0, the solved cells train the network
    taught_tree: branches # or pseudo-grains, which share their strain; what learns from a teacher
    seed: 0

# Convergence studies at the three corners of the triangle; the last entry of a list is the reference.
studies:
  include: [] # of resolution, size, plasticity and seeds: those that the campaign runs by itself
  resolutions: [32, 48, 64, 96, 160] # voxels along the cell's edge
  edges: [240, 300, 400, 600] # at the cell's voxel size
  seeds: 5
  steps: 5 # of tension up to validation.amplitude
  tol: 1.0e-4

# A part to mold, map and load. docs/guides/process-chain.md lists the keys; examples/quadcopter/ uses them.
# A deck that is not in mm and MPa needs mapping: {units: m-Pa}, or mm-GPa or in-psi.
component: null

parallel:
  ranks: null # MPI ranks in one job; null chooses, up to the cores of the machine or node
  slabs: false # ranks share each cell, instead of taking whole samples and paths on demand
  launcher: null # such as "srun --mpi=pmix"; null chooses mpiexec, or on SLURM the srun for your MPI
