"""/models: the engines, their options and the data they take."""

from typing import Annotated

from fastapi import Query
from pydantic import BaseModel, Field, JsonValue

from faultcast.api import routing
from faultcast.api.routing import CURSOR, Limit, Page
from faultcast.engines.registry import engines
from faultcast.series import Kind

router = routing.router("Models")


class ModelInfo(BaseModel):
    """A forecasting method."""

    name: str = Field(description="What to give as `model`.")
    summary: str
    kinds: list[Kind] = Field(description="The kinds of series that it takes.")
    min_length: int = Field(description="The fewest observations that it fits with its default options.")
    uses_effort: bool = Field(description="Whether effort and unequal lengths enter the model.")
    defaults: dict[str, JsonValue] = Field(description="Each option's default.")
    options: dict[str, JsonValue] = Field(description="The JSON Schema of its options.")


@router.get("/models")
async def list_models(
    limit: Limit = 100, cursor: Annotated[int, Query(ge=0, description=CURSOR)] = 0
) -> Page[ModelInfo]:
    """Every model. `auto`, the default, needs no options."""
    known = engines()
    items = [
        ModelInfo(
            name=engine.name,
            summary=engine.summary,
            kinds=list(engine.kinds),
            min_length=engine.min_length(engine.options()),
            uses_effort=engine.uses_exposure,
            defaults=engine.options().model_dump(mode="json"),
            options=engine.options.model_json_schema(),
        )
        for engine in known[cursor : cursor + limit]
    ]
    return Page(items=items, next_cursor=str(cursor + limit) if cursor + limit < len(known) else None)
