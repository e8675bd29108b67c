"""Workers: the Celery app, in `gatefleet_worker.app`, and a fleet that needs no servers."""

from gatefleet_worker.local import LocalFleet

__all__ = ["LocalFleet"]
