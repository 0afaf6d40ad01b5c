"""A plain Faust agent with a Redis call and an output for each event.

`faust_counter.py BROKER TOPIC SUBJECT_FIELD DIR REDIS`
"""

import asyncio
import sys
from typing import Any

import faust
from redis.asyncio import Redis

broker, topic, subject_field, folder, redis_url = sys.argv[1:]


async def main() -> None:
    app = faust.App(
        topic,
        broker=f"kafka://{broker}",
        datadir=folder,
        web_enabled=False,
        topic_disable_leader=True,
        broker_commit_interval=1,
        broker_session_timeout=6,
        broker_heartbeat_interval=1,
        loop=asyncio.get_running_loop(),
    )
    counts, redis = app.topic(f"{topic}.counts"), Redis.from_url(redis_url)

    @app.agent(app.topic(topic))
    async def count(events: Any) -> None:
        async for event in events:
            subject = str(event.get(subject_field))
            total = await redis.hincrby(topic, subject)
            await counts.send(value={"subject": subject, "count": total, "cause": event["id"]})

    await app.start()
    await app.wait_until_stopped()


asyncio.run(main())
