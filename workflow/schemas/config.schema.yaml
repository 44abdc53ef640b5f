# The config's top level, and what the built-in studies may not change. The keys of a study are
# declared in study/config/entries.py, and by each sampler and method. config/README.md explains them
# all. A description here completes the error "expected ...".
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
      enum: [dependence, zero_epsilon, zero_epsilon_long, zero_epsilon_heart, priors, merged_counts, summed_chains, few_draws,
        five_models, two_models, two_models_balanced, thinned_healy, thinned_heart]
      description: a study that the claims use (add others to studies)
    additionalProperties: {$ref: "#/$defs/built_in"}
  calibration:
    type: array
    items:
      $ref: "#/$defs/named"
      allOf: [{$ref: "#/$defs/built_in"}]
      properties:
        method: &fixed {not: {}, description: no such key here (add an entry to studies)}
        epsilon: &single {not: {type: [array, object]}, description: one value here (grids go in studies)}
  calibration_methods: {type: array}
  studies: {type: array, items: {$ref: "#/$defs/named"}}
  freeze: {type: boolean}
  job_seconds: {type: number, exclusiveMinimum: 0}

$defs:
  named: {type: object, required: [name], properties: {name: {type: string}}}
  built_in:
    type: object
    properties: {like: *fixed, level: *fixed, figure: *fixed, expected: *fixed, tolerance: *fixed,
      quantities: *fixed, measures: *fixed, reference: *fixed}
  paper_study:
    $ref: "#/$defs/built_in"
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
    properties: {sampler: {const: mixture}, probabilities: {type: array, items: *single}}
  paper_table:
    $ref: "#/$defs/paper_study"
    properties: {sampler: {const: loglinear}, truth_tolerance: {type: number}}
