"""Whether the columns that are named like a count, or like a label of chains, really are."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Literal

import numpy as np

from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.common.text import listing
from tdprecision.inputs.names import bare, preference, suggested_role
from tdprecision.inputs.options import ReadOptions
from tdprecision.inputs.runs import evidence
from tdprecision.inputs.runs.states import states_of
from tdprecision.inputs.table import Column, Table
from tdprecision.inputs.text.values import as_counts, as_labels
from tdprecision.messages import Message

# What the rows of one table say of a column that is named like a label of chains.
Finding = Literal["chains", "constant", "either", "variable"]

_FIRST_ROWS = 1000  # Enough to see that a column is continuous, without parsing all of it.
_SHORTEST_BLOCK = 10
MANY_VALUES = 20  # No model has a part with so many values, most of which come only once.


def with_roles_settled(tables: list[Table], options: ReadOptions, notes: list[str]) -> list[Table]:
    """Leave the roles "count" and "chain" only to columns whose rows show them.

    A count rises steadily, or its values are evenly spaced and come equally often. A column labels
    chains if its values fill one block each, take turns, or each have the same iterations, or if
    the model is clearly stickier within them.

    A column that fails is dropped from `others`. If a pattern chose it, it stays there with the
    role "variable", until `reshape` puts it back among the model's columns.
    """
    tables = [_with_count_settled(table, options, notes) for table in tables]
    return _with_chains_settled(tables, options, notes)


def is_named_count(column: Column) -> bool:
    """Whether a count is the sampler's own, and not just the numbers of a table's rows."""
    return column.is_stated or suggested_role(column.name) == "count"


def chain_codes(table: Table) -> tuple[IntArray, list[Hashable]]:
    """For each row, the position of its chain among the labels of the chains, and those labels."""
    columns = [as_labels(column.values) for column in table.having("chain")]
    if not columns:
        return np.zeros(len(table), int), [table.chain]
    if len(columns) == 1:
        return columns[0]
    together = np.column_stack([codes for codes, _ in columns[::-1]])
    rows, codes = np.unique(together, axis=0, return_inverse=True)
    labels = [labels for _, labels in columns[::-1]]
    return codes.ravel(), [
        tuple(own[k] for own, k in zip(labels, row, strict=True)) for row in rows
    ]


def _with_count_settled(table: Table, options: ReadOptions, notes: list[str]) -> Table:
    """One count remains, as numbers. Further counts are only taken out of the model."""
    nominees = sorted(
        table.having("count"),
        key=lambda column: (not column.is_stated, preference("count", column.name)),
    )
    if not nominees:
        return table
    others = [column for column in table.others if column.role != "count"]
    found: list[Column] = []
    for column in nominees:
        may_change = column.is_stated or not (options.as_is and column.is_swept)
        is_needed = column.is_swept or not any(map(_is_orderly, found))
        numbers = _numbers_if_a_count(column) if may_change and is_needed else None
        if numbers is None:
            others += as_variable(column)
            continue
        if column.is_swept and not column.is_stated:
            what = f"{column.name!r} counts" if column.name else "the first column numbers"
            notes.append(table.says(f"{what} the rows, so it is no part of the model"))
        found.append(replace(column, values=numbers, is_swept=False))
    # A variable with random whole numbers must not displace a count of a less usual name.
    counts = [column for column in found if is_named_count(column) and _is_orderly(column)]
    return replace(table, others=[*(counts or found)[:1], *others])


def _is_orderly(count: Column) -> bool:
    first = count.values[:_FIRST_ROWS]
    return count.is_stated or evidence.rises(evidence.steps_of(first[np.isfinite(first)]))


def _numbers_if_a_count(column: Column) -> FloatArray | None:
    if column.is_stated:
        return as_counts(column.values)
    first = as_counts(column.values[:_FIRST_ROWS])
    if np.mean(np.isfinite(first) & (first == np.rint(first))) <= 0.5:
        return None
    numbers = as_counts(column.values)
    known = numbers if np.isfinite(numbers).all() else numbers[np.isfinite(numbers)]
    steps = evidence.steps_of(known)
    if is_named_count(column):
        is_count = evidence.rises(steps) or _repeats_as_a_count(known, column.is_swept)
    else:
        # A covariate in the first column may run through 1, 2, 3, 4 again and again.
        is_count = evidence.rises(steps, regular_share=0.9)
    if is_count:
        return numbers
    # Rows that were shuffled or picked at random still have a count, which `order` will judge.
    could_be_shuffled = is_named_count(column) or not column.name
    distinct = len(np.unique(known))
    if could_be_shuffled:
        return numbers if distinct >= max(MANY_VALUES, len(known) / 2) else None
    # Under any other name it must have every number equally often, as no variable would. Labels of
    # blocks do too, but they stand still.
    is_shuffled = distinct >= MANY_VALUES and evidence.is_balanced(known)
    return numbers if is_shuffled and np.mean(steps == 0) < evidence.STANDS_STILL else None


def _repeats_as_a_count(counts: FloatArray, is_swept: bool) -> bool:
    """Whether each iteration has several rows, as where chains or variables take turns.

    The number of rows then stays the same from one iteration to the next, but where a chain ends.
    That of a variable's values would change nearly every time. Three values are enough in a column
    that is no part of the model, since believing it there loses nothing.
    """
    distinct, times = np.unique(counts, return_counts=True)
    if len(distinct) < (evidence.FEWEST_VALUES if is_swept else 3):
        return False
    steps = np.diff(distinct)
    is_even = np.mean(steps == evidence.usual_step(steps)) >= 0.9
    return bool(is_even and np.mean(times[1:] == times[:-1]) >= 0.9)


def _with_chains_settled(
    tables: list[Table], options: ReadOptions, notes: list[str]
) -> list[Table]:
    """A name has one role in all tables, so that they end with the same variables."""
    findings: dict[Hashable, list[tuple[Finding, Table, Column]]] = {}
    for table in tables:
        for column in table.having("chain"):
            if not column.is_stated and not options.as_is:
                findings.setdefault(column.name, []).append((_judge(table, column), table, column))
    proved = {name for name, found in findings.items() if _labels_chains(found, notes)}

    settled = []
    for table in tables:
        nominees = sorted(table.having("chain"), key=lambda own: preference("chain", own.name))
        if nominees:
            chains = [own for own in nominees if own.is_stated or own.name in proved]
            chains = _without_idle(table, chains)
            failed = [own for own in nominees if own not in chains]
            others = [*table.without("chain").others, *(replace(c, is_swept=False) for c in chains)]
            others += [kept for column in failed for kept in as_variable(column)]
            is_ensemble = table.ensemble or any(bare(own.name) == "walker" for own in chains)
            table = replace(table, others=others, ensemble=is_ensemble)
            _check_and_note_chains(table, chains, notes)
        settled.append(table)
    return settled


def _without_idle(table: Table, columns: list[Column]) -> list[Column]:
    """An indicator that is stuck in each of the chains of another column splits nothing further."""
    kept = columns[:1]
    for column in columns[1:]:
        chains = len(chain_codes(replace(table, others=kept))[1])
        adds_chains = len(chain_codes(replace(table, others=[*kept, column]))[1]) > chains
        if adds_chains or not set(as_labels(column.values)[1]) <= {0, 1}:
            kept.append(column)
    return kept


def _judge(table: Table, column: Column) -> Finding:
    codes, labels = as_labels(column.values)
    if len(labels) < 2:
        return "constant"
    if len(labels) > len(codes) / 2:
        return "variable"
    known = codes >= 0
    codes = codes[known]
    if evidence.is_in_equal_blocks(codes) or evidence.takes_turns(codes):
        return "chains"
    count = table.first("count")
    if count is not None:
        counts = count.values[known]
        changes = codes[1:] != codes[:-1]
        restarts = counts[1:] < counts[:-1]
        changes_only_at_restarts = restarts[changes].all() and restarts.mean() < 0.25
        if changes_only_at_restarts or evidence.share_iterations(codes, counts):
            return "chains"
    if evidence.is_in_blocks(codes):
        # An indicator that switches once looks the same. Splitting there costs one transition,
        # which is harmless unless it is part of the model, or a count shows one run.
        # So does any variable in a handful of rows.
        is_doubtful = set(labels) == {0, 1} or evidence.block_lengths(codes).min() < _SHORTEST_BLOCK
        return "either" if is_doubtful and (column.is_swept or count is not None) else "chains"
    if table.values.shape[1:] == (0,):
        return "variable"
    is_mixed = evidence.separating_restores_memory(codes, states_of(table)[known])
    return "chains" if is_mixed else "variable"


def _labels_chains(found: list[tuple[Finding, Table, Column]], notes: list[str]) -> bool:
    """Combine what the tables say of the columns of one name."""
    findings = {finding for finding, _, _ in found}
    _, table, column = found[0]
    if "variable" in findings:
        return False
    if "chains" in findings:
        return True
    if findings == {"constant"}:
        count = table.first("count")
        # Programs write their bookkeeping first, so no variable stands left of the count.
        stands_first = count is not None and column.position < count.position
        labels = {label for _, _, own in found for label in as_labels(own.values[:1])[1]}
        are_numbered = len(labels) > 1 and not labels <= {0, 1}
        if are_numbered or stands_first:
            return True
        if not column.is_swept:  # It splits nothing, but keeps two chains from being joined.
            return bare(column.name) != "walker" or len(labels) > 1
        if len(labels) < 2:
            return False
    notes.append(table.says(Message("may_label_chains", name=column.name)))
    return False


def _check_and_note_chains(table: Table, columns: list[Column], notes: list[str]) -> None:
    for column in columns:
        codes, labels = as_labels(column.values)
        if labels and codes.min() < 0:
            text = f"column {column.name!r} does not name a chain here"
            raise ValueError(table.says(text, int(codes.argmin())))
        if len(labels) > max(len(codes) / 2, 1):
            text = f"column {column.name!r} has {len(labels):,} values, too many to name chains"
            raise ValueError(table.says(text))
    guessed = [column for column in columns if not column.is_stated]
    if not guessed:
        return
    chains = len(chain_codes(table)[1])
    names = listing(column.name for column in columns)
    if chains > 1:
        together = " together" if len(columns) > 1 else ""
        notes.append(table.says(f"the rows were split into {chains:,} chains by {names}{together}"))
    elif any(column.is_swept for column in guessed):
        notes.append(table.says(f"{names} labels the chain, so it is no part of the model"))


def as_variable(column: Column) -> list[Column]:
    """What remains in `others` of a column whose role the rows do not show."""
    return [replace(column, role="variable")] if column.is_swept else []
