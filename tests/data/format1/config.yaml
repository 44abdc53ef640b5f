build:
- studies
studies:
- name: stored
  sampler: mixture
  probabilities:
  - 0.6
  - 0.3
  - 0.1
  beta: 0.5
  iterations: 40
  chains: 2
  replications: 2
  draws: 50
