"""Two changes to aiokafka's consumer, which has a setting for neither. Both use private members.

It takes a coordinator that is moving or loading for one that has no offsets, and a bridge would
then publish a whole topic again. And it asks Kafka to create any topic that it does not find, such
as one that its owner has just deleted.
"""

from functools import partial
from typing import Any

import aiokafka.client
from aiokafka import errors
from aiokafka.consumer.group_coordinator import GroupCoordinator
from aiokafka.protocol.commit import OffsetFetchRequest
from aiokafka.protocol.metadata import MetadataRequest

MOVED = (errors.NotCoordinatorForGroupError, errors.GroupCoordinatorNotAvailableError)

_send = GroupCoordinator._send_req


async def _send_and_check(coordinator: Any, request: Any) -> Any:
    response = await _send(coordinator, request)
    if isinstance(request, OffsetFetchRequest) and (code := getattr(response, "error_code", 0)):
        if (kind := errors.for_code(code)) in MOVED:
            coordinator.coordinator_dead()
        raise kind(coordinator.group_id)
    return response


def install() -> None:
    GroupCoordinator._send_req = _send_and_check
    aiokafka.client.MetadataRequest = partial(MetadataRequest, allow_auto_topic_creation=False)
