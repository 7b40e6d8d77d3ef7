"""A data set's periods as of a given moment: which exist, and which are over."""

from datetime import date, datetime, timedelta

from pydantic import TypeAdapter

from faultcast.series import Period, tally, time_zone
from faultcast.series.calendar import midnight
from faultcast.store.records import Dataset, Observations

DEFAULT_PERIOD: Period = "week"
PER_DAY = TypeAdapter(dict[date, int])


def last_observed_day(dataset: Dataset, moment: datetime) -> date | None:
    """The owner's `until`; else today for a live feed; else where the data end."""
    if dataset.until:
        return dataset.until
    today = moment.astimezone(time_zone(dataset.timezone)).date()
    days = [*PER_DAY.validate_json(dataset.faults_per_day), dataset.seen_until, today if dataset.live else None]
    return max(filter(None, days), default=None)


def _count_events(dataset: Dataset, moment: datetime, today: date) -> tuple[Observations, date | None]:
    period = dataset.period or DEFAULT_PERIOD
    through = last_observed_day(dataset, moment)
    if through is None:
        return Observations(period=period, start=dataset.start), None
    counted = tally(
        PER_DAY.validate_json(dataset.faults_per_day), period, through=through, today=today, start=dataset.start
    )
    calendar, faults = counted.calendar, counted.faults
    observations = Observations(
        values=list(faults),
        unfinished=len(faults) - counted.complete,
        period=period,
        start=calendar.start if faults else dataset.start,
    )
    next_start = calendar.start_of(max(calendar.offset_of(today) + 1, 0))
    following = (dataset.live and not dataset.until) or next_start <= through + timedelta(1)
    return observations, next_start if following and (faults or dataset.start) else None


def _date_counts(dataset: Dataset, today: date) -> tuple[Observations, date | None]:
    """Posted counts are taken at their word, except for a last period that today falls in."""
    observations = dataset.observations.model_copy(
        update={"period": dataset.period, "start": dataset.start, "unfinished": 0}
    )
    calendar, length = observations.calendar, len(observations.values)
    if calendar and length and calendar.offset_of(today) == length - 1:
        return observations.model_copy(update={"unfinished": 1}), calendar.start_of(length)
    return observations, None


def as_of(dataset: Dataset, moment: datetime) -> Dataset:
    """The data set with `observations` and `rolls_at` brought up to `moment`."""
    if dataset.source == "intervals":
        return dataset.but(rolls_at=None)
    zone = time_zone(dataset.timezone)
    today = moment.astimezone(zone).date()
    observations, changes_on = (
        _count_events(dataset, moment, today) if dataset.source == "events" else _date_counts(dataset, today)
    )
    return dataset.but(observations=observations, rolls_at=changes_on and midnight(changes_on, zone))
