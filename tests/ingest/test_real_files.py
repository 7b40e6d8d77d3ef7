import json
from collections import Counter
from datetime import UTC

import numpy as np

from tests.ingest.helpers import events, table
from tests.shared import shared


def test_each_export_gives_its_published_counts_per_month():
    folder = shared().DATA / "exports"
    expected = json.loads((folder / "expected.json").read_text())
    assert expected
    for name, known in expected.items():
        times = [event.time.astimezone(UTC) for event in events((folder / name).read_bytes(), keep="all")]
        months = Counter(12 * time.year + time.month for time in times)
        assert f"{min(times):%Y-%m}" == known["first_month"], name
        assert [months[month] for month in range(min(months), max(months) + 1)] == known["faults"], name


def test_every_public_series_imports_without_options():
    data = shared()
    paths = sorted([*data.DATA.glob("counts/*.csv"), *data.DATA.glob("intervals/*.csv")])
    assert paths
    for path in paths:
        found = table(path.read_bytes()).series
        known = data.counts(path.stem, exposure=True) if path.parent.name == "counts" else data.intervals(path.stem)
        assert found.kind == known.kind, path.name
        assert all(np.array_equal(value, vars(found)[field]) for field, value in vars(known).items()), path.name
