"""The flags of the command."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from tdprecision.command import values
from tdprecision.report import TOP
from tdprecision.version import __version__

EXAMPLE = Path(__file__).parent.parent / "data" / "healy_chain.txt"
TREE_FLAGS = ("--rooted", "--unrooted", "--min-frequency", "--consensus")
_CHAIN_FLAGS = (
    "--example",
    "--model",
    "--chain",
    "--burn-in",
    "--round",
    "--nonzero",
    "--ensemble",
    "--weights",
    "--no-weights",
    "--iteration",
    "--cold",
    "--resumed",
    "--average",
    "--log-posterior",
)
_MODEL_FLAGS = ("--inclusion", "--log-posterior", "--round", "--nonzero", "--method", "--epsilon")

_EXAMPLES = """examples:
  tdprecision --example --bayes-factor A+B AB
  tdprecision primates.run1.p primates.run2.p --model gtrsubmodel --burn-in 25%
  tdprecision CODAchain1.txt CODAchain2.txt --model 'gamma[*]' --inclusion
  tdprecision run1.t run2.t --burn-in 25% --report trees.html

MODELS is one label, or several with commas between them. Where the labels are counts,
it may hold ranges: '>0', '>=2', '<3', 2..4."""


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see tdprecision --help)")


def parse(arguments: Sequence[str] | None) -> Namespace:
    parser = _Parser(
        prog="tdprecision",
        usage="%(prog)s FILE... [--model COLUMN]... [--burn-in N|P%%] [options]",
        description="Error bars for posterior model probabilities from transdimensional MCMC.",
        epilog=_EXAMPLES,
        formatter_class=RawDescriptionHelpFormatter,
        # An abbreviation would stop working when a later flag shares it.
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    for add_group in (
        _add_input,
        _add_guesses,
        _add_estimation,
        _add_priors,
        _add_questions,
        _add_targets,
        _add_trees,
        _add_output,
    ):
        add_group(parser)
    options = parser.parse_intermixed_args(arguments)

    options.inclusion |= bool(options.prior_inclusion)
    options.beta_binomial = next((p for p in options.prior_inclusion if isinstance(p, str)), None)
    if options.beta_binomial:
        options.prior_inclusion.remove(options.beta_binomial)
    problem = _conflict(options)
    if problem:
        parser.error(problem)
    return options


def given(options: Namespace, flags: Sequence[str]) -> str | None:
    """The first of these flags that was used."""
    for flag in flags:
        value = getattr(options, flag.removeprefix("--").replace("-", "_"))
        if value is not None and value is not False and value != []:
            return flag
    return None


def _conflict(options: Namespace) -> str | None:
    if options.example == bool(options.files):
        return "give either a FILE of sampler output, or --example"
    if options.inclusion and (other := given(options, ("--example", "--counts"))):
        return f"--inclusion needs chains of indicators, and cannot go with {other}"
    if options.counts and (flag := given(options, _CHAIN_FLAGS)):
        return f"{flag} is for chains, and cannot go with --counts"
    if not options.average and (flag := given(options, ("--missing-as-zero", "--given"))):
        return f"{flag} needs --average"
    if options.beta_binomial and given(options, ("--prior-inclusion", "--prior", "--log-prior")):
        return "--prior-inclusion beta:A,B covers all models, and cannot go with another prior"
    if options.average and not options.model and (flag := given(options, _MODEL_FLAGS)):
        return f"beside --average, {flag} needs --model"
    if options.no_weights and options.weights is not None:
        return "give either --weights or --no-weights"
    if options.rooted and options.unrooted:
        return "give either --rooted or --unrooted"
    if options.prior_odds and len(options.prior_odds) != len(options.bayes_factor):
        return "give one --prior-odds for each --bayes-factor, in the same order"
    if options.json and options.csv == "-":
        return "--json and --csv - cannot both have standard output"
    if options.plot_kind and options.plot is None:
        return "--plot-kind needs --plot FILE"
    return None


def _add_input(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("input").add_argument
    add(
        "files",
        nargs="*",
        metavar="FILE",
        help="a table, CODA, trees, .rds, .RData, .npy, .npz, netCDF or Eryn's HDF5; "
        "- for standard input",
    )
    add("--example", action="store_true", help="read the example chain in place of a FILE")
    add(
        "--model",
        action="append",
        default=[],
        metavar="COLUMN",
        help="the model's column: a name, a position from 1, or a pattern with *; may repeat",
    )
    add(
        "--chain",
        metavar="COLUMN",
        help="the column that tells chains apart, or the word columns if each column is a chain",
    )
    add(
        "--burn-in",
        metavar="N",
        help="what to drop from each chain: N rows, P%%, from:ITERATION in the file's own count, "
        "or auto; 100,250 gives one for each chain",
    )
    add("--weights", metavar="COLUMN", help="the waiting time in each row, or how often it repeats")
    add("--round", action="store_true", help="round a continuous column to whole numbers")
    add("--nonzero", action="store_true", help="a variable is included where its column is not 0")
    add(
        "--encoding", metavar="NAME", help="the code page of text that is not UTF-8, such as cp1251"
    )
    add("--counts", action="store_true", help="each FILE is a square table of transition counts")


def _add_guesses(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("to overrule a guess").add_argument
    add("--as-is", action="store_true", help="guess nothing: keep every row, column and file")
    add("--no-weights", action="store_true", help="no column holds weights, whatever its name")
    add("--iteration", metavar="COLUMN", help="the column that counts the iterations")
    add("--cold", metavar="COLUMN=VALUE", help="keep only the rows at this temperature")
    add("--resumed", action=BooleanOptionalAction, help="runs that go on from others are one chain")


def _add_estimation(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("estimation").add_argument
    add(
        "--method",
        choices=("markov", "calibrated", "iid"),
        metavar="M",
        help="markov (Heck et al. 2019; the default for models), calibrated (allows for longer "
        "memory; the default for --inclusion and trees) or iid (allows for none)",
    )
    add("--ensemble", action=BooleanOptionalAction, help="the chains are walkers that interact")
    add(
        "--log-posterior",
        metavar="COLUMN",
        help="each model's own log posterior, with its prior; gives the cross-fitted estimate",
    )
    add("--draws", type=values.at_least(2), metavar="R", help="posterior draws (5000)")
    add("--seed", type=values.at_least(0), default=1, metavar="S", help="seed of the draws (1)")
    add("--epsilon", type=float, metavar="E", help="prior count of each transition (1 / models)")
    add(
        "--threads",
        type=values.at_least(1),
        metavar="N",
        help="the most threads to use (all cores)",
    )


def _add_priors(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the sampler's prior, for Bayes factors").add_argument
    add(
        "--prior",
        action="extend",
        type=values.weights,
        default=[],
        metavar="LABEL=WEIGHT",
        help="the probability or weight of a model or a range; may repeat or be a list; "
        "'*=1' covers the others",
    )
    add(
        "--log-prior",
        action="extend",
        type=values.log_weights,
        default=[],
        metavar="LABEL=LOG",
        help="the same, as a natural log",
    )
    add(
        "--prior-odds",
        action="append",
        type=values.log_of_positive,
        default=[],
        metavar="ODDS",
        help="in place of those, the odds of the two sides; one for each --bayes-factor",
    )
    add(
        "--prior-inclusion",
        action="extend",
        type=values.inclusion_priors,
        default=[],
        metavar="P",
        help="the prior inclusion probability: one for all variables, P,P,... in order, or "
        "NAME=P; may repeat. beta:A,B is the beta-binomial model prior",
    )


def _add_questions(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("further results").add_argument
    add(
        "--probability",
        action="append",
        default=[],
        metavar="MODELS",
        help="the probability of a set of models; may repeat",
    )
    add(
        "--bayes-factor",
        action="append",
        nargs=2,
        default=[],
        metavar="MODELS",
        help="the Bayes factor of the first against the second, and its log; may repeat",
    )
    add("--all-bayes-factors", action="store_true", help="the same for every pair of models")
    add("--inclusion", action="store_true", help="inclusion probabilities of 0/1 columns or bits")
    add(
        "--average",
        action="append",
        default=[],
        metavar="COLUMN",
        help="the mean of a column of numbers, or of each that fits a pattern; may repeat",
    )
    add(
        "--given",
        action="append",
        default=[],
        metavar="COLUMN",
        help="the 0/1 indicator of each such column, paired in order; may be a pattern, or repeat",
    )
    add("--missing-as-zero", action="store_true", help="a gap in such a column means 0")
    add("--ranks", action="store_true", help="how stable the ranks of the top models are")
    add(
        "--threshold",
        type=values.probability,
        metavar="P",
        help="place each clade (0.95) or variable against P; 0.5 gives the median-probability "
        "model",
    )


def _add_targets(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("targets, which the verdict is about").add_argument
    add(
        "--target-sd",
        type=values.positive,
        metavar="SD",
        help="for each --probability (0.01) and log Bayes factor (0.1), and for the least precise "
        "variable or clade, or else model",
    )
    add(
        "--target-ess",
        type=values.positive,
        metavar="ESS",
        help="for the run and its slowest quantity (200, if no target is given)",
    )
    add("--min-chains", type=values.at_least(1), metavar="N", help="the fewest chains; we advise 4")


def _add_trees(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("trees").add_argument
    add("--rooted", action="store_true", help="take the trees as rooted, whatever the files say")
    add("--unrooted", action="store_true", help="take them as unrooted")
    add(
        "--min-frequency",
        type=values.share,
        metavar="F",
        help="leave out rarer clades (0, or 0.01 if there are over 10,000)",
    )
    add("--consensus", metavar="FILE", help="save the majority-rule tree as NEXUS, with intervals")


def _add_output(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--all", action="store_true", help="print every table, and not only the answer")
    add("--strict", action="store_true", help="exit with 3 unless the run is long enough")
    add("--top", type=values.at_least(1), metavar="K", help=f"rows to show, rank and plot ({TOP})")
    add("--json", action="store_true", help="print JSON, with every row, in place of the text")
    add("--csv", metavar="FILE", help="save every row as CSV; - prints it in place of the text")
    add("--report", metavar="FILE", help="save one .html page with the verdict, tables and plots")
    add("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    add(
        "--plot-kind",
        choices=("intervals", "densities", "ranks", "trace"),
        metavar="KIND",
        help="intervals (the default), densities, ranks or trace",
    )
