"""What a route may ask FastAPI for."""

from typing import Annotated

from fastapi import Depends, Path, Request

from gatefleet_service import Client, Job


async def _client(request: Request) -> Client:
    client: Client = request.app.state.client
    return client


TheClient = Annotated[Client, Depends(_client)]


def _job(
    client: TheClient, job: Annotated[str, Path(description="An id, or a name that one job has.")]
) -> Job:
    return client.job(job)


TheJob = Annotated[Job, Depends(_job)]
