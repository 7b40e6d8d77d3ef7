"""Print results as Markdown tables that also line up in a terminal."""

import math
from collections.abc import Iterable, Sequence


def number(value: float | None, digits: int = 2) -> str:
    """A figure to `digits` decimals, or a dash where there is none."""
    if value is None or not math.isfinite(value):
        return "-"
    return f"{value:.{digits}f}" if abs(value) < 1e7 else f"{value:.2e}"


def beside(ours: float | None, theirs: float | None, digits: int = 2) -> str:
    """One cell: `ours (theirs)`."""
    return f"{number(ours, digits)} ({number(theirs, digits)})"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]], note: str = "") -> None:
    """The first column is set left and the others right."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    print(f"\n{title}\n")
    for first, *rest in lines:
        print("|", " | ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]), "|", flush=True)
    if note:
        print(f"\n{note}", flush=True)
