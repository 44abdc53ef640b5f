# config/README.md explains every key. A description here completes the error "expected ...".
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
required: [seed, output, build, paper, calibration, studies]
properties:
  seed: {type: integer, minimum: 0}
  output: {type: string, pattern: "^[^{}]+$", description: a folder without braces in its name}
  build: {type: array, minItems: 1, items: {enum: [paper, claims, calibration, studies]}}
  paper:
    type: object
    additionalProperties: false
    required: [traces, autocorrelation, healy, heart, heart_own_mode]
    properties:
      traces: {$ref: "#/$defs/paper_mixture"}
      autocorrelation: {$ref: "#/$defs/paper_mixture"}
      healy:
        $ref: "#/$defs/paper_study"
        required: [sampler, bayes_factors]
        properties:
          sampler: {const: logistic}
          bayes_factors: {minItems: 1}
          models: {maxProperties: 7, description: "at most 7 models, as Figure 4 permutes them"}
      heart: {$ref: "#/$defs/paper_table", required: [sampler]}
      heart_own_mode: {$ref: "#/$defs/paper_table"}
  claims:
    type: object
    propertyNames:
      enum: [zero_epsilon, zero_epsilon_long, priors, merged_counts, summed_chains, few_draws,
        five_models, two_models, two_models_balanced, thinned_healy, thinned_heart]
      description: a study that the claims use (add others to studies)
    additionalProperties: {$ref: "#/$defs/study", required: [sampler]}
  calibration:
    type: array
    items:
      $ref: "#/$defs/study"
      required: [name, sampler]
      properties:
        method: &fixed {not: {}, description: no such key here (add an entry to studies)}
        epsilon: &single {not: {type: array}, description: one value here (grids go in studies)}
  studies:
    type: array
    items:
      $ref: "#/$defs/study"
      required: [name, sampler]
      properties: {markov_draws: {not: {}, description: no such key here (it is for calibration)}}

$defs:
  paper_study:
    $ref: "#/$defs/study"
    properties:
      name: *fixed
      method: *fixed
      chains: *fixed
      total_iterations: *fixed
      iterations: *single
      burn_in: *single
      draws: *single
      markov_draws: *fixed
      thin: *fixed
      epsilon: *single
      kernel: *single
      pseudo_priors: *single
      prior_variance: *single
      max_order: *single
      start: *single
  paper_mixture:
    $ref: "#/$defs/paper_study"
    required: [sampler]
    properties: {sampler: {const: mixture}, probabilities: {items: *single}}
  paper_table:
    $ref: "#/$defs/paper_study"
    properties: {sampler: {const: loglinear}, truth_tolerance: {type: number}}

  study:
    type: object
    additionalProperties: false
    if: {required: [sampler], properties: {sampler: {const: recorded}}}
    else:
      properties:
        burn_in: {not: {type: string}, items: {not: {type: string}, description: a whole number}, description: a whole number}
        truth: {type: object, description: a probability for each label}
    properties:
      name:
        type: string
        pattern: "^[A-Za-z0-9][A-Za-z0-9_-]{0,79}$"
        description: a name of letters, digits, - and _
      sampler: {enum: [mixture, hidden_state, birth_death, logistic, loglinear, selection, custom, recorded]}
      replications: {type: integer, minimum: 2, maximum: 1000000}
      batch: {type: integer, minimum: 1}
      bayes_factors:
        type: array
        items: {type: array, minItems: 2, maxItems: 2, items: {type: [string, integer]}}

      # A keyword for numbers ignores a list, and one for lists ignores a number.
      iterations: &two_or_more
        type: [integer, array]
        minimum: 2
        minItems: 1
        items: {type: integer, minimum: 2}
        description: a whole number of at least 2, or a list of them
      total_iterations: *two_or_more
      draws:
        anyOf: [&draws {type: integer, minimum: 2, maximum: 1000000}, {$ref: "#/$defs/list", items: *draws}]
        description: a whole number from 2 to 1000000, or a list of them
      markov_draws: *draws
      max_order: *two_or_more
      burn_in:
        anyOf:
          - &rows {anyOf: [{type: integer, minimum: 0}, {type: string, pattern: "^[0-9]{1,2}(\\.[0-9]+)? ?%$"}]}
          - {$ref: "#/$defs/list", items: *rows}
        description: a whole number of at least 0 (or for recorded a percentage), or a list of them
      chains: &one_or_more
        type: [integer, array]
        minimum: 1
        minItems: 1
        items: {type: integer, minimum: 1}
        description: a whole number of at least 1, or a list of them
      thin: *one_or_more
      method:
        anyOf: [&method {enum: [markov, iid, indicator, calibrated]}, {$ref: "#/$defs/list", items: *method}]
        description: markov, iid, indicator or calibrated, or a list of them
      epsilon:
        anyOf:
          - &epsilon {anyOf: [{type: number, minimum: 0}, {const: default}]}
          - {$ref: "#/$defs/list", items: *epsilon}
        description: a number of at least 0 or the word default, or a list of them

      probabilities:
        anyOf: [{$ref: "#/$defs/shares"}, {$ref: "#/$defs/list", items: {$ref: "#/$defs/shares"}}]
        description: a list of two or more probabilities, or a list of such lists
      beta:
        anyOf: [&beta {type: number, minimum: 0, exclusiveMaximum: 1}, {$ref: "#/$defs/list", items: *beta}]
        description: a number from 0 to below 1, or a list of them
      move:
        anyOf: [&move {type: number, exclusiveMinimum: 0, maximum: 1}, {$ref: "#/$defs/list", items: *move}]
        description: a number above 0 and at most 1, or a list of them
      emissions: {$ref: "#/$defs/list", items: {$ref: "#/$defs/shares"}}
      shares: {$ref: "#/$defs/shares"}

      data: &text {type: string, minLength: 1}
      factors: {$ref: "#/$defs/list", items: *text}
      successes: *text
      failures: *text
      trials: *text
      models: {type: object, minProperties: 2, additionalProperties: {type: array, items: *text}}
      model_prior: {type: object, additionalProperties: &positive {type: number, exclusiveMinimum: 0}}
      prior_variance:
        anyOf: [*positive, {$ref: "#/$defs/list", items: *positive}]
        description: a positive number, or a list of them
      scheme:
        anyOf: [&scheme {enum: [km98, cc95]}, {$ref: "#/$defs/list", items: *scheme}]
        description: km98 or cc95, or a list of them
      kernel:
        anyOf: [&kernel {enum: [slice, discrete_hmc_gibbs]}, {$ref: "#/$defs/list", items: *kernel}]
        description: slice or discrete_hmc_gibbs, or a list of them
      pseudo_priors:
        anyOf: [&pseudo {enum: [prior, glm]}, {$ref: "#/$defs/list", items: *pseudo}]
        description: prior or glm, or a list of them

      count: *text
      start:
        anyOf:
          - &start {enum: [stationary, uniform, own_mode, maximal_mode]}
          - {$ref: "#/$defs/list", items: *start}
        description: stationary or uniform (mixture), own_mode or maximal_mode (loglinear), or a list of them
      truth_tolerance: {type: [number, "null"], minimum: 0.00005, maximum: 0.1}

      response: *text
      predictors: {$ref: "#/$defs/list", items: *text, uniqueItems: true}
      g:
        anyOf: [*positive, {$ref: "#/$defs/list", items: *positive}]
        description: a positive number, or a list of them
      prior_inclusion:
        anyOf: [&share {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}, {$ref: "#/$defs/list", items: *share}]
        description: a number between 0 and 1, or a list of them
      moves:
        anyOf: [&moves {enum: [add_drop_swap, gibbs]}, {$ref: "#/$defs/list", items: *moves}]
        description: add_drop_swap or gibbs, or a list of them

      files:
        anyOf: [*text, {$ref: "#/$defs/list", items: {anyOf: [*text, {$ref: "#/$defs/list", items: *text}]}}]
        description: a file or a pattern, a list of them, or a list of such lists
      archive: *text
      command: *text
      credit: *text
      model:
        anyOf: [&column {type: [string, integer]}, {$ref: "#/$defs/list", items: *column}]
        description: a column's name, position or pattern, or a list of them
      chain: *column
      rooted: {type: boolean}
      round: {type: boolean}
      nonzero: {type: boolean}
      encoding: *text
      ensemble: {type: boolean}
      ordered: {type: boolean}
      truth_inclusion: {type: object, additionalProperties: &probability {type: number, minimum: 0, maximum: 1}}
      truth_size: {type: object, propertyNames: {pattern: "^(0|[1-9][0-9]*)$"}, additionalProperties: *probability}

      function:
        type: string
        pattern: "^.+\\.py:\\w+$"
        description: a file and a function, as in my_sampler.py:sample
      settings: {type: object}
      grid: {type: object, additionalProperties: {$ref: "#/$defs/list"}}
      truth:
        anyOf: [{const: pooled}, {type: object, minProperties: 2, additionalProperties: {type: number, minimum: 0}}]
        description: a probability for each of two or more labels, or for recorded the word pooled
      depends_on: {type: array, items: *text}

  list: {type: array, minItems: 1}
  shares: {type: array, minItems: 2, items: {type: number, minimum: 0, maximum: 1}}
