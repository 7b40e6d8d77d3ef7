"""The learned constants. `python -m benchmarks.auto.tune` derives and prints them."""

from typing import NamedTuple


class Constants(NamedTuple):
    """What is pooled across projects. The series' own likelihood decides the rest."""

    temper: float  # the power on each member's likelihood; under 1, since no member is the true model
    restless: float  # prior log odds for each step up in volatility
    maturity: float  # how far the prior leans toward decline as the faults seen grow
    spread: float  # volatility to come, as a share of the volatility seen
    fade: float  # the fall of the log rate to come, as a share of half its variance
    headroom: float  # the log rate above the past peak at which growth turns from exponential to linear


LEARNED = Constants(temper=0.4, restless=0.0, maturity=0.7, spread=0.7, fade=0.9, headroom=0.2)
