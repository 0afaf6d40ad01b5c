"""Gathers the evidence on a name from a scope's checkpoint."""

import json
from typing import Any

import msgspec

from pipeline.engine.migration import FORMAT
from pipeline.engine.scope import PROGRESS, Progress, read_settings
from pipeline.errors import Unreachable
from processors.core.evidence import Claims, Wanted
from processors.core.state import Stored
from processors.registry import evidence_finder_of
from processors.rings.evidence import acts_of_ring, findings_on_person, findings_on_ring
from schemas.common import StreamSchema
from schemas.evidence import Evidence

RING = "ring"


def roles_in(schema: StreamSchema) -> list[str]:
    """What a name can be in this stream."""
    rings = [RING] if RING in schema.decision_types else []
    return [schema.person, *([schema.thing] if schema.thing else []), *rings]


def chosen_settings(stored: Stored) -> dict[str, Any]:
    """Only those that were set."""
    progress = stored.cell(PROGRESS, Progress)
    return json.loads(progress.settings) if progress else {}


def gather(
    schema: StreamSchema, stored: Stored, name: str, role: str | None, offset: int, limit: int
) -> Evidence:
    """With no role, the name is the ring's if there is one, and else a person's and a thing's."""
    progress = stored.cell(PROGRESS, Progress)
    if progress and progress.format != FORMAT:
        raise Unreachable(
            f"this scope is stored in format {progress.format}, and evidence is read from format "
            f"{FORMAT}. Run the same version of Askance for the workers and the API"
        )
    if role in (None, RING) and (wanted := acts_of_ring(stored, name)):
        findings = findings_on_ring(stored, name)
    else:
        people, things = ([name] * (role in (None, one)) for one in (schema.person, schema.thing))
        wanted, findings = Wanted(people, things), findings_on_person(stored, name) * len(people)
    claims = Claims.listed([])
    if progress:
        settings = read_settings(schema, json.loads(progress.settings))
        claims = evidence_finder_of(schema.name)(stored, settings, wanted)
    return {
        "total": len(claims),
        "claims": claims.page(offset, limit),
        "summary": claims.summary(),
        "timeline": claims.timeline(),
        "verdicts": [msgspec.structs.asdict(each) for each in findings],  # type: ignore[misc]
    }
