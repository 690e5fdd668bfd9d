# Snakemake takes these by itself for this workflow. The command line overrides them.

retries: 2 # each goes on from the job's checkpoint
rerun-incomplete: true
scheduler: greedy
max-checksum-file-size: 100GB # so that no result counts as changed for its time alone
rerun-triggers: [mtime, params, input] # a correction of the code comes with new keys instead
