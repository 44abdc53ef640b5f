"""Error bars for posterior model probabilities from transdimensional MCMC.

The names in `__all__` are the public interface. Everything in the submodules may change.
"""

from tdprecision.core.diagnostics import Diagnostic
from tdprecision.core.dirichlet import fit_dirichlet
from tdprecision.core.fit import Fit
from tdprecision.core.point import point_estimate
from tdprecision.core.precision import precision
from tdprecision.core.summaries import Estimate
from tdprecision.core.transitions import simulate_chain, stationary_distribution, transition_counts
from tdprecision.readers import read_chains

__version__ = "0.1.0"

__all__ = [
    "Diagnostic",
    "Estimate",
    "Fit",
    "fit_dirichlet",
    "point_estimate",
    "precision",
    "read_chains",
    "simulate_chain",
    "stationary_distribution",
    "transition_counts",
]
