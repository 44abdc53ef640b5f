"""Error bars for posterior model probabilities from transdimensional MCMC."""
