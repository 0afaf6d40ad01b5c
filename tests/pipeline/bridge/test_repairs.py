import asyncio
from unittest.mock import AsyncMock, Mock

import aiokafka.client
import pytest
from aiokafka import TopicPartition
from aiokafka.consumer.group_coordinator import GroupCoordinator
from aiokafka.protocol.commit import OffsetFetchResponse_v3
from aiokafka.protocol.metadata import MetadataRequest_v4

from pipeline.bridge import repairs

LOADING, NOT_AVAILABLE, NOT_COORDINATOR = 14, 15, 16


@pytest.fixture(autouse=True)
def installed(monkeypatch):
    for holder, name in ((GroupCoordinator, "_send_req"), (aiokafka.client, "MetadataRequest")):
        monkeypatch.setattr(holder, name, getattr(holder, name))  # to be put back afterwards
    repairs.install()


@pytest.mark.parametrize("code", [LOADING, NOT_AVAILABLE, NOT_COORDINATOR])
def test_a_coordinator_in_trouble_is_asked_again_for_the_offsets(code):
    answers = [(0, [], code), (0, [("t", [(0, 41, "", 0)])], 0)]
    coordinator, key = GroupCoordinator.__new__(GroupCoordinator), TopicPartition("t", 0)
    vars(coordinator).update(
        group_id="g",
        coordinator_id=1,
        coordinator_dead=Mock(),
        _retry_backoff_ms=0,
        _client=Mock(send=AsyncMock(side_effect=[OffsetFetchResponse_v3(*one) for one in answers])),
    )
    assert asyncio.run(coordinator.fetch_committed_offsets([key]))[key].offset == 41
    assert coordinator.coordinator_dead.called is (code != LOADING)


def test_asking_after_a_topic_does_not_create_it():
    request = aiokafka.client.MetadataRequest(["theirs"]).build(MetadataRequest_v4)
    assert request.allow_auto_topic_creation is False
