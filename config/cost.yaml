# What `make` takes. `benchmarks/run.py workflow` writes this file.
machine: two cores of a Linux x86_64 machine
paper_seconds: 439
seconds: 1030
peak_mb: 1438
disk_mb: 139
environment_mb: 1708
