import pytest

from tests.service.harness import serving, strait


@pytest.fixture(scope="package")
def router():
    return strait()


@pytest.fixture(scope="package")
def client(router):
    with serving(router) as running:
        yield running
