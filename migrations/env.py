"""Alembic's entry point. `faultcast.store.migrate` supplies the connection and holds the lock."""

from alembic import context

from faultcast.store.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    render_as_batch=True,  # SQLite alters a table by copying it
    transactional_ddl=True,
)
with context.begin_transaction():
    context.run_migrations()
