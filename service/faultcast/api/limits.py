"""Limits on the rate of requests and on the size of their bodies."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from starlette.types import Message, Receive

from faultcast.errors import Busy, TooLarge
from faultcast.settings import Settings

DEFAULT_RATE = 200.0
BURST_SECONDS = 10
_MOST_CALLERS = 10_000


class RateLimiter:
    """A token bucket for each caller, which holds `BURST_SECONDS` of its allowance."""

    def __init__(self) -> None:
        self._buckets: dict[str, tuple[float, float]] = {}

    def take(self, caller: str, rate: float) -> None:
        moment, burst = time.monotonic(), max(rate * BURST_SECONDS, 1)
        tokens, then = self._buckets.pop(caller, (burst, moment))
        tokens = min(tokens + (moment - then) * rate, burst)
        self._buckets[caller] = (tokens - (tokens >= 1), moment)
        if len(self._buckets) > _MOST_CALLERS:
            del self._buckets[next(iter(self._buckets))]  # the caller heard from longest ago
        if tokens < 1:
            raise Busy(f"The limit is {rate:g} requests a second; slow down.", math.ceil((1 - tokens) / rate))


class BodyLimiter:
    """Counts bytes as they arrive: for each request, and for all requests under way together."""

    def __init__(self, settings: Settings) -> None:
        self._budget = 2 * max(settings.max_upload_bytes, settings.max_webhook_bytes, settings.max_body_bytes)
        self._held = 0

    @contextmanager
    def counting(self, receive: Receive, declared: str, limit: int, setting: str) -> Iterator[Receive]:
        def check(size: int) -> None:
            if size > limit:
                raise TooLarge(f"The body is over the limit of {limit} bytes; send it in parts, or raise {setting}.")

        check(int(declared) if declared.isdecimal() else 0)
        seen = 0

        async def counted() -> Message:
            nonlocal seen
            message = await receive()
            size = len(message.get("body", b""))
            seen += size
            self._held += size
            check(seen)
            if self._held > self._budget:
                raise Busy("Too many large bodies are arriving at once; try again shortly.", 5)
            return message

        try:
            yield counted
        finally:
            self._held -= seen
