"""The learned constants. `python -m benchmarks.auto.tune` derives and prints them."""

from typing import NamedTuple


class Constants(NamedTuple):
    """What is pooled across projects. The series' own likelihood decides the rest."""

    temper: float  # the power on each member's likelihood; under 1, since no member is the true model
    restless: float  # prior log odds for each step up in volatility
    maturity: float  # how far the prior leans toward decline as the faults seen grow
    doubt: float  # scales each member's uncertainty about its state, part of which the mixture counts twice
    calm: float  # the most volatility that lasts: wild spells pass
    fade: float  # the fall of the log rate to come, as a share of half its variance
    headroom: float  # the log rate above the past peak at which growth turns from exponential to linear


LEARNED = Constants(temper=0.4, restless=0.11, maturity=0.84, doubt=0.83, calm=0.15, fade=0.85, headroom=-0.02)
