import asyncio
import json
import os
from textwrap import dedent

import pytest

from pipeline.bridge.config import BridgeConfig
from pipeline.bridge.formats import SourceRecord
from pipeline.bridge.mapping import Mapper
from pipeline.bridge.registry import Registry
from pipeline.bridge.rules import read_rules
from tests.registry import SmallRegistry


class Trial:
    """A bridge file at work on records of the topic `t`, with no Kafka."""

    def __init__(self, file, rooms, settings):
        self.config = BridgeConfig(**settings)
        self.rules = read_rules(file, self.config)
        self.registry = Registry(self.config)
        self.mapper = Mapper(self.config, self.rules, self.registry, rooms)

    def outcomes(self, value, *, only=None, sent=(), **parts):
        raw = value if isinstance(value, bytes | None) else json.dumps(value).encode()
        record = SourceRecord("t", 2, 17, 1_700_000_000_123, None, raw, ())._replace(**parts)
        if not self.config.registry:
            return self.mapper.map(record, only, sent)

        async def fetch_and_map():
            async with self.registry:
                return await self.mapper.fetch_and_map(record, only, sent)

        return asyncio.run(fetch_and_map())

    def events(self, value, **parts):
        outcomes = self.outcomes(value, **parts)
        assert [each.letter for each in outcomes if each.letter] == []
        return [json.loads(raw) for each in outcomes for raw, _ in each.events]

    def letter(self, value, **parts):
        (outcome,) = self.outcomes(value, **parts)
        assert not outcome.events
        return outcome.letter


@pytest.fixture
def trial(tmp_path):
    def make(text, rooms=None, **settings):
        (tmp_path / "bridge.yaml").write_text(dedent(text).lstrip("\n"))
        return Trial(tmp_path / "bridge.yaml", rooms, settings)

    return make


@pytest.fixture
def small_registry():
    with SmallRegistry() as registry:
        yield registry


@pytest.fixture
def registry_url(request):
    """With TEST_REGISTRY set to the URL of an empty real registry, these tests use that."""
    return os.environ.get("TEST_REGISTRY") or request.getfixturevalue("small_registry").url
