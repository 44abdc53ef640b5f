# Carlin-Chib with the paper's pseudo-priors, and with ones fitted by a GLM. Compare their ESS.
build: [studies]
studies:
  - name: pseudo_priors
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
    pseudo_priors: [prior, glm]
    iterations: 10000
    replications: 64
    draws: 1000
