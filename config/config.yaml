# The paper at its full scale. config/README.md explains every key.
seed: 2019
output: .
build: [paper, claims, calibration, studies]
job_seconds: 20  # Long enough to dwarf a job's start, and short enough to spread over many cores.

# Your own studies. config/examples/ has one of each kind.
studies: []

# Your own methods, for the calibration study to rank beside the built-in ones.
calibration_methods: []

# If you change these, their tables go to runs/changed-paper and are not compared with the paper's.
paper:
  traces:  # Figure 1
    sampler: mixture
    probabilities: [0.85, 0.13, 0.02]
    beta: [0, 0.8]
    start: uniform
    iterations: 100
    replications: 500
    draws: 5000
  autocorrelation: &mixture  # Figure 2
    title: The paper's mixture chain
    family: Markov chain
    sampler: mixture
    probabilities: [0.85, 0.13, 0.02]
    beta: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
    start: uniform
    iterations: 1000
    replications: 500
    draws: 5000
  healy: &healy  # Tables 1 and 2, Figures 3 to 5
    title: The paper's logistic models
    family: product space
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
    prior_variance: 8
    scheme: [km98, cc95]
    iterations: 10000
    burn_in: 1000
    replications: 500
    draws: 5000
    bayes_factors: [[A+B, AB], [A, B]]
    batch: 512
  heart: &heart  # Table 3
    sampler: loglinear
    data: config/data/heart.csv
    start: maximal_mode
    iterations: 90000
    burn_in: 10000
    replications: 200
    draws: 5000
    batch: 50
    truth_tolerance: 0.0002
  heart_own_mode:  # As heart, apart from these.
    title: The paper's 2⁶ table
    family: reversible jump
    start: own_mode
    draws: 1000
    batch: 100

# The runs that the paper's claims need beside its own. Each is an ordinary study: give it a name,
# and it can stand under `studies`. Those that change only the analysis reuse the paper's chains.
claims:
  dependence: &from_pi  # Do the intervals cover at any β? Figure 2's uniform start is our inference.
    <<: *mixture
    start: stationary
    beta: [0, 0.4, 0.8, 0.9, 0.95]
    method: [markov, iid]
    replications: 1000
    draws: 1000
  zero_epsilon: &zero_epsilon  # Is ε = 0 unstable?
    <<: *from_pi
    beta: 0.8
    iterations: 100
    method: markov
    epsilon: [0, default]
  zero_epsilon_long:  # The same at Figure 2's length, where the effect is small.
    <<: *zero_epsilon
    iterations: 1000
    replications: 3000
  zero_epsilon_heart:  # The same where hundreds of models are rare.
    <<: *heart
    start: own_mode
    epsilon: [0]
    draws: 1000
    batch: 100
  priors:  # Does ε matter less as the run grows?
    <<: *mixture
    start: stationary
    beta: 0.8
    iterations: [100, 1000, 10000]
    epsilon: [0.000001, default]
    draws: 1000
  merged_counts:  # Is it invalid to merge models, even those of a first-order chain?
    sampler: birth_death
    probabilities: &counts [0.05, 0.15, 0.26, 0.22, 0.14, 0.09, 0.05, 0.025, 0.015]
    move: 0.3
    iterations: 10000
    replications: 500
    draws: 1000
  summed_chains:  # Can the counts of independent chains be summed?
    <<: *mixture
    start: stationary
    replications: 2000
    beta: 0.8
    iterations: 250
    chains: [4, 40]
    draws: 1000
  few_draws:  # Are 1,000 draws enough for an SD?
    <<: *healy
    draws: 1000
  five_models: &five_models  # How precise is a rare model's Bayes factor?
    <<: *healy
    scheme: km98
    replications: 1500
    batch: 1500
    draws: 1000
  two_models: &two_models  # Is it more precise from a rerun?
    <<: *five_models
    models: {A: [condition], B: [antitoxin]}
    bayes_factors: [[A, B]]
  two_models_balanced:  # The same, with prior odds that offset a first run's Bayes factor.
    <<: *two_models
    model_prior: {A: 1, B: 40}
    replications: 256
  thinned_healy:  # What does thinning do to the method?
    <<: *healy
    thin: [1, 10, 100]
    draws: 1000
  thinned_heart:
    <<: *heart
    start: own_mode
    thin: [10, 100]  # paper.heart_own_mode has them unthinned.
    replications: 100
    batch: 100
    draws: 500

# Cases for the calibration study, beside paper.autocorrelation, healy and heart_own_mode.
calibration:
  - name: hidden_state
    title: "Hidden state, 3 models"
    family: hidden state
    sampler: hidden_state
    emissions: [[0.7, 0.2, 0.1], [0.2, 0.3, 0.5]]
    beta: 0.98
    iterations: 10000
    replications: 500
    draws: 2000
  - name: rare_hidden_state
    title: "Hidden state, one of them rare"
    family: hidden state
    sampler: hidden_state
    emissions:
      - [0.50, 0.25, 0.15, 0.06, 0.04]
      - [0.25, 0.40, 0.10, 0.20, 0.05]
      - [0.10, 0.10, 0.30, 0.10, 0.40]
    shares: [0.6, 0.3, 0.1]
    beta: 0.95
    iterations: 10000
    replications: 500
    draws: 2000
  - name: birth_death
    title: "Random walk over 9 counts"
    family: Markov chain
    sampler: birth_death
    probabilities: *counts
    move: 0.3
    iterations: 10000
    replications: 500
    draws: 2000
  - name: short_chains
    title: "Mixture chain, 10 short runs"
    family: Markov chain
    sampler: mixture
    probabilities: [0.5, 0.3, 0.15, 0.05]
    beta: 0.8
    chains: 10
    iterations: 200
    replications: 500
    draws: 2000
  - name: long_healthy
    title: "Mixture chain, 2 long runs"
    family: Markov chain
    sampler: mixture
    probabilities: [0.4, 0.25, 0.15, 0.1, 0.06, 0.04]
    beta: 0.6
    chains: 2
    iterations: 10000
    replications: 500
    draws: 2000
  # A Markov draw is costly where a run visits hundreds of models, so those cases make few. That
  # lowers the Markov method's coverage by up to 2 points with 100 draws, and by up to 4 with 50.
  - name: variable_selection
    title: "Add, drop and swap: US crime"
    family: variable selection
    knows_posteriors: true
    sampler: selection
    data: config/data/uscrime.csv
    response: y
    predictors: [M, Ed, Po1, Po2, NW, U2, Ineq, Prob, Time]
    iterations: 5000
    replications: 300
    draws: 1000
    markov_draws: 300

  # These test the verdict, and are not ranked. First, a posterior with two modes between which the
  # sampler crosses about once in 5,000 sweeps. Its data are simulated.
  - name: two_modes
    title: Two modes
    sampler: selection
    data: config/data/two_modes.csv
    response: y
    g: 100000
    moves: gibbs
    burn_in: 100
    total_iterations: 8000
    chains: [1, 4, 8]
    stopping: {}
    replications: 300
    draws: 500
  # Then samplers that mix, run until the verdict passes them. `iterations` is only the budget.
  - &stopped
    name: stopped_mixture
    title: Mixture chain, grown as advised
    sampler: mixture
    probabilities: [0.6, 0.3, 0.1]
    beta: 0.8
    iterations: 40000
    stopping: &rule {first: 500, target_sd: 0.02}
    replications: 400
    draws: 1000
  - <<: *stopped
    name: doubled_mixture
    title: Mixture chain, doubled
    stopping: &doubling {first: 500, target_sd: 0.02, growth: 2}
  - &stopped_hidden
    name: stopped_hidden_state
    title: Hidden state, grown as advised
    sampler: hidden_state
    emissions: [[0.7, 0.2, 0.1], [0.2, 0.3, 0.5]]
    beta: 0.98
    iterations: 100000
    stopping: *rule
    replications: 400
    draws: 1000
  - <<: *stopped_hidden
    name: doubled_hidden_state
    title: Hidden state, doubled
    stopping: *doubling
  - name: stopped_selection
    title: US crime, grown as advised
    sampler: selection
    data: config/data/uscrime.csv
    response: y
    predictors: [M, Ed, Po1, Po2, NW, U2, Ineq, Prob, Time]
    chains: 4
    iterations: 25000
    stopping: *rule
    replications: 200
    draws: 500

  # Outside samplers. config/data/recorded/README.md says how each was run.
  - &recorded
    name: mrbayes_topology
    title: "MrBayes: primate trees"
    family: trees
    credit: MrBayes, topologies of its primates example
    archive: config/data/recorded/mrbayes_topology.npz
    replications: 200
    sampler: recorded
    draws: 1000
  - <<: *recorded
    name: mrbayes_gtrsubmodel
    title: "MrBayes: substitution models"
    family: reversible jump
    credit: MrBayes, substitution models for the same data
    archive: config/data/recorded/mrbayes_gtrsubmodel.npz
    replications: 200
    ordered: true  # These codes are no counts, but the lowest k are a set of models all the same.
  - <<: *recorded
    name: bms_uscrime
    title: "BMS: US crime"
    family: variable selection
    knows_posteriors: true
    credit: BMS, Ehrlich's US crime data
    archive: config/data/recorded/bms_uscrime.npz
    replications: 100
    markov_draws: 100
  - <<: *recorded
    name: jags_kuo_mallick
    title: "JAGS: US crime"
    family: variable selection
    knows_posteriors: true
    credit: JAGS, Kuo-Mallick selection for the same data
    archive: config/data/recorded/jags_kuo_mallick.npz
    replications: 100
    markov_draws: 100
  - <<: *recorded
    name: gemma_100k
    title: "GEMMA: SNPs of mice"
    family: variable selection
    credit: GEMMA's BSLMM, 1,000 SNPs of its mouse example
    archive: config/data/recorded/gemma_100k.npz
    replications: 20
    markov_draws: 50
  - <<: *recorded
    name: bayesbay_10k
    title: "bayesbay: the Nile, short"
    family: reversible jump
    credit: bayesbay, change points in the Nile's flow
    archive: config/data/recorded/bayesbay_10k.npz
    replications: 200
    ordered: true
  - <<: *recorded
    name: bayesbay_100k
    title: "bayesbay: the Nile, long"
    family: reversible jump
    credit: The same, ten times as long
    archive: config/data/recorded/bayesbay_100k.npz
    replications: 80
    ordered: true
  - <<: *recorded
    name: eryn_2temps
    title: "Eryn: pulses, 16 walkers"
    family: reversible jump
    credit: Eryn, 16 walkers, pulses in simulated data
    archive: config/data/recorded/eryn_2temps.npz
    replications: 200
    ordered: true
    ensemble: true
  - <<: *recorded
    name: jags_ssvs
    title: "JAGS: fuel use"
    family: variable selection
    knows_posteriors: true
    credit: JAGS, stochastic search on mtcars
    archive: config/data/recorded/jags_ssvs.npz
    replications: 100
    markov_draws: 100
  - <<: *recorded
    name: beast_clades
    title: "BEAST 2: simulated trees"
    family: trees
    credit: BEAST 2, rooted trees of simulated sequences
    archive: config/data/recorded/beast_clades.npz
    replications: 200
  - <<: *recorded
    name: bas_bodyfat
    title: "BAS: body fat"
    family: variable selection
    knows_posteriors: true
    credit: BAS, the body fat data of Penrose, Nelson and Fisher
    archive: config/data/recorded/bas_bodyfat.npz
    replications: 100
    markov_draws: 100
  - <<: *recorded
    name: numpyro_collinear
    title: "NumPyro: collinear predictors"
    family: variable selection
    knows_posteriors: true
    credit: NumPyro, Kuo-Mallick selection among collinear simulated predictors
    archive: config/data/recorded/numpyro_collinear.npz
    replications: 100
    markov_draws: 300
  - <<: *recorded
    name: bayesm_dp
    title: "bayesm: clusters of galaxies"
    family: Dirichlet process
    credit: bayesm, clusters of a Dirichlet process in the galaxies data
    archive: config/data/recorded/bayesm_dp.npz
    replications: 400
    ordered: true
  - <<: *recorded
    name: mrbayes_cynipid
    title: "MrBayes: gall wasp trees"
    family: trees
    credit: MrBayes, trees of gall wasps from its cynmix example
    archive: config/data/recorded/mrbayes_cynipid.npz
    replications: 150
    markov_draws: 300

  # The held-out cases. No method was tuned on them, and none may be changed because of a result.
  # config/data/held_out/README.md says how each was run.
  - &held_out
    name: mixture_galaxies
    title: "Normal mixtures: galaxies"
    family: reversible jump
    credit: Our sampler after Richardson & Green (1997)
    archive: config/data/held_out/mixture_galaxies.npz
    replications: 100
    ordered: true
    held_out: true
    sampler: recorded
    draws: 1000
  - <<: *held_out
    name: change_points_coal
    title: "Change points: coal disasters"
    family: reversible jump
    credit: Our sampler after Green (1995)
    archive: config/data/held_out/change_points_coal.npz
    replications: 200
    ordered: true
  - <<: *held_out
    name: bdgraph_swiss
    title: "BDgraph: Swiss fertility"
    family: graph search
    credit: BDgraph, Gaussian graphical models
    archive: config/data/held_out/bdgraph_swiss.npz
    replications: 100
    ordered: false
  - <<: *held_out
    name: mcmcpack_ozone
    title: "MCMCpack: ozone"
    family: variable selection
    credit: MCMCpack, stochastic search in a median regression
    archive: config/data/held_out/mcmcpack_ozone.npz
    replications: 100
    ordered: false
  - <<: *held_out
    name: temper_birthwt
    title: "mcmc: low birth weight"
    family: serial tempering
    credit: The R package mcmc, over logistic regressions
    archive: config/data/held_out/temper_birthwt.npz
    replications: 100
    ordered: false
  - <<: *held_out
    name: jags_capture
    title: "JAGS: size of a population"
    family: data augmentation
    credit: JAGS, capture and recapture
    archive: config/data/held_out/jags_capture.npz
    replications: 100
    ordered: true
  - <<: *held_out
    name: jags_cars
    title: "JAGS: degree of a polynomial"
    family: product space
    credit: JAGS, Carlin-Chib for stopping distances
    archive: config/data/held_out/jags_cars.npz
    replications: 200
    ordered: false
  - <<: *held_out
    name: mrbayes_woodmice
    title: "MrBayes: wood mouse trees"
    family: trees
    credit: MrBayes, cytochrome b of eight mice
    archive: config/data/held_out/mrbayes_woodmice.npz
    replications: 100
    ordered: false
