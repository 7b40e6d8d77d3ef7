"""Drawing what was observed, in markup whose size depends on the picture's width and not on the data's length."""

import numpy as np

from faultcast.charts import svg
from faultcast.charts.axes import Scale
from faultcast.series import FloatArray, Series

NARROWEST_BAR = 2.5  # pixels; under this, bars would shimmer
WIDEST_BAR = 28.0


def bar_width(x: Scale) -> float:
    return min(x.unit * 0.72, WIDEST_BAR)


def _tops(values: FloatArray, y: Scale) -> FloatArray:
    """A zero keeps a sliver, so that a quiet period does not look like a missing one."""
    return np.minimum(y(values), y.start - 1)


def _skyline(edges: FloatArray, values: FloatArray, y: Scale, opacity: str | None = None) -> str:
    steps = "".join(f"V{top:.1f}H{edge:.1f}" for top, edge in zip(_tops(values, y), edges[1:], strict=True))
    shape = f"M{edges[0]:.1f} {y.start:g}{steps}V{y.start:g}z"
    return svg.tag("path", class_="observed", d=shape, fill=svg.OBSERVED, fill_opacity=opacity)


def bars(indexes: FloatArray, values: FloatArray, x: Scale, y: Scale) -> str:
    """A bar for each value. Where several share a pixel, it shows their mean, and their peak more faintly."""
    if not len(values):
        return ""
    if x.unit < NARROWEST_BAR:
        starts = np.arange(0, len(values), int(np.ceil(1 / x.unit)))
        edges = x(np.append(indexes[starts], indexes[-1] + 1) - 0.5)
        means = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
        return _skyline(edges, np.maximum.reduceat(values, starts), y, "0.4") + _skyline(edges, means, y)
    width = bar_width(x)
    shape = "".join(
        f"M{left:.1f} {y.start:g}V{top:.1f}h{width:.1f}V{y.start:g}z"
        for left, top in zip(x(indexes) - width / 2, _tops(values, y), strict=True)
    )
    return svg.tag("path", class_="observed", d=shape, fill=svg.OBSERVED)


def curve(indexes: FloatArray, values: FloatArray, x: Scale, y: Scale) -> str:
    kept = np.linspace(0, len(values) - 1, min(len(values), int(x.end - x.start))).round().astype(int)
    shape = svg.line(x(indexes[kept]), y(values[kept]))
    return svg.tag(
        "path", class_="observed-line", d=shape, fill="none", stroke=svg.INK, stroke_width=2, stroke_linejoin="round"
    )


def sparkline(series: Series, *, title: str = "History", width: int = 160, height: int = 36) -> str:
    """The series as a word-sized SVG with no axes. A long one is averaged over runs of observations."""
    values = series.values
    room = max(width // 3, 1)
    if len(values) > room:
        values = np.array([run.mean() for run in np.array_split(values, room)])
    x = Scale(-0.5, max(len(values), 12) - 0.5, 0, width)
    y = Scale(0, float(values.max(initial=0)) or 1.0, height, 1)
    return svg.document(bars(np.arange(len(values), dtype=float), values, x, y), width, height, title, "", "sparkline")
