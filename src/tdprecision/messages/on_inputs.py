"""The notes and errors on an input that name an argument. All others are plain text."""

TEMPLATES = {
    # Columns and cells.
    "choose_model": "choose the model's with {say[model]}. {advice}",
    "choose_among": "{what} with {say[model]}: {names}",
    "model_not_needed": "a file of trees alone has no columns, so {say[model]} was not needed",
    "not_utf8": "not UTF-8, so read as Windows-1252; if that is wrong, add {say[encoding]}",
    "round_or_nonzero": "give either {say[round]} or {say[nonzero]}, not both",
    "if_rounded": "If the sampler rounds this column to get the model, add {say[round]}",
    "if_slab": "If a variable is left out exactly where it is zero, use {say[nonzero]}",
    "never_zero": (
        "no value is exactly zero, so {say[nonzero]} would include every variable in every "
        "iteration. Use the sampler's own indicators"
    ),
    "continuous": (
        "the chosen columns hold over {most:,} different values, so some are continuous. If they "
        "are exactly zero where a variable is left out, add {say[nonzero]}"
    ),
    "if_bits": ". For the probability of each bit, use {say[inclusion]}",
    "use_inclusion": "{say[inclusion]} gives each variable's probability with no table of models.",
    "no_limit": "For inclusion probabilities, {say[inclusion]} has no such limit.",
    "fewer_draws": "Ask for at most {most:,} draws{say[with_draws]}. ",
    "use_read_trees": "{say[read_trees]}, which compares topologies",
    # Axes.
    "which_axes": (
        "the shape {shape} does not look like (chain, draw). If its columns are chains, add "
        "{say[columns]}. If they are variables, choose with {say[model]}: a position from 1, or "
        "'*' for a set of indicators"
    ),
    "steps_first": (
        "the shape {shape} has the steps first, so it is {chains:,} chains. If they are walkers "
        "that interact, add {say[ensemble]}"
    ),
    "steps_last": (
        "Pass array.swapaxes(1, 2) if it is (chain, variable, draw), or array[0] with "
        "{say[ensemble]} if it is (temperature, walker, step)"
    ),
    "swapped_axes": (
        "the shape {shape} does not look like (chain, draw, variable). Give {say[as_is]} if "
        "{chains:,} chains are meant. Pass array[:, 0].T with {say[ensemble]} if it is (step, "
        "temperature, walker), or array.swapaxes(0, 1) if it is (draw, chain, variable)"
    ),
    "short_chains": (
        "read as {chains:,} chains of only {length:,.0f} iterations. If each is one iteration, "
        "swap the axes. If they are chains, give {say[as_is]}"
    ),
    "if_chains": ". If each entry is a chain, give {say[as_is]}",
    "if_all_new": ". If every row is a new model, give {say[as_is]}",
    "like_steps": (
        "read as {chains:,} chains of {length:,.0f} iterations, but each is like the one before. "
        "If they are steps, pass np.swapaxes(x, 0, 1). If they are chains, give {say[as_is]}"
    ),
    "chain_a_row": (
        "its {rows} row(s) of {cells:,} cells look like a chain a row. Transpose the table, or "
        "give {say[as_is]}"
    ),
    "columns_may_be_chains": "{read_as}. If each column is a chain, give {say[columns]}",
    # Chains.
    "walkers": "the chains were taken as walkers that interact; {say[no_ensemble]} overrules that",
    "may_label_chains": (
        "{name!r} was taken as a variable that seldom switches. If it tells chains apart, give it "
        "to {say[chain]}"
    ),
    "not_told_apart": (
        "{name!r} repeats, so several chains or variables {how}. If a column tells chains apart, "
        "give it to {say[chain]}. If it tells variables apart, call it 'parameter'. To take the "
        "rows as they stand, give {say[as_is]}"
    ),
    "stages": (
        "{name!r} repeats, and was taken to number stages of one chain. If chains take turns, give "
        "the column that tells them apart to {say[chain]}"
    ),
    "subsample": (
        "{name!r} has gaps or repeats, as in a random subsample, so its rows are no neighbours in "
        "a chain. Pass the whole chains, or thin them evenly. To take the rows as they stand, give "
        "{say[as_is]}"
    ),
    "may_be_shuffled": (
        "{name!r} does not count upwards. If the rows were shuffled, pass the whole chain in its "
        "order. To take them as they stand, give {say[as_is]}"
    ),
    "out_of_order": (
        "the rows were taken as they stand, though {name!r} numbers them in another order. To put "
        "them back, give it to {say[iteration]}. To keep them so, give {say[as_is]}"
    ),
    "index_out_of_order": (
        "the rows were taken as they stand, though their numbers are in another order. If that is "
        "the order of sampling, sort them by it. If not, give {say[as_is]}"
    ),
    "may_be_long": (
        "the blocks of {name!r} were read as chains, which giving it to {say[chain]} confirms. If "
        "they are variables, give '{model}[*]' to {say[model]}"
    ),
    "parts_are_mixed": (
        "these are the parts of several runs, and their counts cannot say which belong together. "
        "With {say[resumed]}, give all parts of one run before the next run's"
    ),
    "other_partner": (
        "by the order of the files it goes on from {chain}, but it may as well go on from {rival}. "
        "With {say[resumed]}, give first the run that it resumes, and then this file"
    ),
    "may_resume": "read as a chain of its own. If it resumes another, give {say[resumed]}",
    "rows_lost": ". If rows of one chain were lost, give {say[resumed]}",
    "bpp_a10": "BPP's A10 writes a bit a node, not trees; name its column tree in {say[model]}",
    "no_count": (
        "nothing counts the iterations of the chain that starts here. Give the burn-in in rows, or "
        "name the count with {say[iteration]}"
    ),
    # Weights.
    "looks_like_weights": (
        "every row counts alike, though {name!r} looks like weights. If it is, give it to "
        "{say[weights]}. If not, give {say[no_weights]}"
    ),
    "no_trace": (
        "no model repeats, so this seems to be a list of distinct models with their weights, and "
        "no trace. An error bar needs the order of the visits. If these rows are in that order, "
        "give {say[as_is]}"
    ),
    "row_for_each_move": (
        "the model changes in every row. If there is a row for each move, give the waiting times "
        "or repeats to {say[weights]}. If not, give {say[no_weights]}"
    ),
    "weights_are_logs": "{name!r} was read as the logs of the weights; {say[as_is]} overrules that",
    "weights_in_thousands": (
        "among the weights, {cell} seems to have a thousands separator. Write them without one, or "
        "give {say[as_is]} if these are decimals"
    ),
    # Temperatures.
    "may_temper": (
        "{name!r} varies. If it tempers the chains, give --cold {name}={cold:g}. If not, give "
        "{say[as_is]}"
    ),
    "one_hot_level": (
        "its {name!r} is {level:g}, and a hot chain does not sample the posterior. If this one "
        "does, give --cold {name}={level:g}"
    ),
    "named_as_hot": (
        "its name is a hot chain's, which does not sample the posterior. If this one does, give "
        "{say[as_is]}"
    ),
    # Trees.
    "if_not_rooted": "; {say[unrooted]} overrules that",
    "if_not_unrooted": "; {say[rooted]} overrules that",
    "mixed_marks": (
        "a rooted tree, but the one in {file}, line {line}, is unrooted. To compare them anyway, "
        "add {say[unrooted]}"
    ),
}
