"""Alembic's entry point. The caller of `upgrade` brings the connection and commits."""

from alembic import context

context.configure(
    connection=context.config.attributes["connection"],
    version_table="gatefleet_version",
    transactional_ddl=True,
)
context.run_migrations()
