"""The one place where tables become `Chains`, for models, variables and trees alike.

Every step obeys one rule on guessing. What the user said, or the format records, decides. A name
alone changes nothing: the rows must show it, and a note then says what was done. Where two readings
fit, nothing is lost, and a note names the other reading and its flag. If that reading is likely,
and would change a number, the note is a doubt, which reaches the verdict. Each module of `runs`
gives the evidence that its step needs, and `names.NAMES` lists the names that are examined.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from tdprecision.chains import Chains
from tdprecision.common.arrays import FloatArray
from tdprecision.inputs.burn_in import (
    AUTO,
    NO_BURN_IN,
    BurnIn,
    FirstKept,
    counts_saved_draws,
    for_each_chain,
    rows_to_drop,
)
from tdprecision.inputs.names import numbers_saved_draws
from tdprecision.inputs.options import ReadOptions
from tdprecision.inputs.runs.copies import without_copies
from tdprecision.inputs.runs.order import order_of_rows, runs_in
from tdprecision.inputs.runs.real_columns import with_real_columns
from tdprecision.inputs.runs.reshape import aligned, with_a_row_a_draw
from tdprecision.inputs.runs.resumed import with_resumed_joined
from tdprecision.inputs.runs.roles import with_roles_settled
from tdprecision.inputs.runs.run import Run
from tdprecision.inputs.runs.tempering import without_hot_chains
from tdprecision.inputs.runs.weights import (
    point_out_a_list_of_models,
    point_out_weights,
    weights_of,
)
from tdprecision.inputs.table import Table
from tdprecision.messages import Message, message_of
from tdprecision.weighting import are_repeats, with_weights

# Says what the rows of some runs mean: models, variables or trees. It may add notes.
Interpreter = Callable[[list[Run], ReadOptions, list[str]], Chains]


def assemble(
    tables: list[Table], options: ReadOptions, interpret: Interpreter, keep_copies: bool = False
) -> Chains:
    """Find the chains among the rows of the tables, drop their burn-in, and name their models.

    `keep_copies` is for plain counting, which takes a list of chains as it is given.
    """
    notes = [note for table in tables for note in table.notes]
    formats = ", ".join(dict.fromkeys(table.format for table in tables))
    names = tuple(dict.fromkeys(table.name for table in tables))

    # What each column is, so that each table has a row for each draw of a cold chain.
    tables = with_roles_settled(tables, options, notes)
    tables = without_hot_chains(tables, options, notes)
    tables = aligned([with_a_row_a_draw(table, options, notes) for table in tables])

    # Which rows make a chain.
    runs = [run for table in tables for run in runs_in(table, options, notes)]
    runs = with_resumed_joined(runs, options, notes)
    if not (options.as_is or keep_copies):
        runs = without_copies(runs, options, notes)
    point_out_weights(runs, options, notes)

    # Which of them count, and how much.
    all_weights = weights_of(runs, options, notes)
    burn_ins = for_each_chain(options.burn_in, [run.name for run in runs])
    walkers = next((table for table in tables if table.ensemble), None)
    if options.burn_in == AUTO:
        # SciPy is slow to import, and nothing else in reading a table needs it.
        from tdprecision.inputs.auto_burn_in import chosen_burn_in

        whole, _, _ = _after_burn_in(runs, all_weights, NO_BURN_IN * len(runs), [])
        chains = replace(interpret(whole, options, []), ensemble=walkers is not None)
        chains = chains if chains.real else with_real_columns(chains, whole, options)
        burn_ins = chosen_burn_in(chains, all_weights, notes)
    kept, dropped, weights = _after_burn_in(runs, all_weights, burn_ins, notes)
    chains = interpret(kept, options, notes)
    if chains.codes or chains.members:
        point_out_a_list_of_models(runs, all_weights, options, notes)
    chains = chains if chains.real else with_real_columns(chains, kept, options)

    if walkers is not None:
        notes.append(walkers.says(Message("walkers")))
    chain_column, count = tables[0].first("chain"), kept[0].table.first("count")
    thinning = tuple(run.thinning for run in kept)
    if count is not None and numbers_saved_draws(count.name) and set(thinning) == {1}:
        thinning = tuple(run.recorded_thinning for run in kept)
    columns = chains.real.names if options.only_averages and chains.real else tables[0].columns
    origin = replace(
        chains.origin,
        files=names,
        format=formats,
        columns=chains.origin.columns or tuple(map(str, columns)),
        chain_column=None if chain_column is None else str(chain_column.name),
        burn_in=tuple(dropped),
        notes=tuple(dict.fromkeys(notes)),
        thinning=thinning if all(thinning) else (),
        count_name="" if count is None else str(count.name),
        order=order_of_rows(kept, names),
    )
    chains = replace(chains, ensemble=walkers is not None, origin=origin)
    return with_weights(chains, weights) if weights else chains


def _after_burn_in(
    runs: list[Run], all_weights: list[FloatArray], burn_ins: tuple[BurnIn, ...], notes: list[str]
) -> tuple[list[Run], list[int], list[FloatArray]]:
    """What is left of each run, the number of rows dropped, and any weights of those left."""
    has_repeats = bool(all_weights) and are_repeats(all_weights)
    kept, dropped, kept_weights = [], [], []
    for number, (run, burn_in) in enumerate(zip(runs, burn_ins, strict=True)):
        weights = all_weights[number] if all_weights else None
        if has_repeats and isinstance(burn_in, Fraction):
            assert weights is not None
            # A share is one of the chain written out, so it may end within a row's repeats.
            time_left = np.cumsum(weights) - int(burn_in * int(weights.sum()))
            weights = np.minimum(weights, time_left.clip(0))
            burn_in = int(np.argmax(time_left > 0))
        try:
            rows = rows_to_drop(burn_in, len(run), run.iterations, run.steps_per_count)
        except ValueError as error:
            raise ValueError(run.table.says(message_of(error), 0)) from None
        if isinstance(burn_in, FirstKept) and rows and run.steps_per_count > 1:
            notes.append(run.table.says(counts_saved_draws(burn_in, run.steps_per_count)))
        dropped.append(rows)
        run = run.between(rows, len(run))
        if weights is not None:
            run, weights = _without_weightless_rows(run, weights[rows:], notes)
            kept_weights.append(weights)
        kept.append(run)
    return kept, dropped, kept_weights


def _without_weightless_rows(
    run: Run, weights: FloatArray, notes: list[str]
) -> tuple[Run, FloatArray]:
    """A model that only has the weight 0 was never visited, and must not be listed."""
    if weights.all():
        return run, weights
    if not weights.any():
        raise ValueError(run.table.says("every weight of the chain that starts here is 0", 0))
    notes.append(f"{run.name}: {np.sum(weights == 0):,} row(s) of weight 0 were left out")
    return run.where(weights > 0), weights[weights > 0]
