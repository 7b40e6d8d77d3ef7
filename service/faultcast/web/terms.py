"""A page's query, which holds what its form was set to, as requests for jobs."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar
from urllib.parse import urlencode

from pydantic import BaseModel, ValidationError

from faultcast.decisions import Questions
from faultcast.errors import InputError
from faultcast.forecasting import MAX_HORIZON
from faultcast.jobs.requests import DEFAULT_HORIZON, DecisionRequest, ForecastRequest

Asked = TypeVar("Asked", bound=BaseModel)

LABELS = {
    "horizon": "Horizon",
    "overlay": "Compare with",
    "history": "History",
    "model": "Answered by",
    "max_faults": "Most faults acceptable",
    "within": "Within",
    "target_rate": "Target rate",
    "effort": "Planned effort",
    "fix_in_test": "Cost of a fix in test",
    "fix_in_field": "Cost of a fix in the field",
    "period_of_testing": "Cost of testing",
    "field_life": "Life in the field",
}
_COSTS = ("fix_in_test", "fix_in_field", "period_of_testing")
_LONGEST = 100


class Terms:
    """Each value is read when it is needed, so that a bad one spoils only the parts of the page that use it."""

    def __init__(self, name: str, query: Mapping[str, str]) -> None:
        self._name = name
        self.given = {field: value for field in LABELS if (value := query.get(field, "").strip()[:_LONGEST])}

    def link(self, **changes: str) -> str:
        return f"/view/{self._name}?{urlencode(self.given | changes)}"

    def _numbers(self, *fields: str) -> dict[str, float]:
        numbers = {}
        for field in (field for field in fields if field in self.given):
            try:
                numbers[field] = float(self.given[field])
            except ValueError:
                numbers[field] = math.nan
            if not math.isfinite(numbers[field]):
                raise InputError(f"{LABELS[field]} is “{self.given[field]}”; give a number.", field=field)
        return numbers

    def _request(self, kind: type[Asked], fields: Mapping[str, Any]) -> Asked:
        try:
            return kind.model_validate({"dataset": self._name, **fields})
        except ValidationError as error:
            first = error.errors()[0]
            field = next(str(part) for part in first["loc"] if part in LABELS)
            raise InputError(f"{first['msg'].replace('Input', LABELS[field], 1)}.", field=field) from None

    def forecast(self, model: str = "auto") -> ForecastRequest:
        return self._request(ForecastRequest, {"model": model, **self._numbers("horizon", "effort")})

    def decision(self) -> DecisionRequest:
        fields: dict[str, Any] = self._numbers("max_faults", "within", "target_rate", "effort")
        fields["model"] = self.given.get("model", "auto")
        if costs := self._numbers(*_COSTS, "field_life"):
            if absent := [field for field in _COSTS if field not in costs]:
                raise InputError(
                    f"{LABELS[absent[0]]} is missing; a release time needs all three costs.", field=absent[0]
                )
            fields["costs"] = costs
        # A short chart is no reason to stop looking for the release time.
        ahead = self.given.get("horizon", "")
        charted = int(ahead) if ahead.isdecimal() else DEFAULT_HORIZON
        return self._request(DecisionRequest, fields | {"horizon": min(max(charted, Questions().horizon), MAX_HORIZON)})
