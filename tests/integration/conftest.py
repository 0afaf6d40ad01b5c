import os
from uuid import uuid4

import pytest

from pipeline.local.children import Children
from pipeline.local.servers import KafkaUnavailable
from tests.integration.deployment import Deployment
from tests.integration.release import unpack_release
from tests.integration.secured import Secured
from tests.integration.servers import container_servers, docker_answers, local_servers


@pytest.fixture(scope="session")
def own_servers(tmp_path_factory):
    """Servers that a test may stop and start."""
    folder = tmp_path_factory.mktemp("servers")
    try:
        with local_servers(folder, Secured.make(folder)) as servers:
            yield servers
    except KafkaUnavailable as fault:
        if os.environ.get("CI"):
            raise
        pytest.skip(f"Apache Kafka cannot be had: {fault}")


@pytest.fixture(scope="session")
def servers(request):
    if docker_answers():
        with container_servers() as started:
            yield started
    else:
        yield request.getfixturevalue("own_servers")


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    return unpack_release(tmp_path_factory.mktemp("first"))


@pytest.fixture
def children():
    with Children() as started:
        yield started


@pytest.fixture
def live(servers, tmp_path):
    """Topics and keys of the test's own, with no worker yet."""
    with Deployment(servers, tmp_path, f"t{uuid4().hex[:8]}") as deployment:
        yield deployment
