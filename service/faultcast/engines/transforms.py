"""Transforms that bring values of zero or more nearer to normal, and their inverses."""

from typing import Literal

import numpy as np
from scipy.special import boxcox, inv_boxcox

from faultcast.engines.base import Stored
from faultcast.series import FloatArray

TransformName = Literal["box_cox", "yeo_johnson", "anscombe", "none"]


class Transform(Stored):
    """A rising map of `x + shift`, from Table 1 of Begum and others (2023).

    Box-Cox is `(x^λ - 1) / λ`, or `ln x` at λ = 0, where λ is `power`; with λ ≤ 0 a zero needs a `shift`.
    Yeo-Johnson, on values that are never negative, is Box-Cox of `x + 1`. Anscombe is `2·sqrt(x + 3/8)`.
    """

    name: TransformName
    power: float = 1.0
    shift: float = 0.0

    @property
    def _offset(self) -> float:
        return self.shift + {"yeo_johnson": 1.0, "anscombe": 3 / 8}.get(self.name, 0.0)

    def forward(self, values: FloatArray) -> FloatArray:
        moved = values + self._offset
        if self.name == "none":
            return moved
        return 2 * np.sqrt(moved) if self.name == "anscombe" else boxcox(moved, self.power)

    def inverse(self, values: FloatArray) -> FloatArray:
        """Never NaN and never falling: under the transform's range it gives the least value, and over it `inf`.

        The least value is below zero where there is an offset; the caller clips it.
        """
        if self.name == "none":
            return values - self._offset
        if self.name == "anscombe":
            return np.square(np.maximum(values, 0) / 2) - self._offset
        beyond = 0.0 if self.power > 0 else np.inf
        return np.where(self.power * values <= -1, beyond, inv_boxcox(values, self.power)) - self._offset
