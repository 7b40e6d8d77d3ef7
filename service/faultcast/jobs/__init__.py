"""The life of a job. The database is its record; a runner only carries its id to a worker."""
