"""What is said about a result: the names of quantities, warnings, reasons and assumptions."""

_QUANTITIES = {
    "model": "{say[a_model]} {label}",
    "member": "{say[inclusion_of]} {name}",
    "size": "{say[size]}",
    "average": "the mean of {column}",
    "column": "the column {column}",
    "count": "the count that labels the models",
}

# A warning gives no length, since the verdict gives one that suits all warnings and targets.
_WARNINGS = {
    "no_switches": (
        "{subject} between {say[models]} in {iterations:,.0f} {say[rows]}, so the SD and the ESS "
        "are undefined. One {say[a_model]} may really dominate, or the sampler may be stuck. Start "
        "chains in other {say[models]}."
    ),
    "few_switches": (
        "There {switches} between {say[models]}, and no error bar can be trusted with fewer than "
        "{least}. Run longer{say[or_mix_better]}."
    ),
    "bottleneck": (
        "There are too few switches for {quantity}. Allowing for its autocorrelation, their "
        "effective number is about {switches}, and an error bar needs {least}. Run longer"
        "{say[or_mix_better]}."
    ),
    "seldom_visited": (
        "The posterior is spread over so many {say[models]} that each is visited too seldom. Even "
        "{quantity}, one of the best, is in effect entered or left about {switches} times, where "
        "an error bar needs {least}. Run longer, or report {say[coarser]}."
    ),
    "short_run": (
        "The run is short for its slowest quantity: {quantity} has an ESS of about {ess}{each}. "
        "Below {least}, a run may not yet have shown its slowest moves, and any error bar can be "
        "too narrow. Run longer.{also}"
    ),
    "few_visits": (
        "The error of {quantity} rests on only {switches} switch(es) to or from its usual values, "
        "and an error bar needs {least}. Run longer."
    ),
    "heavy_tail": (
        "The series {name} has a tail too heavy for an error bar: its Pareto k is {k:.2f}, and "
        "above 0.5 there is no finite variance to estimate.{also} The mean itself can be far off. "
        "Report quantiles, or average a log."
    ),
    "unconnected": (
        "The chains are stuck in {groups:,} groups of {say[models]} that no switch connects; the "
        "largest two hold {first:.0%} and {second:.0%} of the {say[rows]}.{odd} These shares come "
        "from the starting points, not from the posterior. Run until the chains meet"
        "{say[or_mix_better]}."
    ),
    "chains_disagree": (
        "For {quantity}, there are {what} {where}, a spread {times:,.1f} times what the Monte "
        "Carlo error explains. {advice}"
    ),
    "chains_move_together": (
        "The chains do not move independently: their sum varies {slow:.1f} times as much as that "
        "of independent chains over long stretches, and {fast:.1f} times over short ones. If they "
        "are walkers that interact, use {say[calibrated_walkers]}. If not, they may share a seed, "
        "or a start that needs more burn-in."
    ),
    "walkers_taken_apart": (
        "The chains are walkers that interact, but this method takes them as independent, so its "
        "error bars can be too narrow. Use {say[calibrated]}."
    ),
    "posterior_mismatch": (
        "The visits disagree with the log posteriors. For {quantity}, the mean is {seen:.3g} by "
        "the visits and {stated:.3g} by the logs, which is {errors:.1f} errors apart. Check that "
        "the column includes the log of the model's prior, and that the sampler has this target. "
        "Until then, only the estimates from the visits are recommended."
    ),
    "unseen_fault": (
        "The error bars hold only if the log posteriors are right, with the model's prior in "
        "them. The visits do not contradict them, but a fault that moves a probability by up to "
        "{shift} could have gone unseen, and so could a large factor in the odds of a seldom "
        "visited model. The plain frequencies do not depend on them."
    ),
    "coarse_posteriors": (
        "The log posteriors were not used: they seem rounded to steps of {step:g}, which leaves "
        "the odds of two models uncertain by a factor of e or more. Log them with more digits."
    ),
    "seldom_left": (
        " This happens where many {say[models]} are seldom visited, and a smaller {say[epsilon]} "
        "can make it worse."
    ),
    "prior_dominates": (
        "The estimate for {quantity} is {mean:.3g}, but its visit frequency is {frequency:.3g}. "
        "That is {shift:.1f} SDs apart, so the intervals are off centre.{cause} {use} "
        "{say[calibrated]}, which is centred on the frequencies, or run longer."
    ),
    "longer_memory": (
        "The long-run variance of {quantity} is about {ratio:.1f} times that of {basis}. Its error "
        "bar should be about {wider:.1f} times as wide. Use {say[calibrated]}."
    ),
    "memory_allowed_for": (
        "The long-run variance of {quantity} is about {ratio:.1f} times that of a first-order "
        "chain. These error bars allow for that."
    ),
}

_REASONS = {
    "never_switches": "The chain never switches between {say[models]}.",
    "prior_of_kind_unknown": (
        "The prior probability of {name} is unknown: it seems to stand for all {kind} of a kind, "
        "and the run has not visited them all. Give {say[prior_odds]}. For the Bayes factor of "
        "{member}, use {say[prior_inclusion]}."
    ),
    "prior_of_range_unknown": (
        "The prior probability of {name} is unknown, since it may hold models that the run never "
        "visited. Give {say[prior_odds]}, or a weight for each side, as in {say[prior]} "
        "'{range}=WEIGHT'."
    ),
    "prior_odds_assumed": (
        "The prior odds, {odds}, take {uniform}each set as having no other members than these. If "
        "that is not so, give {say[prior_odds]}, or every model's weight in {say[prior]}."
    ),
    "not_given": (
        "Each average is over all rows. If a coefficient is still logged while its variable is out "
        "of the model, pair it with its indicator by {say[given]}."
    ),
    "always_included": (
        "The beta-binomial prior counts all {count:,} variables, {always:,} of which never left "
        "the model. If the sampler forces one in, such as an intercept, leave out its column."
    ),
    "prior_leaves_out": "{say[prior]} leaves out {names}, which a Bayes factor uses. {advice}",
    "prior_unused": "{say[prior]} was not used: it serves only the Bayes factors of models.",
    "prior_assumed": "Bayes factors assume that the sampler {what} (see {say[prior]}).",
}

_STARTS = {
    "start_evidence": (
        "in the first {seen_in:,} {say[rows]} of {chain}, {quantity} has the {measure} "
        "{at_start:.{digits}g}, against {usual:.{digits}g} in the second {halves}"
    ),
    "odd_start": (
        "The start is unlike the rest of the run: {evidence}. If that is burn-in, drop it, as "
        "{say[burn_in_auto]} does."
    ),
    "burn_in_chosen": "the automatic burn-in dropped {rows}, because {evidence}{capped}",
    "burn_in_capped": ". It drops half a chain at most, so this run may not have settled",
    "burn_in_not_needed": (
        "the automatic burn-in dropped nothing, since no start is unlike the rest of the run. It "
        "judges only the {say[models]} and what is averaged, so look at the likelihood too"
    ),
}

_VERDICTS = {
    "long_enough": (
        "Long enough{proviso}: every target is met. No check can show a mode that every chain has "
        "missed."
    ),
    "precise_where_it_went": "Long enough to be precise for what {who} explored{proviso}. {limit}",
    "if_calibrated": ", if you report the calibrated error bars",
    "one_can_miss": (
        "One chain cannot show a mode that it never found, so add {lacking} from dispersed starts."
    ),
    "few_can_miss": (
        "No check can show a mode that every chain has missed, so add {lacking} from dispersed "
        "starts."
    ),
    "few_chains": (
        "Caution: there {there}, and the target is {target:,}.{uncounted} Add {lacking:,} from "
        "dispersed starts."
    ),
    "short": (
        "Caution: the run is short for {quantity}, so its error bars may be too narrow.{longer}"
    ),
    "imprecise": "Caution: {what} is {now}, and the target is {target:,.6g}.{longer}",
    "perhaps_imprecise": (
        "Caution: {what} is {now}, but could truly be above the target of {target:,.6g}.{longer}"
    ),
    "target_unknown": "Caution: a target cannot be judged. {reason}",
    "misleading": (
        "Caution: the targets are met, but by error bars that may mislead. {use} {say[calibrated]}."
    ),
    "mismatched": (
        "Caution: the visits disagree with the log posteriors, so report only the estimates from "
        "the visits. Check that the logs are natural ones and include the model's prior, or leave "
        "out {say[log_posterior]}."
    ),
    "too_heavy": (
        "Caution: the tail of {name} is too heavy for an error bar, and its mean can be far off."
    ),
    "odd_start_first": "Caution: the start is unlike the rest (see the note). Drop the burn-in.",
    "not_independent": (
        "Caution: the targets are met, but the chains are not independent. Give each its own seed, "
        "or use {say[ensemble]} if they are walkers that interact."
    ),
    "not_yet": "Do not report this yet: {why}{longer}",
    "doubted": "Caution: settle how the input is read. {doubt}.{more}",
    "doubted_and_stuck": "Do not report this yet: settle how the input is read. {doubt}.{more}",
    "stuck_in_one": "the sampler never changed its {say[a_model]}. Start chains elsewhere.",
    "stuck_apart": "the chains, or their halves, disagree. Look at them, and at the burn-in.",
    "seldom_switches": "the sampler changed its {say[a_model]} too seldom.",
    "each_seldom_visited": "each {say[a_model]} was visited too seldom.",
    "seldom_crosses": "there are too few switches for {quantity}.",
    "run_longer": " Run {more}.{how} Then look again.",
    "rounding_limits": (
        " No longer run can mend that, since the log posteriors seem rounded to steps of {step:g}. "
        "Log them with more digits, or leave out {say[log_posterior]}."
    ),
    "on_new_chains": (
        " Better, spend that effort on new chains from dispersed starts, until you have {wanted}."
    ),
    "burn_in_first": " First drop the burn-in: the start is unlike the rest (see the note).",
}

_ERRORS = {
    "needs_chains": (
        "This needs the chains themselves: transition counts cannot show memory beyond one step. "
        "Pass the chains, or use {say[markov]}."
    ),
    "needs_walkers": "{say[ensemble]} needs the walkers themselves, and not their counts.",
    "takes_no_epsilon": "{say[calibrated_itself]} takes no {say[epsilon]}.",
    "reducible": (
        "The chain is reducible: some model cannot be reached from another by observed or "
        "permitted moves, so with {say[no_epsilon]} there the stationary distribution is "
        "degenerate. Use the default epsilon, or run the sampler for longer."
    ),
    "missing_average": (
        "{name!r} has no value here. If that stands for zero, as for a coefficient that is not in "
        "the model, give {say[missing_as_zero]}"
    ),
    "given_alone": "{say[given]} needs the series to be averaged, under {say[average]}.",
    "given_by_position": "{say[given]} takes names or patterns where the columns have names.",
    "given_count": (
        "{say[given]} needs one indicator for each series, but there are {series} and "
        "{indicators}. Leave out a series that has none, such as an intercept."
    ),
    "given_order": (
        "{say[given]} pairs in order, and so would pair {series!r} with {given!r}, though the "
        "same names occur in another order. Name each indicator, in the order of the series."
    ),
    "given_no_bit": "{say[given]} takes zeros and ones, but {name!r} has the value {value:g}.",
    "posterior_with_method": (
        "{say[log_posterior]} gives its own estimate, so leave out any other method and "
        "{say[epsilon]}."
    ),
    "posterior_needs_rows": (
        "{say[log_posterior]} needs chains of models or variables whose rows count alike, or "
        "repeat a whole number of times."
    ),
    "joint_density": (
        "The log posterior varies within a model: it is {one:.6g} in row {first:,} of the chains, "
        "and {other:.6g} in row {second:,}. So it is a joint density of the model and its "
        "parameters, unless some of the model's columns were left out. {say[log_posterior]} needs "
        "each model's own posterior, with the parameters integrated out."
    ),
    "too_many_pairs": (
        "{say[all_pairs]} takes 2 to {most} models, and there are {models:,}. Name pairs with "
        "{say[pairs]}."
    ),
    "threshold_unused": "{say[threshold]} is for trees, or for variables with {say[inclusion]}.",
    "too_many_rows": "A figure holds at most {most} rows. Choose a smaller {say[top]}.",
}

TEMPLATES = _QUANTITIES | _WARNINGS | _REASONS | _STARTS | _VERDICTS | _ERRORS
