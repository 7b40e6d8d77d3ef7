"""Files and tracker payloads in, series or events out."""

from faultcast.ingest.options import ImportOptions
from faultcast.ingest.reader import read, read_many
from faultcast.ingest.results import Events, Imported, ImportReport, Table, TestRuns

__all__ = ["Events", "ImportOptions", "ImportReport", "Imported", "Table", "TestRuns", "read", "read_many"]
