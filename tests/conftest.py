import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.servers"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def kernels():
    """Compiles the kernels up front, so that no test's deadline has to allow for it."""
    from gatefleet.engine.loading import load_kernels

    load_kernels()
