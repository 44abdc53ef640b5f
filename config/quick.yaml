# The same rules at a small size. These numbers are too rough to compare with the paper's.
output: runs/quick

paper:
  traces: {start: uniform, replications: 10, draws: 500}
  autocorrelation: {beta: [0, 0.8], start: uniform, replications: 20, draws: 500}
  healy: {iterations: 2000, burn_in: 200, replications: 8, draws: 500}
  heart: {iterations: 9000, burn_in: 1000, replications: 4, draws: 200, truth_tolerance: 0.002}
  heart_own_mode: {draws: 200}

calibration:
  - name: hidden_state
    sampler: hidden_state
    emissions: [[0.7, 0.2, 0.1], [0.2, 0.3, 0.5]]
    beta: 0.98
    iterations: 10000
    replications: 20
    draws: 500
  - name: jags_cars
    title: "JAGS: degree of a polynomial"
    held_out: true
    sampler: recorded
    archive: config/data/held_out/jags_cars.npz
    replications: 20
    draws: 500
  - name: mrbayes_topology
    sampler: recorded
    credit: MrBayes, topologies of its primates example
    archive: config/data/recorded/mrbayes_topology.npz
    replications: 20
    draws: 500
