# NumPyro's DiscreteHMCGibbs against the slice sampler.
build: [studies]
studies:
  - name: hmc_gibbs
    sampler: logistic
    data: config/data/healy.csv
    successes: survivals
    failures: deaths
    models:
      "1": []
      A: [condition]
      B: [antitoxin]
      A+B: [condition, antitoxin]
      AB: [condition, antitoxin, "condition:antitoxin"]
    scheme: cc95
    kernel: [discrete_hmc_gibbs, slice]
    iterations: 10000
    replications: 64
    draws: 1000
