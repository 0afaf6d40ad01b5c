"""Whether a stored position can be carried on from, given what Kafka holds."""

from aiokafka import TopicPartition

from pipeline.kafka.reader import Reader
from pipeline.store.layout import Mark, Position, mark_of


async def is_other_log(
    reader: Reader, partition: TopicPartition, held: range, position: Position
) -> bool:
    """Whether the partition's records are no longer those that the state was learnt from."""
    if position.offset > held.stop:
        return True
    for mark in {position.anchor, position.newest}:
        if mark is not None and mark.offset in held and await _differs(reader, partition, mark):
            return True
    return False


async def _differs(reader: Reader, partition: TopicPartition, mark: Mark) -> bool:
    found = await reader.records({partition: range(mark.offset, mark.offset + 1)})
    return any(mark_of(record.offset, record.timestamp, record.value) != mark for record in found)


async def find_break(
    reader: Reader, partition: TopicPartition, held: range, position: Position, epoch: int
) -> str | None:
    """Why going on would skip or misread events, if it would. `epoch` is the ledger's."""
    name = f"{partition.topic} partition {partition.partition}"
    if position.epoch < epoch:
        return (
            f"Redis has lost the state of {name} that began with epoch {epoch}, and replay cannot "
            "reach back past an import or a reset"
        )
    if await is_other_log(reader, partition, held, position):
        return (
            f"{name} no longer has the records that its state was learnt from, up to offset "
            f"{position.offset:,}: the topic was recreated or cut short"
        )
    if position.offset < held.start:
        return (
            f"the state of {name} stands at offset {position.offset:,}, but Kafka has deleted "
            f"the records before {held.start:,}"
        )
    return None


def ways_on(stream: str) -> str:
    return (
        f"Restore a backup with `askance state import FILE`, go on from what is left with "
        f"`askance state resume {stream}`, or start afresh with `askance state reset {stream}`"
    )
