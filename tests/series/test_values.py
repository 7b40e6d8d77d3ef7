import numpy as np
import pytest

from faultcast.errors import InputError
from faultcast.series import Counts, Intervals


@pytest.mark.parametrize(
    ("make", "field"),
    [
        (lambda: Counts([1, -1]), "counts.1"),
        (lambda: Counts([0.5]), "counts.0"),
        (lambda: Counts([np.nan]), "counts.0"),
        (lambda: Counts([[1]]), "counts"),
        (lambda: Counts(["many"]), "counts"),
        (lambda: Counts([1], lengths=[0]), "lengths.0"),
        (lambda: Intervals([1e-300]), "intervals.0"),
        (lambda: Intervals([1], quiet_time=np.nan), "quiet_time"),
    ],
)
def test_a_bad_value_is_named(make, field):
    with pytest.raises(InputError) as caught:
        make()
    assert caught.value.field == field


def test_a_series_shares_nothing_with_its_source_and_cannot_change():
    source = np.array([3.0, 2.0])
    series = Counts(source)
    source[0] = 99
    assert series.total_faults == 5
    with pytest.raises(ValueError, match="read-only"):
        series.faults[0] = 1


def test_effort_comes_before_lengths_as_the_time_axis():
    assert Counts([1, 1], lengths=[7, 3]).times.tolist() == [7, 10]
    assert Counts([1, 1], lengths=[7, 3], effort=[40, 5]).times.tolist() == [40, 45]


def test_the_quiet_time_belongs_to_the_whole_series_alone():
    series = Intervals([3, 30, 113], quiet_time=25)
    assert (series.head(2).end, series.head(3).end) == (33, 171)
