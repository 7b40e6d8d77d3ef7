"""Issue ids, spelled so that a file, a webhook and a backfill agree."""

import re
from collections.abc import Iterable
from datetime import datetime

from faultcast.series.events import MAX_ID_LENGTH

_ISSUE_URL = re.compile(
    r"/(issues|work_items|pulls?|merge_requests|browse)/([0-9]+|[A-Z][A-Z0-9_]*-[0-9]+)/?(?:[?#]|$)"
)
_HOST = re.compile(r"^\w+://[^/]*/(?:repos/)?|/-$")
ID_ADVICE = f"an id has 1 to {MAX_ID_LENGTH} printable characters"


def is_valid(id: str) -> bool:
    return 0 < len(id) <= MAX_ID_LENGTH and id.isprintable()


def from_url(url: str) -> tuple[str, str, bool] | None:
    """The project, the issue's number or key, and whether it is a pull request."""
    found = _ISSUE_URL.search(url)
    return (url[: found.start()], found[2], found[1][0] in "pm") if found else None


def across_projects(ids: list[str], projects: list[str]) -> list[str] | None:
    """Ids like `shop/web#135` if the issues come from several projects, whose numbers would clash; else None."""
    paths = {project: _HOST.sub("", project).lower()[-150:] for project in set(projects) if project}
    if len(set(paths.values())) < 2:
        return None
    return [
        f"{paths[project]}#{id}" if project and id.isdigit() else id for id, project in zip(ids, projects, strict=True)
    ]


def from_times(times: Iterable[datetime]) -> list[str]:
    """Ids for rows that have none: the Unix time, and a number that tells rows of the same second apart."""
    seen: dict[int, int] = {}
    ids = []
    for second in map(int, map(datetime.timestamp, times)):
        seen[second] = occurrence = seen.get(second, 0) + 1
        ids.append(f"t{second}-{occurrence}")
    return ids
