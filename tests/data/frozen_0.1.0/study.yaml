studies:
  - name: mine
    sampler: mixture
    probabilities: [0.6, 0.38, 0.02]
    beta: [0.2, 0.8]
    iterations: 500
    method: [batch_means, spectral]
    replications: 100
    expected: numbers.csv
