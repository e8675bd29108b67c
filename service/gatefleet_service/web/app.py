"""Puts the routes together, and turns each kind of error into a helpful answer."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from gatefleet import __version__
from gatefleet.errors import GatefleetError
from gatefleet_service import Client, NoResultError, NotFoundError, SchemaError, UnreachableError
from gatefleet_service.web import api, monitoring, pages
from gatefleet_service.web.guard import Guard
from gatefleet_service.web.rendering import render
from gatefleet_service.web.results import Results

# The status and the heading for each kind of error. The most specific class wins.
_PROBLEMS = {
    NotFoundError: (404, "Not found"),
    NoResultError: (404, "No result"),
    UnreachableError: (503, "The database is down"),
    SchemaError: (503, "The database is not ready"),
    GatefleetError: (400, "That request cannot be answered"),
}


def create_app(client: Client, *, allowed_hosts: Iterable[str] = ()) -> FastAPI:
    """An ASGI application. It answers to localhost, to IP addresses and to `allowed_hosts`."""
    app = FastAPI(
        title="Gatefleet",
        version=__version__,
        summary="A read-only view of placement jobs and of the fleet that runs them.",
        docs_url=None,  # FastAPI's own pages load their scripts from the internet.
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.client = client
    app.state.results = Results(client)
    for router in (pages.router, api.router, monitoring.router):
        app.include_router(router)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    app.add_middleware(GZipMiddleware, compresslevel=1)
    app.add_middleware(Guard, allowed_hosts=tuple(allowed_hosts))
    for kind, (status, heading) in _PROBLEMS.items():
        app.add_exception_handler(kind, partial(_explain, status=status, heading=heading))
    app.exception_handler(RequestValidationError)(_explain_parameters)
    app.exception_handler(HTTPException)(_explain_route)
    api.describe_exactly(app)
    return app


def _explain(request: Request, reason: object, status: int, heading: str) -> Response:
    if request.url.path.startswith(("/api/", "/healthz", "/metrics")):
        return JSONResponse({"detail": str(reason)}, status)
    return render(request, "problem.html", status, heading=heading, reason=str(reason))


def _explain_parameters(request: Request, error: RequestValidationError) -> Response:
    reason = "; ".join(f"`{fault['loc'][-1]}`: {fault['msg']}" for fault in error.errors())
    return _explain(request, reason, *_PROBLEMS[GatefleetError])


def _explain_route(request: Request, error: HTTPException) -> Response:
    reasons = {404: "there is nothing at this address", 405: "the dashboard is read-only"}
    reason = reasons.get(error.status_code, error.detail)
    response = _explain(request, reason, error.status_code, error.detail.capitalize())
    response.headers.update(error.headers or {})
    return response
