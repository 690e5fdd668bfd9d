# snakemake --profile profiles/slurm      or      fedmn run --profile profiles/slurm

default-resources:
  # Your site's three settings. Without a partition or an account, SLURM's defaults apply.
  cores_per_node: 32
  # slurm_partition: compute
  # slurm_account: myproject
  mem_mb: 0 # each rule asks for its memory by the core
  disk_mb: 0

executor: slurm
jobs: 200 # in the queue at once
keep-going: true
latency-wait: 60 # seconds for a file to show on the login node
