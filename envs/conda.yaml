# For `snakemake --software-deployment-method conda`. Conda brings Python and a compiler, and
# conda.post-deploy.sh the pinned packages with fedmn itself.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - cxx-compiler
