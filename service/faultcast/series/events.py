"""Dated faults, and the rules that say which issues are faults."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, ClassVar, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

MAX_ID_LENGTH = 200


class Event(NamedTuple):
    """What one source says of one fault. Times carry a zone.

    `time` is when the fault was found. `counted` is false for one that is withdrawn. `updated` is when the
    source last changed it, if known: the latest word on an id wins, whatever the order of arrival.
    """

    id: str
    time: datetime
    counted: bool = True
    updated: datetime | None = None


@dataclass(frozen=True)
class TestRun:
    """One run of a test suite. `time` is None where the report has no timestamp."""

    __test__: ClassVar[bool] = False  # tells pytest that this is no test class
    time: datetime | None
    failed: frozenset[str]
    passed: frozenset[str]


_Names = Annotated[list[Annotated[str, Field(min_length=1, max_length=100)]], Field(max_length=100)]


class FaultRules(BaseModel):
    """Which issues count as faults. Letter case is ignored.

    An issue counts if it has one of the `labels` or one of the `types`. With neither given, the usual
    words for a bug (bug, defect, ...) apply to both. `severities` narrows the result further.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    labels: _Names = Field(default=[], description="Labels that mark a fault.", examples=[["bug", "regression"]])
    types: _Names = Field(default=[], description="Issue types that are faults.", examples=[["Bug"]])
    severities: _Names = Field(
        default=[], description="If given, only these severities or priorities count.", examples=[["Critical"]]
    )
