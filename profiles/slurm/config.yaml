# snakemake --profile profiles/slurm      or      fedmn run --profile profiles/slurm

default-resources:
  # Your site's three settings. Without a partition or an account, SLURM's defaults apply.
  cores_per_node: 32
  # slurm_partition: compute
  # slurm_account: myproject

executor: slurm
jobs: 200 # in the queue at once
keep-going: true
latency-wait: 60 # seconds for a file to show on the login node
