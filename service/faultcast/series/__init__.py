"""Fault data as immutable values, checked once."""

from faultcast.series.calendar import Calendar, Period, Tally, tally, time_zone
from faultcast.series.events import Event, FaultRules, TestRun
from faultcast.series.values import MAX_OBSERVATIONS, Counts, FloatArray, Intervals, Kind, Series

__all__ = [
    "MAX_OBSERVATIONS",
    "Calendar",
    "Counts",
    "Event",
    "FaultRules",
    "FloatArray",
    "Intervals",
    "Kind",
    "Period",
    "Series",
    "Tally",
    "TestRun",
    "tally",
    "time_zone",
]
