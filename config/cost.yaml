# What `make` takes. `benchmarks/run.py workflow` writes this file.
machine: two cores of a Linux x86_64 machine
paper_seconds: 554
seconds: 1170
peak_mb: 1335
disk_mb: 123
environment_mb: 1705
