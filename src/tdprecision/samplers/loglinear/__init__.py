"""Reversible jump over the hierarchical log-linear models of a contingency table.

`problem` and `models` need only NumPy and pandas; `sample` brings in Numba.
"""
