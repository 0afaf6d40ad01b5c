"""Writers' schemas, fetched once from a Confluent-compatible schema registry."""

import asyncio
import json
import math
import ssl
import time
from typing import Any, Self
from urllib.parse import quote
from uuid import UUID

import httpx

from pipeline.bridge.avro import AvroReader, BadSchema
from pipeline.bridge.config import BridgeConfig
from pipeline.errors import Forbidden, Misused, Unreachable
from processors.core.processor import Refused
from schemas.reasons import printable, quoted

REQUEST_SECONDS = 5
MOST_SCHEMAS = 1000
# A schema that was not found may yet be registered or restored, so it is asked for again.
REFUSAL_SECONDS = 30
# The registry's codes for a subject, a version and a schema that it does not have. Any other 404
# comes of a wrong URL or of a proxy, and says nothing about the record.
NOT_FOUND = (40401, 40402, 40403)

SchemaId = int | UUID


class SchemaNeeded(Exception):
    """Call `Registry.fetch`, and then read the record again."""

    def __init__(self, schema_id: SchemaId) -> None:
        self.schema_id = schema_id


class Registry:
    def __init__(self, config: BridgeConfig) -> None:
        self._config = config
        # Each is a reader, None for a JSON schema, or why it cannot be used; and when that lapses.
        self._known: dict[SchemaId, tuple[AvroReader | str | None, float]] = {}

    async def __aenter__(self) -> Self:
        config, password = self._config, self._config.registry_password
        user = config.registry_username
        self._client = httpx.AsyncClient(
            base_url=config.registry or "",
            auth=(user, password.get_secret_value() if password else "") if user else None,
            verify=_tls_context(config),
            headers={"Accept": "application/vnd.schemaregistry.v1+json, application/json"},
            timeout=None,
        )
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._client.aclose()

    def reader(self, schema_id: SchemaId) -> AvroReader | None:
        """None for a JSON schema. Raises `SchemaNeeded`, or `Refused` if it cannot be used."""
        known, until = self._known.get(schema_id, (None, -math.inf))
        if until < time.monotonic():
            raise SchemaNeeded(schema_id)
        if isinstance(known, str):
            raise Refused(known)
        return known

    async def fetch(self, schema_id: SchemaId) -> None:
        """Raises `Unreachable` or `Forbidden` where the fault is not the record's."""
        known: tuple[AvroReader | str | None, float]
        try:
            known = await self._load(schema_id), math.inf
        except Refused as refusal:
            known = refusal.reason, time.monotonic() + REFUSAL_SECONDS
        self._known.pop(schema_id, None)
        if len(self._known) >= MOST_SCHEMAS:
            # Damaged records can name any number of ids, and must not push the real ones out.
            del self._known[min(self._known, key=lambda each: self._known[each][1])]
        self._known[schema_id] = known

    async def _load(self, schema_id: SchemaId) -> AvroReader | None:
        route = "guids" if isinstance(schema_id, UUID) else "ids"
        answer = await self._get(f"schemas/{route}/{schema_id}", f"schema {schema_id}")
        kind = answer.get("schemaType") or "AVRO"
        if kind == "JSON":
            return None
        if kind != "AVRO":
            kind = "Protobuf" if kind == "PROTOBUF" else quoted(kind)
            raise Refused(f"its schema {schema_id} is {kind}; the bridge reads Avro and JSON")
        references: list[str] = []
        await self._gather_references(answer, references, set())
        try:
            return AvroReader(json.loads(answer["schema"]), map(json.loads, references))
        except (ValueError, RecursionError, BadSchema) as error:
            raise Refused(f"its schema {schema_id} cannot be read as Avro: {error}") from None

    async def _gather_references(self, answer: Any, schemas: list[str], seen: set[str]) -> None:
        for reference in answer.get("references") or ():
            subject, version = reference["subject"], reference["version"]
            route = f"subjects/{quote(subject, safe='')}/versions/{version}"
            if route not in seen:
                seen.add(route)
                name = f"version {version} of {quoted(subject)}, to which its schema refers"
                referred = await self._get(f"{route}?deleted=true", name)
                await self._gather_references(referred, schemas, seen)
                schemas.append(referred["schema"])

    async def _get(self, route: str, name: str) -> dict[str, Any]:
        registry = f"the schema registry at {self._config.registry}"
        try:
            async with asyncio.timeout(REQUEST_SECONDS):
                response = await self._client.get(route)
        except (httpx.HTTPError, OSError) as error:
            cause = printable(str(error)) or type(error).__name__
            raise Unreachable(f"{registry} does not answer: {cause}") from None
        status, answer = response.status_code, _object_in(response)
        if status in (401, 403):
            raise Forbidden(
                f"{registry} refuses to give {name} ({status}); check ASKANCE_REGISTRY_USERNAME, "
                "ASKANCE_REGISTRY_PASSWORD and that user's rights"
            )
        if status == 404 and answer.get("error_code") in NOT_FOUND:
            raise Refused(f"the schema registry has no {name}")
        if status != 200 or not isinstance(answer.get("schema"), str):
            advice = "; check ASKANCE_REGISTRY" * (status < 500 and status != 429)
            raise Unreachable(f"{registry} answers {status}, with no schema{advice}")
        return answer


def _object_in(response: httpx.Response) -> dict[str, Any]:
    try:
        answer = response.json()
    except ValueError:
        return {}
    return answer if isinstance(answer, dict) else {}


def _tls_context(config: BridgeConfig) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=config.registry_ca_file)
        if config.registry_cert_file:
            context.load_cert_chain(config.registry_cert_file, config.registry_key_file)
    except ssl.SSLError as error:
        raise Misused(f"the certificate files for the registry cannot be read: {error}") from None
    return context
