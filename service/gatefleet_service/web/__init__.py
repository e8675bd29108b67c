"""The dashboard: a read-only web view of the database, as pages and as JSON."""

from gatefleet_service.web.app import create_app

__all__ = ["create_app"]
