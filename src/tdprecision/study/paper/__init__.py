"""The tables and figures of Heck et al. (2019), and their comparison with the published ones."""
