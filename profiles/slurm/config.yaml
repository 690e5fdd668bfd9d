# snakemake --profile profiles/slurm      or      fedmn run --profile profiles/slurm

default-resources:
  # Your site's settings. Without them, SLURM's default partition and account apply.
  # slurm_partition: compute
  # slurm_account: myproject
  # cores_per_node: 32 # without it, those of the partition's smallest node
  disk_mb: 0

executor: slurm
jobs: 200 # in the queue at once
keep-going: true
latency-wait: 60 # seconds for a file to show on the login node
