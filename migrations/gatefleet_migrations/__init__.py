"""The history of the database schema. A released revision is never edited.

Revisions are numbered 0001, 0002 and so on, which lets an old release tell a newer schema.
"""

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection

__all__ = ["upgrade"]


def upgrade(connection: Connection, revision: str = "head") -> None:
    """Apply the missing revisions, within the caller's transaction."""
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", f"{__name__}:.")
    command.upgrade(config, revision)
