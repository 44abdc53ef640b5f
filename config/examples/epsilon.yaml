# The prior on the transitions: 0, the paper's 1/I*, and 1. All three see the same chains.
# With 0, a run whose chain is reducible fails, and is listed in failures.csv.
build: [studies]
studies:
  - name: epsilon
    sampler: mixture
    probabilities: [0.85, 0.13, 0.02]
    beta: 0.8
    iterations: 1000
    epsilon: [0, default, 1]
    replications: 500
    draws: 1000
