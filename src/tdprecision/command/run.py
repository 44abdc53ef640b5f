"""From the flags to a `Report`, and from that to what is printed and saved."""

from argparse import Namespace
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from tdprecision.chains import Chains, Origin
from tdprecision.command.options import EXAMPLE, TREE_FLAGS, given
from tdprecision.inputs import read_chains, read_indicators
from tdprecision.inputs.counts import read_summed_counts
from tdprecision.inputs.text.source import Input, open_source
from tdprecision.inputs.trees import holds_trees, read_trees
from tdprecision.judging.judgement import judge_chains
from tdprecision.judging.request import Request
from tdprecision.messages import Vocabulary, in_words, message_of
from tdprecision.report.build import report_on
from tdprecision.report.outputs.consensus import as_nexus
from tdprecision.report.outputs.csv import as_csv
from tdprecision.report.outputs.json import as_json
from tdprecision.report.outputs.text import as_text, beside_a_table
from tdprecision.report.report import Report
from tdprecision.report.wording.sentences import what_to_report

_READER_FLAGS = ("chain", "encoding", "weights", "as_is", "iteration", "cold", "resumed")
_FOR_NUMBERS = ("round", "nonzero", "log_posterior", "average", "missing_as_zero", "given")


def report_of(options: Namespace) -> Report:
    chains, counts = _read(options)
    flags: dict[str, Any] = {
        field.name: getattr(options, field.name, None) for field in fields(Request)
    }
    flags["prior"] = options.prior + options.log_prior
    flags["every_row"] = options.json or options.csv is not None
    flags["is_command"] = True
    request = Request(**flags)
    try:
        full = options.all or request.every_row or options.report is not None
        return report_on(judge_chains(chains, request, counts), full)
    except ValueError as error:
        # The library does not know the files. Nor that --inclusion, its remedy, was given already.
        blamed = request.flag_needing_models if request.inclusion else None
        vocabulary = Vocabulary(True, chains.origin.trees is not None, models_flag=blamed)
        first, *others = chains.origin.files
        text = in_words(message_of(error), vocabulary)
        raise ValueError(f"{first}{' and others' if others else ''}: {text}") from error


def to_print(report: Report, options: Namespace) -> tuple[str, str]:
    """For standard output, and for standard error."""
    formats = ["CSV"] * (options.csv is not None) + ["JSON"] * options.json
    remarks = [what_to_report(report, format) for format in formats if report.calibrated]
    if options.csv == "-":
        return as_csv(report), beside_a_table(report, remarks)
    if options.json:
        on_the_side = "".join(f"Note: {remark}\n" for remark in remarks)
        return as_json(report, with_targets=options.report is not None), on_the_side
    return as_text(report, options.all, remarks), ""


def to_save(report: Report, options: Namespace) -> dict[str, bytes]:
    """By file name. Matplotlib and Jinja2 are slow to import, so only their outputs do."""
    contents = {}
    if options.csv not in (None, "-"):
        table = as_csv(report)
        # Excel takes a CSV file for UTF-8 only if it is marked.
        contents[options.csv] = table.encode("utf-8" if table.isascii() else "utf-8-sig")
    if options.consensus is not None:
        contents[options.consensus] = as_nexus(report).encode()
    if options.plot is not None or options.report is not None:
        import matplotlib

        matplotlib.use("agg")  # No window is wanted, and there may be no screen.
    if options.plot is not None:
        from tdprecision.report.outputs.plot import as_image

        contents[options.plot] = as_image(report, Path(options.plot).suffix[1:].lower())
    if options.report is not None:
        from tdprecision.report.outputs.html import as_html

        contents[options.report] = as_html(report).encode()
    return contents


def _read(options: Namespace) -> tuple[Chains, Any]:
    """The chains, and in place of their rows any table of counts."""
    if options.counts:
        _refuse_tree_flags(options)
        counts, files, notes = read_summed_counts(options.files, options.encoding)
        return Chains(origin=Origin(files=files, notes=notes)), counts
    if options.example:
        chains = _read_chains(options, [EXAMPLE], are_trees=False)
        return replace(chains, origin=replace(chains.origin, files=(EXAMPLE.name,))), None
    # A pipe can be opened only once, so the reader gets the source that was looked at.
    with open_source(options.files[0], options.encoding) as first:
        are_trees = options.rooted or options.unrooted or holds_trees(first, options.model)
        are_trees = are_trees and len(options.model) < 2
        return _read_chains(options, [first, *options.files[1:]], are_trees), None


def _read_chains(options: Namespace, inputs: list[Input], are_trees: bool) -> Chains:
    arguments = {name: getattr(options, name) for name in _READER_FLAGS}
    arguments |= {"model": options.model, "burn_in": options.burn_in or 0}
    if options.no_weights:
        arguments["weights"] = False
    if not are_trees:
        _refuse_tree_flags(options)
        read = read_indicators if options.inclusion else read_chains
        arguments |= {name: getattr(options, name) for name in _FOR_NUMBERS}
        return read(inputs, **arguments).chains
    flag = given(options, ["--" + name.replace("_", "-") for name in _FOR_NUMBERS])
    if flag:
        raise ValueError(f"{flag} is for numbers, and the input holds trees")
    rooted = options.rooted if options.rooted or options.unrooted else None
    return read_trees(inputs, rooted=rooted, **arguments).chains


def _refuse_tree_flags(options: Namespace) -> None:
    if options.threshold is not None and not options.inclusion:
        raise ValueError("--threshold is for trees, or for variables with --inclusion")
    flag = given(options, TREE_FLAGS)
    if flag:
        raise ValueError(f"{flag} is for trees, in files of their own or in one column")
