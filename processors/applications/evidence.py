"""An applicant's answers and audit, read from a checkpoint."""

from processors.applications.audits import Audited
from processors.applications.storage import Applicant
from processors.core.evidence import Claim, Claims, Wanted
from processors.core.numerics import rounded
from processors.core.state import Stored
from schemas.applications import ApplicationsSettings


def find(stored: Stored, settings: ApplicationsSettings, wanted: Wanted) -> Claims:
    """An application's weight is the chance that it is honest. An audit is taken on trust."""
    claims: list[Claim] = [
        _claim("audit", name, audit) | {"time": None, "weight": 1.0}
        for name, audit in stored.rows("audits", Audited, wanted.people).items()
    ]
    classes = stored.latest("classification", wanted.people)
    for table in ("decided", "waiting"):
        for name, applicant in stored.rows(table, Applicant, wanted.people).items():
            latest = classes.get(name, {})
            claims.append(
                _claim("application", name, applicant)
                | {
                    "time": latest.get("time"),
                    "weight": rounded(1 - latest.get("liar_probability", 0.0)),
                    "asked": applicant.asked,
                }
            )
    return Claims.listed(claims)


def _claim(kind: str, name: str, held: Applicant | Audited) -> Claim:
    return {"type": kind, "applicant": name, "answers": held.answers, "verified": held.verified}
