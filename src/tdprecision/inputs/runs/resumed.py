"""Runs that were stopped and taken up again, and so are one chain.

Independent runs that a user trimmed can have counts that fit just as well. Joining those would
drop rows and hide their disagreement, so the counts alone are never enough.
"""

from collections.abc import Hashable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tdprecision.inputs.names import ROW_NUMBERS
from tdprecision.inputs.options import ReadOptions
from tdprecision.inputs.runs import evidence
from tdprecision.inputs.runs.run import Run
from tdprecision.inputs.text.values import as_numbers
from tdprecision.messages import Message, doubt

# A sampler goes back only to its last checkpoint. The usual burn-in is a tenth to a half, so a
# trimmed run that starts in the last fifth of another is rare.
_MOST_REPEATED = 0.2
_RECENT_ROWS = 200  # They show what an ordinary step is, without the climb of the burn-in.
_JUMP = 6  # In root mean square steps of the log density. No normal step is that long.
_RARE_SWITCH = 0.02  # Where the model switches less often, a switch at the seam is no accident.


def with_resumed_joined(runs: list[Run], options: ReadOptions, notes: list[str]) -> list[Run]:
    """Join each run to the one that it resumes, and note where the others begin.

    The later rows replace those that they sample again. With `options.resumed`, all parts that go
    on from each other are joined in the order of their counts, so the user must give all parts of
    one run before those of the next. Otherwise `_rows_before_if_resumed` decides.
    """
    if len(runs) < 2:
        return runs
    may_guess = options.resumed is None and not options.as_is
    if options.resumed:
        runs = _joined_as_told(runs, options, notes)
    if may_guess:
        runs = _joined_with_neighbours(runs, options, notes)
        runs = _joined_across_files(runs, options, notes)
    _note_starts(runs, notes)
    return runs


def _joined_with_neighbours(runs: list[Run], options: ReadOptions, notes: list[str]) -> list[Run]:
    """A run may resume the one above it in its file."""
    joined: list[Run] = []
    for run in runs:
        kept = None
        if run.cause:
            kept = _rows_before_if_resumed(*_if_count_goes_back(joined[-1], run), options)
        if kept is None:
            joined.append(run)
        else:
            joined[-1] = _continued(joined[-1], kept, run, notes)
    return joined


def _if_count_goes_back(earlier: Run, later: Run) -> tuple[Run, Run]:
    """The two runs, with a count of an unknown name believed if it goes back into `earlier`.

    A first column such as `id` may only number the rows, and then runs on from one chain to the
    next, or starts anew. One that rises evenly and returns to a point on its way is a sampler's.
    Row names have no title, and do that too where runs were trimmed.
    """
    count = earlier.table.first("count")
    are_believed = earlier.counts is not None and later.counts is not None
    if are_believed or count is None or count.name in ROW_NUMBERS:
        return earlier, later
    first, second = (replace(own, believes_count=True) for own in (earlier, later))
    is_even = first.counts is not None and evidence.is_regular(np.diff(first.counts))
    goes_back = is_even and _rows_before(first, second) not in (None, len(first))
    return (first, second) if goes_back else (earlier, later)


def _joined_as_told(runs: list[Run], options: ReadOptions, notes: list[str]) -> list[Run]:
    """The user says that parts go on from each other. Their counts say in which order."""
    by_label: dict[Hashable, list[Run]] = {}
    for run in runs:
        by_label.setdefault(run.table.chain, []).append(run)
    joined = []
    for parts in by_label.values():
        stages = [_stages(own, notes) for own in _parts_by_run(parts)]
        for own in stages:
            rivals = [chain for other in stages if other is not own for chain, _ in other]
            for (chain, _), (_, part) in pairwise(own):
                _check_partner(part, chain, rivals, options, notes)
        joined += [own[-1][0] for own in stages]
    place = {id(run.table): k for k, run in enumerate(runs)}
    return sorted(joined, key=lambda run: place.get(id(run.table), len(runs)))


def _stages(parts: list[Run], notes: list[str]) -> list[tuple[Run, Run]]:
    """For each part of one run, the chain up to its end, and the part itself."""
    stages = [(parts[0], parts[0])]
    for part in parts[1:]:
        chain = stages[-1][0]
        stages.append((_continued(chain, _rows_before_as_told(chain, part), part, notes), part))
    return stages


def _parts_by_run(parts: list[Run]) -> list[list[Run]]:
    """A shell puts part10 before part2, so parts are sorted where they then follow each other."""
    if any(part.counts is None for part in parts):
        return [parts]
    if _follow_each_other(parts):
        return [sorted(parts, key=_span)]
    groups: list[list[Run]] = []
    for part in parts:
        if not groups or _span(part)[0] <= _span(groups[-1][0])[0]:
            groups.append([])
        groups[-1].append(part)
    for group in groups if len(groups) > 1 else ():
        if len({_span(part)[0] for part in group}) < len(group):
            raise ValueError(group[-1].table.says(Message("parts_are_mixed")))
    return [sorted(own, key=_span) if _follow_each_other(own) else own for own in groups]


def _follow_each_other(parts: list[Run]) -> bool:
    """Whether, sorted by their counts, each starts in the second half of the last or after it."""
    spans = sorted(map(_span, parts))
    return all(b[0] > (a[0] + a[1]) / 2 and b[1] > a[1] for a, b in pairwise(spans))


def _span(run: Run) -> tuple[float, float]:
    assert run.counts is not None
    return run.counts[0], run.counts[-1]


def _check_partner(
    part: Run, chain: Run, rivals: list[Run], options: ReadOptions, notes: list[str]
) -> None:
    """`part` was put after `chain`. But its count may fit one of the `rivals` as well."""
    for rival in rivals:
        kept = _rows_before(rival, part)
        if kept is None or 2 * kept <= len(rival) or _span(part)[1] <= _span(rival)[1]:
            continue
        fits_rival, fits_chain = (
            _rows_before_if_resumed(own, part, options) is not None for own in (rival, chain)
        )
        text = Message("other_partner", chain=chain.name, rival=rival.name)
        if fits_rival and not fits_chain:
            raise ValueError(part.table.says(text))
        if fits_rival or not fits_chain:
            notes.append(part.table.says(doubt(text)))


def _continued(earlier: Run, kept: int, later: Run, notes: list[str]) -> Run:
    notes.append(later.table.says(f"the run was resumed here; {_outcome(len(earlier) - kept)}", 0))
    return earlier.between(0, kept).followed_by(later)


def _joined_across_files(runs: list[Run], options: ReadOptions, notes: list[str]) -> list[Run]:
    """Files come in any order, so a pair is joined only if neither has another partner."""
    counted = {k: run for k, run in enumerate(runs) if run.counts is not None}
    starts = {k: float(run.counts[0]) for k, run in counted.items() if run.counts is not None}
    by_label: dict[Hashable, list[int]] = {}
    for k, run in counted.items():
        by_label.setdefault(run.table.chain, []).append(k)

    joined = dict(enumerate(runs))
    for k in sorted(starts, key=starts.__getitem__):
        later = joined[k]
        rivals = [j for j in by_label[later.table.chain] if j in joined and j != k]
        earlier = [j for j in rivals if starts[j] < starts[k]]
        fits = {j: _rows_before_if_resumed(joined[j], later, options) for j in earlier}
        proved = [(j, kept) for j, kept in fits.items() if kept is not None]
        has_twin = any(starts[j] == starts[k] for j in rivals)
        if len(proved) == 1 and not has_twin:
            j, kept = proved[0]
            outcome = _outcome(len(joined[j]) - kept)
            notes.append(f"{later.name}: the count goes on from {joined[j].name}; {outcome}")
            joined[j] = joined[j].between(0, kept).followed_by(joined.pop(k))
        elif any(
            2 * (_rows_before(joined[j], later) or 0) > len(joined[j])
            for j in earlier
            if _span(later)[1] > _span(joined[j])[1]
        ):
            # Where less than half would be repeated, a resumed run is the other reading.
            notes.append(f"{later.name}: " + Message("may_resume"))
    return list(joined.values())


def _rows_before(earlier: Run, later: Run) -> int | None:
    """How many rows of `earlier` lie before the start of `later`, if the counts fit at all.

    They fit if `later` starts one step after the end of `earlier`, or at one of its iterations.
    """
    if earlier.counts is None or later.counts is None:
        return None
    counts, start = earlier.counts, later.counts[0]
    kept = int(np.searchsorted(counts, start))
    if kept == len(counts):
        return kept if kept > 1 and start - counts[-1] == counts[-1] - counts[-2] else None
    return kept if kept > 0 and counts[kept] == start else None


def _rows_before_as_told(earlier: Run, later: Run) -> int:
    earlier, later = _if_count_goes_back(earlier, later)
    if earlier.counts is None or later.counts is None:
        return len(earlier)
    return int(np.searchsorted(earlier.counts, later.counts[0]))


def _rows_before_if_resumed(earlier: Run, later: Run, options: ReadOptions) -> int | None:
    """As `_rows_before`, if the rows also show one run.

    The later part may start with the very row of a checkpoint. Otherwise the earlier one must be a
    raw log, the later must repeat little of it, and nothing may jump where they meet.
    """
    kept = _rows_before(earlier, later)
    if kept is None or not _may_stop_short(earlier, kept, later, options):
        return None
    repeated = len(earlier) - kept
    recent, first = earlier.between(max(kept - _RECENT_ROWS, 0), kept + 1), later.between(0, 1)
    states, state = recent.states(options.round), first.states(options.round)[0]
    densities, density = _densities(recent), _densities(first)
    is_same_model = bool(state == states[-1])
    if repeated and is_same_model:
        is_continuous = len(density) and len(np.unique(densities)) > len(densities) / 2
        if is_continuous and density[0] == densities[-1]:
            return kept
        if repeated == 1 and later.cause and not is_continuous:  # A row was written twice.
            return kept

    count = earlier.table.first("count")
    # A raw log starts at 0, at 1 or after one step. JAGS saves nothing during its burn-in, so
    # where the format itself keeps the count, a part that repeats nothing may start anywhere.
    starts_at_once = _span(earlier)[0] <= max(earlier.thinning, 1)
    if not (starts_at_once or (count is not None and count.is_stated and not repeated)):
        return None
    if repeated:
        # Between files, no neighbourhood speaks for the pair, so the checkpoint's model must.
        if repeated > _MOST_REPEATED * len(earlier) or not (later.cause or is_same_model):
            return None
        states, densities = states[:-1], densities[:-1]

    is_sticky = len(states) > 1 and 1 - evidence.stays(states).mean() < _RARE_SWITCH
    if is_sticky and state != states[-1]:
        return None
    if len(densities) > 1 and len(density):
        usual = np.sqrt(np.mean(np.diff(densities) ** 2))
        if abs(density[0] - densities[-1]) > _JUMP * usual:
            return None
    return kept


def _may_stop_short(earlier: Run, kept: int, later: Run, options: ReadOptions) -> bool:
    """A resumed run may be stopped again before it gets as far. True also if it gets further.

    But a run with a longer burn-in ends where the other does, and an excerpt in a file of its own
    has the same rows. Joining either would drop rows that nothing replaces.
    """
    end, later_end = _span(earlier)[1], _span(later)[1]
    if later_end > end:
        return True
    if 2 * kept < len(earlier) or (later_end == end and len(later) > 1):
        return False
    overlap = earlier.between(kept, min(kept + len(later), len(earlier)))
    is_excerpt = np.array_equal(overlap.states(options.round), later.states(options.round))
    return bool(later.cause) or not is_excerpt


def _densities(run: Run) -> np.ndarray:
    column = run.column("density")
    numbers = np.empty(0) if column is None else as_numbers(column)
    return numbers if np.isfinite(numbers).all() else np.empty(0)


def _outcome(repeated: int) -> str:
    if not repeated:
        return "it is one chain"
    return f"it is one chain, without the {repeated:,} earlier row(s) that it samples again"


def _note_starts(runs: list[Run], notes: list[str]) -> None:
    """One note for each file and cause, however many chains begin for it."""
    places: dict[tuple[str, str], list[Run]] = {}
    for run in runs:
        if run.cause:
            places.setdefault((run.table.name, run.cause), []).append(run)
    for (_, cause), own in places.items():
        text = f"{cause}, so a new chain begins here"
        if len(own) > 1:
            text += f", as at {len(own) - 1:,} later place(s)"
        if cause.endswith("jumps"):
            text += Message("rows_lost")
        notes.append(own[0].table.says(text, 0))
