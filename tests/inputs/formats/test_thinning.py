"""The thinning and burn-in that a format records, which must change nothing else in a reading."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tdprecision as tp
from tdprecision.cli import main


def thinning(paths, **options):
    return tp.read_chains(paths, **{"model": "z"} | options).chains.origin.thinning


def cmdstan(seed, rows=30, warm_up=100, thin=10, saved=0, ends=True):
    """A file of CmdStan, whose first `saved` rows are of the warm-up."""
    rng = np.random.default_rng(seed)
    draws = [f"{rng.normal():.4f},{rng.integers(3)}" for _ in range(saved + rows)]
    settings = [f"num_warmup = {warm_up}", f"save_warmup = {int(saved > 0)}", f"thin = {thin}"]
    lines = ["# method = sample (Default)", *(f"#     {setting}" for setting in settings), "lp__,z"]
    lines += [*draws[:saved], *["# Adaptation terminated"] * ends, *draws[saved:], "# Elapsed Time"]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        *((f"{name}.rds", (20, 20)) for name in ("r2jags_default", "jags_samples_thin")),
        *((f"{name}.rds", (2, 2)) for name in ("array", "draws_array", "mcmc_list")),
        *((f"{name}.csv", (10,)) for name in ("stan_thin", "rstan_with_warm_up")),
        ("rstan_without_warm_up.csv", (10,)),
        ("rstan_all.csv", (1,)),
    ],
)
def test_recorded_thinning_is_read(data, file, expected):
    assert thinning(data(f"r/{file}")) == expected


def test_the_advice_on_a_fit_is_that_on_its_mcmc_list(data, capsys):
    verdicts = []
    for name in ("default", "as_mcmc"):
        main([str(*data(f"r/r2jags_{name}.rds")), "--model", "z", "--target-sd", "0.002"])
        verdicts.append(capsys.readouterr().out.split("\n\n")[0])
    assert verdicts[0] == verdicts[1]
    assert "2,200,000 more iterations" in verdicts[0]


def test_stans_files_stay_chains_of_their_own(read, write):
    # By its numbers, the second starts one step after the first ends.
    first, second = cmdstan(1, warm_up=0), cmdstan(2, warm_up=300)
    paths = [write(first), write(second)]
    chains, notes = read(paths, model="z")
    assert (np.shape(chains), notes) == ((2, 30), "")
    joined, notes = read(first + second, model="z")
    assert joined == chains
    assert "warm-up" not in notes
    for content in (paths, [write(first), write(cmdstan(2, warm_up=0))]):
        assert read(content, model="z", resumed=True)[0] == [chains[0] + chains[1]]
        assert thinning(content, resumed=True) == (10,)


def test_each_of_stans_joined_files_has_its_own_settings(read, write):
    path = write(cmdstan(1) + cmdstan(2, thin="1 (Default)") + cmdstan(3, thin=5, saved=20))
    assert thinning(path) == (10, 1, 5)
    assert "line 80: the first 20 rows are Stan's warm-up" in read(path, model="z")[1]
    assert thinning(write(cmdstan(1) + "lp__,z\n-1,2\n-2,1\n")) == ()


BUGS = """
    fit <- function(burn_in, total, thin, file) {
      draws <- array(sample(3, 60, TRUE), c(30, 2, 1), list(NULL, NULL, "z"))
      parts <- list(sims.array = draws, n.iter = total, n.burnin = burn_in, n.thin = thin)
      saveRDS(structure(parts, class = "bugs"), file)
    }
    fit(0, 150, 5, "first.rds"); fit(150, 300, 5, "second.rds"); fit(30, 60, 5, "open.rds")
    fit(NULL, NULL, NA, "unknown.rds")
"""


def test_two_fits_of_bugs_are_not_joined(in_r, tmp_path):
    in_r(BUGS)
    assert thinning([tmp_path / "first.rds", tmp_path / "second.rds"]) == (5, 5, 5, 5)
    assert thinning(tmp_path / "unknown.rds") == ()


@pytest.mark.parametrize("first", [1, 20020, 20021, 30000, 40000 - 20])
def test_a_burn_in_by_iteration_is_that_of_the_mcmc_list(read, data, first):
    options = {"model": "z", "burn_in": f"from:{first}"}
    fit, twin = (data(f"r/r2jags_{name}.rds") for name in ("default", "as_mcmc"))
    assert read(fit, **options) == read(twin, **options)


def test_a_burn_in_by_iteration_in_the_arrays_of_rjags(data):
    # R prints the iterations of the first as 1020:21000, and those of the second as 2, 4, ...
    for file, first, rows in [("jags_samples_thin", 2020, 50), ("array", 21, 10)]:
        reading = tp.read_chains(data(f"r/{file}.rds"), model="z", burn_in=f"from:{first}")
        assert list(reading.burn_in) == [rows, rows]


def test_r2openbugs_counts_its_burn_in_after_thinning(in_r, tmp_path):
    in_r(BUGS)
    for file in ("second.rds", "open.rds"):
        assert list(tp.read_chains(tmp_path / file, burn_in="from:205").burn_in) == [10, 10]


@pytest.mark.parametrize("file", ["rstan_with_warm_up.csv", "rstan_without_warm_up.csv"])
@pytest.mark.parametrize("first", [21, 22, 46, 47, 76])
def test_stans_rows_are_numbered_as_in_the_same_run_unthinned(data, file, first):
    whole, thinned = (pd.read_csv(*data(f"r/{n}"), comment="#").x for n in ("rstan_all.csv", file))
    # A rejected move repeats a value, so the numbers are checked to fit, and not looked up.
    iterations = np.r_[1:46:10, 46:126:10][-len(thinned) :]
    assert whole[iterations - 1].tolist() == thinned.tolist()
    reading = tp.read_chains(data(f"r/{file}"), model="z", burn_in=f"from:{first}")
    assert list(reading.burn_in) == [np.sum(iterations < first)]


@pytest.mark.parametrize(("saved", "ends"), [(0, True), (10, True), (10, False), (0, False)])
def test_a_burn_in_by_iteration_counts_cmdstans_warm_up(write, saved, ends):
    path = write(cmdstan(1, saved=saved, ends=ends))
    assert list(tp.read_chains(path, model="z", burn_in="from:151").burn_in) == [saved + 5]


def test_the_iterations_of_a_resumed_stan_run_go_on(write):
    paths = [write(cmdstan(seed, warm_up=0)) for seed in (1, 2)]
    assert list(tp.read_chains(paths, model="z", resumed=True, burn_in="from:401").burn_in) == [40]


@pytest.mark.parametrize("attributes", [{"thin": ["10", "10"]}, {"num_thin": 10}])
def test_netcdf_keeps_stans_thinning_beside_the_numbers_of_its_draws(tmp_path, attributes):
    z = np.random.default_rng(1).integers(3, size=(2, 30))
    posterior = xr.Dataset({"z": (("chain", "draw"), z)}, {"draw": range(30)}, attributes)
    posterior.to_netcdf(path := tmp_path / "trace.nc", group="posterior", engine="h5netcdf")
    assert thinning(path) == (10, 10)
    assert list(tp.read_chains(path, burn_in="from:5").burn_in) == [5, 5]


def netcdf(path, draws, **attributes):
    z = np.random.default_rng(1).integers(3, size=(2, len(draws)))
    posterior = xr.Dataset({"z": (("chain", "draw"), z)}, {"draw": draws}, attributes)
    posterior.to_netcdf(path, group="posterior", engine="h5netcdf")
    return path


def test_a_burn_in_in_thinned_netcdf_says_that_it_goes_by_the_saved_draws(tmp_path):
    path = netcdf(tmp_path / "trace.nc", range(2000), thin=10)
    reading = tp.read_chains(path, burn_in="from:1000")
    assert reading.burn_in == (1000, 1000)
    (note,) = reading.notes
    assert "thinned by 10" in note
    assert tp.read_chains(path, burn_in=note.split()[-1]).burn_in == (100, 100)
    assert not tp.read_chains(path, burn_in=1000).notes
    with pytest.raises(ValueError, match=r"leaves nothing.*saved draws.*give from:500$"):
        tp.read_chains(path, burn_in="from:5000")
    with pytest.raises(ValueError, match=r"leaves nothing.*give 500$"):
        tp.read_chains(path, burn_in=5000)


@pytest.mark.parametrize(("step", "thin"), [(10, 10), (1, 1)])
def test_netcdf_whose_draws_are_numbered_by_iteration_needs_no_note(tmp_path, step, thin):
    path = netcdf(tmp_path / "trace.nc", range(0, 2000, step), thin=thin)
    reading = tp.read_chains(path, burn_in="from:1000")
    assert (reading.burn_in, reading.notes) == ((1000 // step,) * 2, ())
