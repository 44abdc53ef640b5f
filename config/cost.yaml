# What `make` takes. `benchmarks/run.py workflow` writes this file.
machine: two cores of a Linux x86_64 machine
paper_seconds: 240
seconds: 717
peak_mb: 1486
disk_mb: 105
environment_mb: 1704
