# Many short chains against few long ones, at one budget. Every chain starts in equilibrium, so
# this shows the gain from independent starts, and not the cost of their burn-in.
build: [studies]
studies:
  - name: short_chains
    sampler: mixture
    probabilities: [0.85, 0.13, 0.02]
    beta: 0.95
    total_iterations: 10000
    chains: [1, 10, 100, 500]
    method: [markov, calibrated]
    replications: 200
    draws: 1000
