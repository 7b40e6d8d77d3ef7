"""The last value, carried forward (Begum, Rony, Islam and Uddin, 2023, equation 14): smoothing with α = 1.

The inverse undoes the transform, so the transform changes the reported level and never the forecast.
"""

import numpy as np

from faultcast.engines.smoothing import LevelFitted, smooth
from faultcast.engines.transformed import TransformedEngine, TransformOptions
from faultcast.series import Series


class NaiveOptions(TransformOptions):
    pass


class Naive(TransformedEngine[NaiveOptions, LevelFitted]):
    name = "naive"
    summary = "The last count, or the last time between failures, carried forward."
    options = NaiveOptions
    fitted = LevelFitted

    def min_length(self, options: NaiveOptions) -> int:
        return 1

    def fit(self, series: Series, options: NaiveOptions, rng: np.random.Generator) -> LevelFitted:
        return smooth(series, options, alpha=1.0)


ENGINE = Naive()
