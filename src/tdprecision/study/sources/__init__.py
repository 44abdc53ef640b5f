"""One adaptor for each sampler that a config can name. All have the shape of `base.Source`."""

from tdprecision.study.sources import custom, logistic, loglinear, synthetic
from tdprecision.study.sources.base import Source

SOURCES: dict[str, Source] = {
    "mixture": synthetic.MIXTURE,
    "hidden_state": synthetic.HIDDEN_STATE,
    "birth_death": synthetic.BIRTH_DEATH,
    "logistic": logistic.SOURCE,
    "loglinear": loglinear.SOURCE,
    "custom": custom.SOURCE,
}
