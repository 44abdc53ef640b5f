"""Our own error bars on the plain frequencies (docs/calibrated.md)."""

from tdprecision.study.methods._base import Method, one_at_a_time
from tdprecision.study.methods._library import calibrated_answer

METHOD = Method(
    "Calibrated",
    "#0072B2",
    "s",
    order=4,
    apply=one_at_a_time(calibrated_answer),
    description="Ours: the variance of the chain's slowest cosine components (Lazarus et al., "
    "2018), with a beta interval that widens where visits are few.",
    makes_draws=True,
    has_checks=True,
    is_tuned=True,
)
