# A 3 × 2 × 4 table with an empty cell, up to two-way interactions. The data here are made up.
build: [studies]
studies:
  - name: own_table
    sampler: loglinear
    data: config/examples/survey.csv
    count: people
    max_order: 2
    iterations: 20000
    method: [markov, calibrated]
    replications: 100
    draws: 1000
