from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from faultcast.errors import InputError
from faultcast.series import Calendar, tally

days = st.dates(date(1990, 1, 1), date(2040, 1, 1))


@given(st.sampled_from(["day", "week", "month"]), days, days)
def test_every_day_lies_in_the_period_found_for_it(period, start, day):
    calendar = Calendar(period, start)
    offset = calendar.offset_of(day)
    assert calendar.start_of(offset) <= day < calendar.start_of(offset + 1)


@pytest.mark.parametrize(
    ("through", "today", "faults", "complete"),
    [
        (date(2024, 3, 19), date(2025, 1, 1), [2, 0, 1], 2),
        (date(2024, 3, 24), date(2025, 1, 1), [2, 0, 1], 3),
        (date(2024, 3, 24), date(2024, 3, 24), [2, 0, 1], 2),
        (date(2024, 3, 17), date(2025, 1, 1), [2, 0], 2),
        (date(2024, 3, 1), date(2025, 1, 1), [], 0),
    ],
)
def test_a_week_is_complete_once_its_sunday_is_observed_and_past(through, today, faults, complete):
    counted = tally({date(2024, 3, 6): 2, date(2024, 3, 19): 1}, "week", through=through, today=today)
    assert (counted.faults, counted.complete) == (faults, complete)


def test_too_many_periods_are_refused_before_they_are_made():
    with pytest.raises(InputError, match="longer period"):
        tally({date(1900, 1, 1): 1}, "day", through=date(2024, 1, 1), today=date(2024, 1, 1))
