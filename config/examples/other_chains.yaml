# Six models, two chain lengths and two degrees of autocorrelation.
build: [studies]
studies:
  - name: other_chains
    sampler: mixture
    probabilities: [0.4, 0.3, 0.15, 0.1, 0.04, 0.01]
    beta: [0.5, 0.95]
    iterations: [1000, 10000]
    method: [markov, calibrated]
    replications: 200
    draws: 1000
