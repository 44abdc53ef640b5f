# Your own binomial data, models and priors. The data here are made up.
build: [studies]
studies:
  - name: own_logistic
    sampler: logistic
    data: config/examples/dose_response.csv
    successes: responded
    trials: exposed
    models:
      dose: [log_dose]
      parallel: [log_dose, strain]
      crossing: [log_dose, strain, "log_dose:strain"]
    prior_variance: 4
    model_prior: {dose: 0.5, parallel: 0.3, crossing: 0.2}
    scheme: km98
    iterations: 5000
    method: [markov, calibrated]
    bayes_factors: [[parallel, crossing]]
    replications: 64
    draws: 1000
