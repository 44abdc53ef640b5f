"""Variable selection in logistic regression (Section 4 of Heck et al. 2019).

`problem` states the data and the models, and `sample` draws chains of the model index.
Only the kernel in `hmc_gibbs` loads JAX.
"""
