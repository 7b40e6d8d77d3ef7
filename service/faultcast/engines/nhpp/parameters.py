"""A curve's textbook parameters, in the data's time unit."""

from typing import Literal

import numpy as np

from faultcast.engines.nhpp.curves import Curve, clock
from faultcast.engines.nhpp.families import FAMILIES, FamilyName

Limit = Literal["constant_rate", "exponential", "exponential_growth", "musa_okumoto", "power_law"]
Values = dict[str, float]


def _textbook(family: FamilyName, a: float, b: float, unit: float, level: float) -> Values:
    """From the two arguments of the family's formula, the time that it calls 1, and Λ at that time."""
    match family:
        case "exponential" | "delayed_s":
            return {"rate": a / unit}
        case "gamma":
            return {"shape": b, "rate": a / unit}
        case "pareto":
            return {"shape": a / np.log1p(b), "scale": unit / b}
        case "truncated_normal":
            return {"mean": unit * b / a, "sd": unit / np.sqrt(a)}
        case "log_normal":
            return {"log_mean": np.log(unit) + b / a, "log_sd": 1 / np.sqrt(a)}
        case "truncated_logistic":
            return {"location": unit * (b + np.log(np.expm1(-b) / np.expm1(-a))) / (a + b), "scale": unit / (a + b)}
        case "log_logistic":
            return {"shape": b, "scale": unit * np.exp(-(a + np.log(-np.expm1(-a))) / b)}
        case "truncated_extreme_max":
            return {"location": unit * np.log(-b / np.expm1(-a)) / a, "scale": unit / a}
        case "log_extreme_max":
            return {"shape": a, "scale": unit * (b / a) ** (1 / a)}
        case "truncated_extreme_min":
            return {"location": unit * (1 + np.log(-np.expm1(-b) / a) / b), "scale": unit / b}
        case "log_extreme_min":
            return {"shape": b, "scale": unit * a ** (-1 / b)}
        case "musa_okumoto":
            return {"initial_intensity": level * a / np.log1p(a) / unit, "decay": np.log1p(a) / level}
        case "power_law":
            return {"shape": a, "scale": unit * level ** (-1 / a)}


def _limit(family: FamilyName, a: float, b: float) -> tuple[Limit, float] | None:
    """The simpler curve that the family becomes when an argument is 0, and that curve's own argument."""
    match family:
        case "exponential" | "musa_okumoto" if a == 0:
            return "constant_rate", 0
        case "delayed_s" if a == 0:
            return "power_law", 2
        case "gamma" | "log_normal" | "log_logistic" | "log_extreme_max" | "log_extreme_min" if a == 0:
            return "power_law", b
        case "pareto" if a == 0 and b > 0:
            return "musa_okumoto", b
        case "pareto" | "truncated_normal" | "truncated_logistic" | "truncated_extreme_max" | "truncated_extreme_min":
            if a == 0 and abs(b) < 1e-6:
                return "constant_rate", 0
            if a == 0:
                return ("exponential_growth", b) if b > 0 else ("exponential", -b)
            if b == 0 and family != "truncated_normal":
                return "exponential", a
    return None


def describe(curve: Curve) -> tuple[dict[str, float | None], Limit | None]:
    """The parameters by name, and the limiting curve if the fit is one. Its parameters then replace the family's."""
    axes = FAMILIES[curve.family].axes
    values = [0.0 if x == 0 == axis.lower else axis.value(x) for axis, x in zip(axes, curve.x, strict=False)]
    a, b = np.array([*values, 0.0])[:2]
    factors = curve.x[len(axes) :]
    unit = clock(np.array([curve.unit]), factors, curve.changes)[0] if len(factors) else curve.unit
    level = curve.total * np.exp(curve.log_share(np.array([curve.unit]))[0])
    named = _textbook(curve.family, a, b, unit, level)
    limit = _limit(curve.family, a, b)
    if limit:
        named = dict.fromkeys(named, np.inf)
        if limit[0] == "constant_rate":
            named["intensity"] = level / unit
        elif limit[0] == "exponential_growth":
            named |= {"initial_intensity": level * limit[1] / np.expm1(limit[1]) / unit, "growth": limit[1] / unit}
        else:
            named |= _textbook(limit[0], limit[1], 0, unit, level)
    named = {"omega": curve.total * float(curve.multiple()), **named}
    for number, (change, factor) in enumerate(zip(curve.changes, np.exp(factors), strict=True), 1):
        named |= {f"change_point_{number}": change, f"rate_factor_{number}": factor}
    parameters = {name: float(value) if np.isfinite(value) else None for name, value in named.items()}
    return parameters, limit[0] if limit else None
