"""R's .rds and .RData files. No R code runs."""

from dataclasses import replace

import pandas as pd

from tdprecision.inputs.formats._arrays import (
    explaining_damage,
    read_array,
    read_frame,
    with_possible_weights,
)
from tdprecision.inputs.formats._file import File, Format
from tdprecision.inputs.formats._r_axes import check_bare, check_steps_first
from tdprecision.inputs.formats._r_choice import (
    Found,
    RChoice,
    check_one_object,
    choose_object,
    has_columns,
    is_asked_for,
    leading_columns,
    weights_beside,
)
from tdprecision.inputs.formats._r_lists import check_entries_are_chains
from tdprecision.inputs.formats._r_objects import parse
from tdprecision.inputs.formats._r_samples import RSamples, all_samples
from tdprecision.inputs.formats._r_unread import (
    SAVE_THE_SAMPLES,
    check_no_rival,
    check_not_in_slots,
    is_table_of_counts,
    why_no_draws,
)
from tdprecision.inputs.objects.weights import with_stated_column
from tdprecision.inputs.table import Column, Table, with_numbering
from tdprecision.inputs.text.columns import listed, select
from tdprecision.inputs.text.source import R_SIGNATURE

_SHUFFLED = (
    "these draws come from rstan::extract, which shuffles them and merges the chains, so they "
    'cannot show how the sampler mixed. In R, save saveRDS(as.array(fit), "samples.rds") instead'
)


def read(file: File) -> list[Table]:
    malformed: list[str] = []
    with explaining_damage(file, "R", SAVE_THE_SAMPLES):
        top = parse(file.source)
        is_bare = top.is_array and len(top.get("dim")) > 1 and set(top.attributes) == {"dim"}
        bare = top.value.reshape(top.get("dim"), order="F") if is_bare else None
        found = [] if is_bare else list(all_samples(top, malformed=malformed))
    if bare is not None:
        check_bare(file, bare)
        return read_array(file, bare)
    if malformed:
        text = f"the attributes of {listed(malformed)} do not fit the contents"
        if not found:
            raise file.problem(text + SAVE_THE_SAMPLES)
        file.source.note(f"{text}, so that was passed over")
    if not found or is_table_of_counts(top):
        raise file.problem(why_no_draws(file, top))
    asked = leading_columns(file.options)
    if not any(has_columns(samples, asked) for _, samples in found):
        check_not_in_slots(file, top)
    choice = choose_object(file, found)
    check_no_rival(file, top, choice)
    return _read_choice(file.asking(**vars(choice.options)), found, choice)


def _read_choice(file: File, found: Found, choice: RChoice) -> list[Table]:
    beside, samples = weights_beside(found, choice), choice.samples
    stated = [name for name in beside if is_asked_for(name, file.options.weights)][:1]
    file = file.asking(weights=None) if stated else file
    check_one_object(file, found, replace(choice, options=file.options))
    _check_order(file, samples)
    if samples.is_plain_list:
        check_entries_are_chains(file, samples.chains)
    _check_axes(file, choice)

    tables = _tables(file, samples)
    for full_name in stated or beside:
        add = with_stated_column if stated else with_possible_weights
        tables = add(tables, beside[full_name], full_name.rpartition("$")[2])
    return tables


def _tables(file: File, samples: RSamples) -> list[Table]:
    tables = []
    for number, chain in enumerate(samples.chains):
        table = read_frame(file, pd.DataFrame(chain))
        if samples.iterations:
            count = Column("iteration", samples.iterations[number], "count", is_stated=True)
            table = replace(table, others=[count, *table.others])
        if samples.numbering:
            table = with_numbering(table, samples.numbering[number])
        if len(samples.chains) > 1:
            table = replace(table, chain=number + 1, unit="draw")
        tables.append(table)
    return tables


def _check_axes(file: File, choice: RChoice) -> None:
    """Only the arrays that the chosen columns come from matter. Others may be data of any shape."""
    names = choice.samples.names
    chosen = set(names)
    if not choice.fits:
        return
    if choice.columns:
        chosen = {names[position] for position in select(file.name, names, choice.columns)}
    for array in choice.samples.arrays:
        if not chosen.isdisjoint(array.columns):
            check_steps_first(file, array)


def _check_order(file: File, samples: RSamples) -> None:
    """rstan names its axes. `extract` has none for chains or parameters, and `as.matrix` one."""
    axes = samples.axis_names
    if axes[:1] != ("iterations",) or "chains" in axes:
        return
    if "parameters" in axes:
        file.source.note(
            "as.matrix(fit) lays the chains end to end; as.array(fit) keeps them apart"
        )
    elif not file.options.as_is:
        raise file.problem(_SHUFFLED)


FORMAT = Format("R", read, signature=R_SIGNATURE)
