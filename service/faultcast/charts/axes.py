"""Where values fall in a picture, and the ticks that say so."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import ArrayLike

from faultcast.charts.labels import MONTHS
from faultcast.series import Calendar, FloatArray

Ticks = list[tuple[float, str]]
_SUFFIXES = ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k"))
_MONTH_STRIDES = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 2400, 6000, 12000)


@dataclass(frozen=True)
class Scale:
    """Maps `low`..`high` to the pixels `start`..`end`. What lies outside is held at the edge."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, values: ArrayLike) -> FloatArray:
        return np.interp(np.asarray(values, dtype=float), (self.low, self.high), (self.start, self.end))

    def at(self, value: float) -> float:
        return float(self(value))

    @property
    def unit(self) -> float:
        return abs(self.end - self.start) / (self.high - self.low)


def _round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20, ... (or 0.1, 0.2, ...) that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def _value_label(value: float, step: float, top: float) -> str:
    if value == 0:
        return "0"
    if top >= 1e15 or step < 1e-4:
        return f"{value:.6g}"
    for size, suffix in _SUFFIXES:
        if top >= max(size, 1e5) and step >= size / 10:
            return f"{value / size:,g}{suffix}"
    return f"{value:,.{max(0, -math.floor(math.log10(step) + 1e-9))}f}"


def value_ticks(low: float, high: float, most: int, *, whole: bool) -> Ticks:
    """Round values, the first at or under `low` and the last at or over `high`."""
    span = max(high - low, abs(high) * 1e-9) or 1.0
    step = _round_step(max(span / most, 1.0 if whole else 0.0))
    first = math.floor(low / step)
    last = max(math.ceil(high / step - 1e-9), first + 1)
    return [(count * step, _value_label(count * step, step, last * step)) for count in range(first, last + 1)]


def index_ticks(first: int, last: int, most: int) -> Ticks:
    step = int(_round_step(max((last - first + 1) / most, 1)))
    return [(index, f"{index:,}") for index in range(-(-first // step) * step, last + 1, step)]


def _place(calendar: Calendar, when: date) -> float:
    """The index at which `when` falls; a period stands at its first day."""
    offset = calendar.offset_of(when)
    start, end = calendar.start_of(offset), calendar.start_of(offset + 1)
    return offset + 1 + (when - start) / (end - start)


def date_ticks(calendar: Calendar, first: int, last: int, most: int) -> Ticks:
    """Days over a short span, else first days of months or years. The year is given where it changes."""
    start, end = calendar.start_of(first - 1), calendar.start_of(last - 1)
    if calendar.period != "month" and end - start < timedelta(100):
        strides = (1, 2, 7, 14, 28, 56) if calendar.period == "day" else (1, 2, 4, 8)
        stride = next((each for each in strides if (last - first + 1) / each <= most), strides[-1])
        days = [calendar.start_of(index - 1) for index in range(first, last + 1, stride)]
        names = [f"{each.day} {MONTHS[each.month - 1]}" for each in days]
    else:
        months = range(start.year * 12 + start.month - 1 + (start.day > 1), end.year * 12 + end.month)
        stride = next((each for each in _MONTH_STRIDES if len(months) / each <= most), _MONTH_STRIDES[-1])
        days = [date(month // 12, month % 12 + 1, 1) for month in months if month % stride == 0]
        names = ["" if stride >= 12 else MONTHS[each.month - 1] for each in days]
    return [
        (_place(calendar, each), f"{name} {each.year}".strip() if at == 0 or each.year != days[at - 1].year else name)
        for at, (each, name) in enumerate(zip(days, names, strict=True))
    ]
