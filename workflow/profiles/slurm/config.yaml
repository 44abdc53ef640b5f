# snakemake --profile workflow/profiles/slurm, after pip install '.[study,slurm]'.
executor: slurm
jobs: 100
latency-wait: 60
rerun-incomplete: true
config:
  job_seconds: 600  # Short jobs are not worth their wait in a queue.

# Without Slurm's accounting database, sacct cannot report on jobs. Then add:
# slurm-status-command: squeue

# Each rule declares its own threads, memory and run time. Add what your cluster asks for:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: short
# set-resources:
#   simulate: {runtime: 240, mem_mb: 4000}
