"""The words that differ between the library and the command, and between models and trees."""

from dataclasses import dataclass
from functools import cached_property

# In the library and in the command. The readers name both, since people try either on one file.
_ARGUMENTS = {
    "model": ("--model (model=)", "--model"),
    "chain": ("--chain (chain=)", "--chain"),
    "columns": ("--chain columns (chain='columns')", "--chain columns"),
    "iteration": ("--iteration (iteration=)", "--iteration"),
    "weights": ("--weights (weights=)", "--weights"),
    "no_weights": ("--no-weights (weights=False)", "--no-weights"),
    "resumed": ("--resumed (resumed=True)", "--resumed"),
    "as_is": ("--as-is (as_is=True)", "--as-is"),
    "burn_in_auto": ('--burn-in auto (burn_in="auto" in a reader)', "--burn-in auto"),
    "round": ("--round (round=True)", "--round"),
    "nonzero": ("--nonzero (nonzero=True)", "--nonzero"),
    "encoding": ("--encoding (encoding=)", "--encoding"),
    "rooted": ("--rooted (rooted=True)", "--rooted"),
    "unrooted": ("--unrooted (rooted=False)", "--unrooted"),
    "read_trees": (
        "Read them with tp.read_trees",
        "Give them with no other kind of file, and --rooted or --unrooted",
    ),
    "inclusion": ("tp.inclusion (--inclusion)", "--inclusion"),
    "ensemble": ("ensemble=True", "--ensemble"),
    "no_ensemble": ("ensemble=False", "--no-ensemble"),
    "markov": ('method="markov"', "--method markov"),
    "calibrated": ('method="calibrated"', "--method calibrated"),
    "calibrated_walkers": (
        'method="calibrated" with ensemble=True',
        "--method calibrated with --ensemble",
    ),
    "calibrated_itself": ('method="calibrated"', "--method calibrated"),
    "epsilon": ("epsilon", "--epsilon"),
    "no_epsilon": ("epsilon = 0", "--epsilon 0"),
    "with_draws": ("", ", with --draws"),
    "all_pairs": ('bayes_factors="all"', "--all-bayes-factors"),
    "pairs": ("bayes_factors=", "--bayes-factor"),
    "log_posterior": ("log_posterior=", "--log-posterior"),
    "missing_as_zero": ("missing_as_zero=True", "--missing-as-zero"),
    "given": ("given=", "--given"),
    "average": ("average=", "--average"),
    "threshold": ("threshold=", "--threshold"),
    "top": ("k", "--top"),
    "prior": ("model_prior=", "--prior"),
    "prior_odds": ("prior_odds=", "--prior-odds"),
    "prior_inclusion": ("tp.inclusion with prior=", "--prior-inclusion"),
}
# For models, and for trees.
_NOUNS = {
    "models": ("models", "topologies"),
    "a_model": ("model", "topology"),
    "inclusion_of": ("the inclusion of", "the clade"),
    "size": ("the model size", "the number of clades"),
    "coarser": ("sets of models or inclusion probabilities", "the clades"),
    "or_mix_better": (
        ", or if you can change the sampler, improve its jumps or weight the models more evenly",
        ", or use more heated chains",
    ),
}


@dataclass(frozen=True)
class Vocabulary:
    """Who is spoken to, and about what.

    Attributes:
        is_command: Name flags, and not arguments.
        of_trees: Speak of topologies and clades.
        has_calibrated: The calibrated error bars are given too, so none should be asked for.
        is_thinned: A row is several of the sampler's steps, and so must not be called an iteration.
        models_flag: The flag that asked for a table of models beside --inclusion, if one did.
    """

    is_command: bool = False
    of_trees: bool = False
    has_calibrated: bool = False
    is_thinned: bool = False
    models_flag: str | None = None

    @cached_property
    def terms(self) -> dict[str, str]:
        """What a template's `{say[name]}` stands for."""
        terms = {name: words[self.is_command] for name, words in _ARGUMENTS.items()}
        terms |= {name: words[self.of_trees] for name, words in _NOUNS.items()}
        terms["rows"] = (
            "trees" if self.of_trees else "saved rows" if self.is_thinned else "iterations"
        )
        if self.has_calibrated:
            terms["calibrated"] = terms["calibrated_walkers"] = "the calibrated result"
        if self.models_flag is not None:
            terms["inclusion"] += f" without {self.models_flag}"
        return terms


LIBRARY = Vocabulary()
