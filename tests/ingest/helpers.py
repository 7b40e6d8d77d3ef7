"""Short ways to import a text and look at the result."""

import pytest

from faultcast.errors import InputError
from faultcast.ingest import ImportOptions, read
from faultcast.series import FaultRules


def imported(file, rules=None, **options):
    data = file if isinstance(file, bytes) else file.encode()
    return read(data, ImportOptions(**options), FaultRules(**rules or {}))


def table(file, **options):
    return imported(file, **options).content


def values(file, **options):
    return table(file, **options).series.values.tolist()


def events(file, **options):
    return imported(file, **options).content.events


def counted(file, **options):
    return [event.id for event in events(file, **options) if event.counted]


def refusal(file, kind=InputError, **options):
    with pytest.raises(kind) as caught:
        imported(file, **options)
    return caught.value


def place(error):
    return error.row, error.column, error.field
