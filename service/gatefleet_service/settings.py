"""Where the database and the broker are. Importing this is cheap."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, urlsplit

import platformdirs

from gatefleet.errors import InputError

_DEFAULT_LEASE_SECONDS = 30.0
_LEASE_RANGE = (1.0, 86_400.0)
_DATABASE_SCHEMES = ("sqlite", "sqlite+pysqlite", "postgres", "postgresql", "postgresql+psycopg")
_BROKER_SCHEMES = ("redis", "rediss", "redis+socket")


@dataclass(frozen=True)
class Settings:
    """One deployment. Get one from `Settings.load`, or from a `LocalFleet`."""

    home: Path
    database_url: str = field(repr=False)
    broker_url: str | None = field(default=None, repr=False)
    """None stands for the embedded broker, which a worker starts."""
    lease_seconds: float = _DEFAULT_LEASE_SECONDS
    """How long a worker may be silent before its runs go to another."""
    local_fleet: str | None = None
    """Set by a `LocalFleet`: runs queued with these settings are reserved for it."""

    @classmethod
    def load(
        cls,
        *,
        home: str | os.PathLike[str] | None = None,
        database_url: str | None = None,
        broker_url: str | None = None,
        lease_seconds: float | None = None,
    ) -> "Settings":
        """Each setting from its argument, else its GATEFLEET_ variable, else its default."""
        home = home or os.environ.get("GATEFLEET_HOME") or platformdirs.user_data_dir("gatefleet")
        folder = Path(home).expanduser().absolute()
        database_url = database_url or os.environ.get("GATEFLEET_DATABASE_URL")
        broker_url = broker_url or os.environ.get("GATEFLEET_BROKER_URL")
        if database_url:
            _check_url(
                database_url, "database", _DATABASE_SCHEMES, "postgresql://USER:PASSWORD@HOST/NAME"
            )
        if broker_url:
            _check_url(broker_url, "broker", _BROKER_SCHEMES, "redis://:PASSWORD@HOST:6379/0")
        return cls(
            home=folder,
            database_url=database_url or f"sqlite:///{quote(str(folder / 'gatefleet.db'))}",
            broker_url=broker_url or None,
            lease_seconds=_lease_seconds(lease_seconds),
        )


def without_password(url: str) -> str:
    """A URL fit for a message or a log."""
    url = re.sub(r"(?i)([?&]\w*password=)[^&]*", r"\1***", url)
    return re.sub(r"(://[^:/]*:).*@", r"\1***@", url)


def _check_url(url: str, role: str, schemes: tuple[str, ...], example: str) -> None:
    # The URL is never shown: in a malformed one, any part may be the password.
    try:
        parts = urlsplit(url)
        if "," not in parts.netloc:  # libpq takes a list of hosts
            parts.port  # noqa: B018 (raises for a bad port)
        stray_at = parts.netloc.count("@") > 1 or (
            parts.netloc and "@" in parts.path + parts.fragment
        )
        valid = parts.scheme in schemes and "://" in url and not stray_at
    except ValueError:
        valid = False
    if not valid:
        raise InputError(
            f"the {role} URL (GATEFLEET_{role.upper()}_URL) is not valid. Write it like {example}, "
            "with any of @ / ? # in the password percent-encoded"
        )


def _lease_seconds(given: float | None) -> float:
    wanted = os.environ.get("GATEFLEET_LEASE_SECONDS") or None if given is None else given
    if wanted is None:
        return _DEFAULT_LEASE_SECONDS
    least, most = _LEASE_RANGE
    try:
        if least <= float(wanted) <= most:
            return float(wanted)
    except ValueError:
        pass
    raise InputError(
        f"the lease (GATEFLEET_LEASE_SECONDS) is {wanted!r}: "
        f"give a number of seconds from {least:g} to {most:g}"
    )
