"""What /datasets takes and gives."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, SecretStr

from faultcast.api.routing import Body
from faultcast.errors import InputError
from faultcast.jobs.requests import Amount, DatasetName, NumbersOnly
from faultcast.series import MAX_OBSERVATIONS, Counts, FaultRules, Intervals, Kind, Period, Series, time_zone
from faultcast.series.calendar import FIRST_DAY, LAST_DAY
from faultcast.series.values import MAX_FAULTS, MAX_TIME
from faultcast.store.records import Dataset, Observations, Source


def _text_only(value: object) -> object:
    if not isinstance(value, str):
        raise ValueError("Input should be a string such as 2026-01-05 or 2026-01-05T09:30:00Z")
    return value


def _day_in_range(day: date) -> date:
    if not FIRST_DAY <= day <= LAST_DAY:
        raise ValueError(f"Input should be a date from {FIRST_DAY} to {LAST_DAY}")
    return day


def _known_zone(name: str) -> str:
    try:
        time_zone(name)
    except InputError:
        raise ValueError("Input should be an IANA time zone, such as UTC or Europe/Berlin") from None
    return name


def _printable(secret: SecretStr) -> SecretStr:
    if not secret.get_secret_value().isprintable():
        raise ValueError("Input should hold printable characters only")
    return secret


TextOnly = BeforeValidator(_text_only)
Day = Annotated[date, AfterValidator(_day_in_range), TextOnly]
Zone = Annotated[str, Field(max_length=100), AfterValidator(_known_zone)]
Secret = Annotated[SecretStr, Field(min_length=1, max_length=500), AfterValidator(_printable)]
Faults = Annotated[int, Field(ge=0, le=MAX_FAULTS), NumbersOnly]
Length = Annotated[float, Field(gt=0, le=MAX_TIME), NumbersOnly]
_Many = Field(max_length=MAX_OBSERVATIONS, fail_fast=True)


class NewObservations(Body):
    """Counts, with lengths or effort if the data set has them; or times between failures."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"counts": [3]}, {"intervals": [81]}]})

    counts: Annotated[list[Faults], _Many] | None = Field(default=None, description="Faults found in each period.")
    lengths: Annotated[list[Length], _Many] | None = Field(
        default=None, description="Each period's length, in any one unit, where they are unequal."
    )
    effort: Annotated[list[Amount], _Many] | None = Field(
        default=None, description="Test effort in each period, such as hours. It becomes the time axis."
    )
    intervals: Annotated[list[Amount], _Many] | None = Field(
        default=None, description="Times between failures, in any one unit. Zero is allowed."
    )
    quiet_time: Amount | None = Field(default=None, description="The failure-free time since the last failure.")

    def series(self) -> Series | None:
        per_period = [field for field in ("counts", "lengths", "effort") if getattr(self, field) is not None]
        timed = [field for field in ("intervals", "quiet_time") if getattr(self, field) is not None]
        if per_period and timed:
            raise InputError(
                f"{per_period[0]} is for counts and {timed[0]} for times between failures; give one kind of data.",
                field=timed[0],
            )
        if timed:
            return Intervals(self.intervals or [], self.quiet_time or 0)
        return Counts(self.counts or [], self.lengths, self.effort) if per_period else None


class DatasetSettings(Body):
    """A data set's settings. Those left out stay as they are, and null clears a date."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"rules": {"labels": ["bug", "regression"]}}]})

    period: Period | None = Field(default=None, description="The calendar period. Events count by week without one.")
    start: Day | None = Field(default=None, description="The first period's first day. Earlier events do not count.")
    until: Day | None = Field(default=None, description="For events: the last day to count, however many follow.")
    timezone: Zone = Field(default="UTC", description="The IANA zone in which periods begin and end.")
    rules: FaultRules = Field(default=FaultRules(), description="Which issues of webhooks and imports count.")

    def applied_to(self, dataset: Dataset) -> Dataset:
        given = self.model_fields_set & DatasetSettings.model_fields.keys()
        return dataset.but(**{field: getattr(self, field) for field in given})


class NewDataset(DatasetSettings, NewObservations):
    """A name, with counts, with times between failures, or with neither, to be fed later."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"name": "shop", "counts": [9, 7, 6, 4], "period": "week", "start": "2026-01-05"},
                {"name": "pump", "intervals": [3, 30, 113], "quiet_time": 25},
            ]
        }
    )

    name: DatasetName = Field(description="How the data set is addressed from now on.")
    webhook_secret: Secret | None = Field(default=None, description="What webhooks are checked against. Never shown.")


class Correction(Body):
    """One period, or one time between failures."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"faults": 4}]})

    faults: Faults | None = None
    length: Length | None = None
    effort: Amount | None = None
    interval: Amount | None = None
    missing: Literal["refuse", "zero"] = Field(
        default="refuse", description="What to do about periods that lie between the last one stored and this one."
    )


def _is_none(value: object) -> bool:
    return value is None


class PeriodInfo(BaseModel):
    index: int = Field(description="Counted from 1.")
    start: date | None
    faults: int
    complete: bool = Field(
        description="False for a period under way, or one in which an export ends. It is not fitted."
    )
    length: float | None = Field(default=None, exclude_if=_is_none)
    effort: float | None = Field(default=None, exclude_if=_is_none)


class DatasetSummary(BaseModel):
    """A data set without its observations."""

    name: str
    version: int = Field(description="Rises with every change, and when a period ends.")
    kind: Kind
    source: Source = Field(description="What it is fed with. The first data that arrive settle this.")
    length: int = Field(description="How many periods, or failures.")
    total_faults: int
    period: Period | None
    start: date | None
    until: date | None
    timezone: str
    live: bool = Field(description="Fed by events, webhooks or test reports, so that quiet periods accrue as zeros.")
    rules: FaultRules
    has_webhook_secret: bool
    created_at: datetime
    updated_at: datetime


class DatasetInfo(DatasetSummary):
    """A data set, with `periods` or with `intervals`."""

    periods: list[PeriodInfo] | None = Field(default=None, exclude_if=_is_none)
    intervals: list[float] | None = Field(default=None, exclude_if=_is_none)
    quiet_time: float | None = Field(default=None, exclude_if=_is_none)


def summary_of(dataset: Dataset) -> DatasetSummary:
    observations = dataset.observations
    return DatasetSummary(
        **{field: getattr(dataset, field) for field in DatasetSummary.model_fields.keys() & Dataset.model_fields.keys()}
        | {"start": observations.start},
        kind=observations.kind,
        length=len(observations.values),
        total_faults=observations.total_faults,
        has_webhook_secret=dataset.webhook_secret is not None,
    )


def periods_of(observations: Observations) -> list[PeriodInfo]:
    calendar, whole = observations.calendar, len(observations.values) - observations.unfinished
    return [
        PeriodInfo(
            index=at + 1,
            start=calendar.start_of(at) if calendar else None,
            faults=int(faults),
            complete=at < whole,
            length=observations.lengths[at] if observations.lengths else None,
            effort=observations.effort[at] if observations.effort else None,
        )
        for at, faults in enumerate(observations.values)
    ]


def info_of(dataset: Dataset) -> DatasetInfo:
    observations, summary = dataset.observations, dict(summary_of(dataset))
    if observations.kind == "intervals":
        return DatasetInfo(**summary, intervals=observations.values, quiet_time=observations.quiet_time)
    return DatasetInfo(**summary, periods=periods_of(observations))
