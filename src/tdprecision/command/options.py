"""The flags of the command."""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from tdprecision import __version__

EXAMPLE = Path(__file__).parent.parent / "data" / "healy_chain.txt"

_EXAMPLES = """examples:
  tdprecision --example --bayes-factor A+B AB
  tdprecision primates.run1.p primates.run2.p --model gtrsubmodel --burn-in 25%
  tdprecision CODAchain1.txt CODAchain2.txt --model 'gamma[*]' --inclusion

MODELS is one label, or several with commas between them."""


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
    for add_group in (_add_input, _add_estimation, _add_questions, _add_output):
        add_group(parser)
    options = parser.parse_intermixed_args(arguments)

    if options.example == bool(options.files):
        parser.error("give either a FILE of sampler output, or --example")
    for flag in ("example", "model", "chain", "burn-in", "round"):
        if options.counts and getattr(options, flag.replace("-", "_")):
            parser.error(f"--{flag} is for chains, and cannot go with --counts")
    if options.json and options.csv == "-":
        parser.error("--json and --csv - cannot both have standard output")
    if options.plot_kind and options.plot is None:
        parser.error("--plot-kind needs --plot FILE")
    return options


def in_flags(message: str) -> str:
    """A message of the library, with its Python arguments spelt as flags."""
    message = re.sub(r'method="(\w+)"', r"--method \1", message)
    return re.sub(r" \((?:model=|chain=|round=True)\)", "", message)


def _add_input(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("input").add_argument
    add(
        "files",
        nargs="*",
        metavar="FILE",
        help="a table, CODA, .npy or netCDF; - for standard input",
    )
    add("--example", action="store_true", help="read the example chain in place of a FILE")
    add(
        "--model",
        action="append",
        default=[],
        metavar="COLUMN",
        help="the model's column: a name, a position from 1, or a pattern with *; may repeat",
    )
    add("--chain", metavar="COLUMN", help="the column that tells chains apart")
    add("--burn-in", metavar="N|P%", help="rows to drop from each chain, or a percentage of them")
    add("--round", action="store_true", help="round a continuous column to whole numbers")
    add("--counts", action="store_true", help="each FILE is a square table of transition counts")


def _add_estimation(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("estimation").add_argument
    add(
        "--method",
        choices=("markov", "calibrated", "iid"),
        default="markov",
        metavar="M",
        help="markov (the default), calibrated (allows for longer memory) or iid (allows for none)",
    )
    add("--draws", type=_at_least(2), default=5000, metavar="R", help="posterior draws (5000)")
    add("--seed", type=_at_least(0), default=1, metavar="S", help="seed of the draws (1)")
    add("--epsilon", type=float, metavar="E", help="prior count of each transition (1 / models)")
    add("--threads", type=_at_least(1), metavar="N", help="the most threads to use (all cores)")
    add(
        "--prior",
        action="append",
        type=_weight,
        default=[],
        metavar="LABEL=WEIGHT",
        help="the sampler's prior probability or weight of a model, for Bayes factors; "
        "may repeat; '*=1' covers all the others",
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
    add("--inclusion", action="store_true", help="inclusion probabilities of 0/1 columns")
    add("--ranks", action="store_true", help="how stable the ranks of the top models are")
    add(
        "--target-sd",
        type=_positive,
        metavar="SD",
        help="iterations needed for this SD in each --probability and log --bayes-factor, "
        "or else in the least precise model's probability",
    )
    add("--target-ess", type=_positive, metavar="ESS", help="iterations needed for this ESS")


def _add_output(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--top", type=_at_least(1), default=10, metavar="K", help="models to show, rank, plot (10)")
    add("--json", action="store_true", help="print JSON, with every model, in place of the text")
    add("--csv", metavar="FILE", help="save every model as CSV; - prints it in place of the text")
    add("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    add(
        "--plot-kind",
        choices=("intervals", "densities", "ranks", "trace"),
        metavar="KIND",
        help="intervals (the default), densities, ranks or trace",
    )


def _at_least(lowest: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) < 100 and int(text) >= lowest):
            raise ArgumentTypeError(f"expected a whole number of at least {lowest}, not {text!r}")
        return int(text)

    return convert


def _positive(text: str) -> float:
    """A number, or a fraction such as 1/3."""
    above, slash, below = text.partition("/")
    try:
        value = float(above) / (float(below) if slash else 1)
    except (ValueError, ZeroDivisionError):
        value = math.nan
    if not 0 < value < math.inf:
        raise ArgumentTypeError(f"expected a positive number, not {text!r}")
    return value


def _weight(text: str) -> tuple[str, float]:
    label, _, weight = text.rpartition("=")
    if not label.strip():
        raise ArgumentTypeError(f"expected LABEL=WEIGHT, not {text!r}")
    return label.strip(), _positive(weight)
