"""The fan chart: history, a point forecast, and its intervals as nested bands."""

import textwrap
from collections.abc import Sequence

import numpy as np

from faultcast.charts import axes, labels, marks, svg
from faultcast.charts.axes import Scale
from faultcast.charts.content import Content, Overlay, View, gather
from faultcast.errors import InputError
from faultcast.forecasting import Forecast
from faultcast.series import Calendar, Series

__all__ = ["Overlay", "View", "fan_chart"]

MIN_WIDTH, MIN_HEIGHT = 280, 200
ALWAYS_WHOLE = 100  # observations: no history this short is cut
MARGIN = 12
TITLE_SIZE = 15
_TICK_ROOM = 62  # pixels for a date and the gap after it
_READING_ROOM = 4  # the narrowest strip that a pointer can pick


def _recent(series: Series, forecast: Forecast | None, width: int) -> int | None:
    """How much history leaves the forecast room to be read; None where little would be saved."""
    if forecast is None or len(series) <= ALWAYS_WHOLE:
        return None
    recent = max(min(width // 90, 6) * len(forecast.points), width // 10)
    return recent if len(series) > 1.5 * recent else None


def _description(content: Content, forecast: Forecast | None, note: str) -> str:
    seen = f"{content.quantity}: {content.complete:,} observed."
    if forecast is None:
        return f"{seen} {note}".strip()
    total, steps = labels.figure(forecast.total.value), len(forecast.points)
    span = f"the next {steps} {content.step}s" if steps > 1 else f"the next {content.step}"
    ahead = f"{total} faults in {span}" if content.kind == "counts" else f"a time of {total} for {span}"
    return "; ".join([f"{seen} Forecast: {ahead}", *labels.intervals(forecast.total)]) + f". {note}".rstrip()


def _axes(content: Content, x: Scale, y: Scale, levels: axes.Ticks, width: int) -> str:
    most = max(int((x.end - x.start) / _TICK_ROOM), 2)
    if content.calendar:
        ticks = axes.date_ticks(content.calendar, content.first, content.last, most)
    else:
        ticks = axes.index_ticks(content.first, content.last, most)
        ticks[:1] = [(at, f"{content.step} {name}") for at, name in ticks[:1]]
    grid = "".join(f"M{x.start:.0f} {round(y.at(at)) + 0.5}H{x.end:.0f}" for at, _ in levels)
    grid += "".join(f"M{round(x.at(at)) + 0.5} {y.start:g}v6" for at, _ in ticks)
    parts = [svg.tag("path", class_="grid", d=grid, stroke=svg.GRID, fill="none")]
    parts += [svg.text(name, x.start - 8, y.at(at) + 4, text_anchor="end") for at, name in levels]
    taken = 0.0
    for at, name in ticks:
        half = svg.text_width(name) / 2
        centre = min(max(x.at(at), half + 2), width - half - 2)
        if centre - half >= taken:
            parts.append(svg.text(name, centre, y.start + 20, text_anchor="middle"))
            taken = centre + half + 4
    return "".join(parts)


def _readings(content: Content, x: Scale, y: Scale) -> str:
    """Unseen strips whose tooltips give the values. Where a strip covers several periods it reads the tallest."""
    stride = int(np.ceil(_READING_ROOM / x.unit))
    origin = int(content.fan.indexes[0]) if content.fan else content.last + 1
    starts = [*range(content.first, origin, stride), *range(origin, content.last + 1, stride)]
    strips = []
    for start, end in zip(starts, [*starts[1:], content.last + 1], strict=True):
        seen = content.values[start - 1 : end - 1]
        index = start + int(seen.argmax()) if len(seen) and start < origin else start
        tooltip = svg.tag("title", svg.plain("\n".join(content.reading(index))))
        left = x.at(start - 0.5)
        strips.append(svg.tag("rect", tooltip, x=left, y=y.end, width=x.at(end - 0.5) - left, height=y.start - y.end))
    return svg.tag("g", "".join(strips), class_="readings", fill="none", pointer_events="all")


def fan_chart(
    series: Series,
    forecast: Forecast | None,
    *,
    calendar: Calendar | None = None,
    view: View = "periods",
    title: str = "",
    note: str = "",
    unfinished: Sequence[float] = (),
    overlay: Overlay | None = None,
    whole_history: bool = False,
    width: int = 800,
    height: int = 400,
) -> str:
    """A standalone SVG document of `series` and its `forecast`, or of the series alone.

    `unfinished` holds the faults so far in periods still under way, which follow the series. `note` is a line
    under the title. Of a long series only the recent part is drawn, and the chart says so, unless `whole_history`.
    The series may run past the forecast's start, to show how the forecast fared.
    """
    if view not in ("periods", "cumulative"):
        raise InputError(f"view is {view!r}; give periods or cumulative.", field="view")
    if width < MIN_WIDTH or height < MIN_HEIGHT:
        raise InputError(f"A chart of {width} by {height} is too small; give at least {MIN_WIDTH} by {MIN_HEIGHT}.")
    recent = None if whole_history else _recent(series, forecast, width)
    content = gather(series, forecast, calendar, view, unfinished, overlay, recent)
    room = width - 2 * MARGIN
    levels = axes.value_ticks(*content.extent(), max(height // 50, 4), whole=series.kind == "counts")

    caption = content.quantity
    if content.first > 1:
        caption += f", last {content.complete - content.first + 1:,} of {content.complete:,}"
    if content.widest > levels[-1][0]:
        caption += f" (interval runs up to {labels.figure(content.widest)})"
    top, words = MARGIN, []
    if title:
        heading = svg.shortened(title, room / 1.08, TITLE_SIZE)  # bold letters are wider
        words.append(svg.text(heading, MARGIN, top + 13, fill=svg.INK, font_size=TITLE_SIZE, font_weight=600))
        top += 22
    for part, colour, gap in ((note, svg.INK, 6), (caption, None, 0)):
        for row in textwrap.wrap(part, int(room / svg.text_width("n")), max_lines=3, placeholder="…"):
            words.append(svg.text(row, MARGIN, top + 11, fill=colour))
            top += 17
        top += gap if part else 0

    legend, legend_height = marks.legend(content, MARGIN, width - MARGIN)
    bottom = max(height - legend_height - 38, top + 60)
    height = bottom + legend_height + 38
    left = MARGIN + 8 + max(svg.text_width(name) for _, name in levels)
    x = Scale(content.first - 0.5, content.last + 0.5, round(left), width - MARGIN)
    y = Scale(levels[0][0], levels[-1][0], bottom, top + 14)
    body = svg.tag("rect", class_="paper", width=width, height=height, fill=svg.PAPER)
    if len(content.values) or forecast:
        words += [_axes(content, x, y, levels, width), svg.tag("g", legend, transform=f"translate(0 {bottom + 46})")]
        drawn = marks.plot(content, x, y) + _readings(content, x, y)
    else:
        words.append(svg.text("No data yet", width / 2, height / 2, text_anchor="middle", font_size=TITLE_SIZE))
        drawn = ""
    body += svg.tag("g", "".join(words), class_="words", fill=svg.MUTED) + drawn
    return svg.document(body, width, height, title or content.quantity, _description(content, forecast, note), "chart")
