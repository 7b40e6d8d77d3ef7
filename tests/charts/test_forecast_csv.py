from datetime import date

import numpy as np

from faultcast.charts import forecast_csv
from faultcast.forecasting.summary import summarise
from faultcast.series import Calendar, Counts, Intervals

PATHS = np.tile(np.arange(11.0)[:, None], 2)


def test_counts_have_a_row_a_period_with_dates_and_bounds():
    forecast = summarise(Counts([9, 7]), np.array([4.5, 4]), PATHS, [80], [], Calendar("week", date(2026, 1, 5)))
    assert forecast_csv(forecast).splitlines() == [
        "index,start,faults,faults_lower_80,faults_upper_80,cumulative,cumulative_lower_80,cumulative_upper_80",
        "3,2026-01-19,4.5,1,9,20.5,17,25",
        "4,2026-01-26,4,1,9,24.5,18,34",
    ]


def test_times_keep_every_digit_and_warnings_stay_out():
    forecast = summarise(Intervals([3]), np.array([1 / 3, 2]), PATHS, [50, 99.5], ["=1+1"])
    header, first, _ = (row.split(",") for row in forecast_csv(forecast).splitlines())
    row = dict(zip(header, first, strict=True))
    assert (row["start"], float(row["interval"]), row["interval_upper_99.5"]) == ("", 1 / 3, "10")
