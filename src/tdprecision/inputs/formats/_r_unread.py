"""What an R file holds that is not read, and the line of R that saves it in a form that is."""

import re
from collections.abc import Iterator

from tdprecision.inputs.formats._file import File
from tdprecision.inputs.formats._r_choice import TOP, RChoice, has_columns, leading_columns
from tdprecision.inputs.formats._r_lists import IF_ITERATIONS, MANY_ENTRIES
from tdprecision.inputs.formats._r_objects import RObject
from tdprecision.inputs.formats._r_samples import all_samples
from tdprecision.inputs.text.cells import shown
from tdprecision.messages import doubt

SAVE_THE_SAMPLES = (
    '. In R, save the samples alone: saveRDS(samples, "samples.rds"), or for a stanfit '
    'saveRDS(as.array(fit), "samples.rds")'
)
_MOST_SLOTS = 6  # More would make too long a line of R.
_DEEPEST = 4


def is_table_of_counts(top: RObject) -> bool:
    """Whether this is what table(from, to) gives: the same labels down and across."""
    titles = [list(axis.value) for axis in top.get("dimnames")]
    return "table" in top.get("class") and len(titles) == 2 and titles[0] == titles[1]


def why_no_draws(file: File, top: RObject) -> str:
    """For a file in which no draws were found."""
    if is_table_of_counts(top):
        return (
            'it holds a table of counts. In R, save it with write.csv(x, "counts.csv"), and read '
            "that with --counts"
        )
    if top.holds("phylo"):
        return 'it holds trees. In R, save them with ape::write.tree(x, "sample.trees")'
    if top.holds("stanfit"):
        return f"it holds a stanfit, whose draws are not read{SAVE_THE_SAMPLES}"
    lists = (item for item in (top, *top.members.values()) if not (item.is_array or item.members))
    entries: list[RObject] = next((x.value for x in lists if len(x.value) >= MANY_ENTRIES), [])
    if entries:
        text = f"it holds a list of {len(entries):,} entries, which look like iterations. "
        if entries[-1].members or entries[-1].slots:
            getter = '"[["' if entries[-1].members else "attr"
            line = f'saveRDS(sapply(x, {getter}, "NAME"), "z.rds")'
            return f"{text}In R, save the model of each with {line}"
        return text + IF_ITERATIONS
    closed = list(_closed_objects(file, top))
    closed = [pair for pair in closed if _has_asked_columns(file, pair[1])] or closed
    if closed:
        return _how_to_open(*max(closed, key=lambda pair: bool(_slots_with_draws(pair[1]))))
    return f"it holds no vector, matrix, data frame or mcmc.list{SAVE_THE_SAMPLES}"


def check_not_in_slots(file: File, top: RObject) -> None:
    """Explain columns that were found in no object, but stand in the slots of an S4 object."""
    for expression, item in _closed_objects(file, top):
        if _has_asked_columns(file, item):
            raise file.problem(_how_to_open(expression, item))


def check_no_rival(file: File, top: RObject, choice: RChoice) -> None:
    """The data or true values beside a fit that is not read may bear the name of its draws."""
    if choice.is_named or choice.samples.are_surely_draws:
        return
    other = f"choose '{choice.path or TOP}$NAME'"
    if top.holds("stanfit"):
        text = f"it holds a stanfit, whose draws are not read{SAVE_THE_SAMPLES}"
        raise file.problem(f"{text}. To read the other object, {other}")
    for expression, item in _closed_objects(file, top):
        if _has_asked_columns(file, item):
            text = f"{_how_to_open(expression, item)}. Another object with these columns was read"
            file.source.note(doubt(f"{text}. If that one is meant, {other}"))
            return


def _closed_objects(file: File, top: RObject) -> Iterator[tuple[str, RObject]]:
    """Each S4 object and environment, with the expression by which R reaches it."""
    is_workspace = file.source.start.startswith(b"RD")
    named = [(_quoted(name), item) for name, item in top.members.items()]
    for expression, item in named if is_workspace else [("x", top)]:
        yield from _closed_within(expression, item, 0)


def _closed_within(expression: str, item: RObject, depth: int) -> Iterator[tuple[str, RObject]]:
    if item.slots or item.is_environment:
        yield expression, item
    if item.is_array or depth >= _DEEPEST:
        return
    inner = {f"${_quoted(name)}": member for name, member in item.members.items() if name}
    inner = inner or {f"[[{k}]]": entry for k, entry in enumerate(item.value[:MANY_ENTRIES], 1)}
    inner |= {f"@{_quoted(name)}": slot for name, slot in item.slots.items()}
    for step, member in inner.items():
        yield from _closed_within(expression + step, member, depth + 1)


def _slots_with_draws(item: RObject) -> list[str]:
    slots = item.slots.items()
    return [name for name, slot in slots if any(all_samples(RObject.of_members({name: slot})))]


def _has_asked_columns(file: File, item: RObject) -> bool:
    asked = leading_columns(file.options)
    found = all_samples(RObject.of_members(item.slots))
    return bool(asked) and any(
        has_columns(samples, asked) or asked == (path,) for path, samples in found
    )


def _how_to_open(expression: str, item: RObject) -> str:
    r_class = shown(str(next(iter(item.get("class")), "")))
    slots = [_quoted(name) for name in _slots_with_draws(item)]
    what = f"an S4 object of the class {r_class}, whose slots are not read"
    if item.is_environment or ".xData" in item.slots:
        what = "an environment, such as an R6 or reference object, whose variables are not read"
        saved = f"as.list.environment(as.environment({expression}))"
    elif {"Dim", "Dimnames"} <= set(item.slots):  # Its slots are only its storage.
        what = f"an S4 matrix of the class {r_class}, which is not read"
        saved = f"Matrix::as.matrix({expression})"
    elif 0 < len(slots) <= _MOST_SLOTS:
        saved = "list(" + ", ".join(f"{slot} = {expression}@{slot}" for slot in slots) + ")"
    else:
        saved = f"attributes({expression})"
    return f'it holds {what}. In R, save its contents with saveRDS({saved}, "draws.rds")'


def _quoted(name: str) -> str:
    """A name as R's code must spell it."""
    return name if re.fullmatch(r"[A-Za-z.][\w.]*", name) else f"`{repr(name)[1:-1]}`"
