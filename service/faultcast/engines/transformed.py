"""What regression, naive and smoothing share: the options of their transform, and the choice of its λ."""

from typing import ClassVar, TypeVar

import numpy as np
from pydantic import Field

from faultcast.engines.base import Engine, FittedT, Options
from faultcast.engines.spread import require_elapsed_time
from faultcast.engines.transforms import Transform, TransformName
from faultcast.errors import Refusal
from faultcast.series import FloatArray, Kind, Series

POWERED = ("box_cox", "yeo_johnson")
NEARLY_LOGARITHM = 0.001  # Box-Cox sends zero to -1/λ, which swamps all else under this λ


class TransformOptions(Options):
    transform: TransformName = Field(default="box_cox", description="The transform applied before fitting.")
    power: float | None = Field(
        default=None,
        alias="lambda",
        ge=-2,
        le=5,
        description="The power λ of box_cox or yeo_johnson. By default it is chosen from the training data.",
    )


TransformOptionsT = TypeVar("TransformOptionsT", bound=TransformOptions)


class TransformedEngine(Engine[TransformOptionsT, FittedT]):
    kinds: ClassVar[tuple[Kind, ...]] = ("counts", "intervals")

    def check(self, series: Series, options: TransformOptionsT) -> None:
        require_elapsed_time(series)


def _keeps_precision(transform: Transform, values: FloatArray) -> bool:
    """`x^λ - 1` rounds to -1 where `x^λ` is tiny, and then the values cannot be told apart."""
    return np.allclose(transform.inverse(transform.forward(values)), values, rtol=0, atol=1e-6 * (values.max() or 1))


def candidates(values: FloatArray, options: TransformOptions, lowest: float, highest: float) -> list[Transform]:
    """The transforms to choose from: the one given, or λ in steps of 0.05, nearest to 1 first so that it wins a tie."""
    if options.transform not in POWERED:
        return [Transform(name=options.transform)]
    if options.power is None:
        steps = sorted(range(round(20 * lowest), round(20 * highest) + 1), key=lambda step: abs(step - 20))
        found = [Transform(name=options.transform, power=step / 20) for step in steps]
    else:
        needs_shift = options.transform == "box_cox" and options.power < NEARLY_LOGARITHM and not values.all()
        shift = smallest_positive(values) / 2 if needs_shift else 0.0
        found = [Transform(name=options.transform, power=options.power, shift=shift)]
    if usable := [transform for transform in found if _keeps_precision(transform, values)]:
        return usable
    raise Refusal(
        f"{options.transform} rounds values of this size to one number; give a lambda nearer 0, or the transform none.",
        field="options.lambda",
    )


def smallest_positive(values: FloatArray) -> float:
    return float(values[values > 0].min()) if values.any() else 1.0


def transform_parameters(transform: Transform) -> dict[str, float | None]:
    shift = {"shift": transform.shift} if transform.shift else {}
    return {"lambda": transform.power if transform.name in POWERED else None, **shift}


def transform_warnings(transform: Transform, options: TransformOptions) -> list[str]:
    if options.power is not None and transform.name not in POWERED:
        return [f"The transform {transform.name} has no lambda, so the one given was not used."]
    if transform.shift:
        return [f"Box-Cox with this lambda cannot take a zero, so {transform.shift:g} was added to every value."]
    return []
