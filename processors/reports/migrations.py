"""Brings the stream's tables up from earlier formats."""

from typing import Any

import numpy as np

from processors.core.numerics import Records
from processors.core.state import State
from processors.reports.bayes import rows
from processors.reports.bayes.parameters import LEVELS, QUALITIES, RECENT
from processors.reports.bayes.weights import familiarity_of
from processors.reports.storage import ENTRY, REPORTER, Storage
from schemas.reports import ReportsSettings

FIRST_SCOPE = np.dtype(
    [
        *(("reports", "<i8"), ("newcomer_share", "<f8"), ("unused_scale", "<f8")),
        *(("levels", "<f8", LEVELS), ("kinds", "<f8", 3), ("rate_scores", "<f8", 4)),
    ]
)
FIRST_PAST = np.dtype(
    [(name, "<f4", LEVELS) for name in ("posterior", "departed", "face_value")]
    + [(name, "<f8") for name in ("stuffed", "newcomer_weight", "leans", "weights")]
)
TRAFFIC = np.dtype(
    [("visits", "<f8"), ("clock", "<f8"), ("usual_repeats", "<f8"), ("steps", "<i8")]
)
POPULARITY = np.dtype([("visits", "<f8"), ("as_of", "<f8")])
FIRST_ARRAYS = {
    "scope": FIRST_SCOPE,
    "traffic": TRAFFIC,
    "pasts": FIRST_PAST,
    "popularity": POPULARITY,
}


def to_format_2(settings: ReportsSettings, state: State) -> None:
    """Format 1 had no times, rings or long records, and kept popularity in arrays of its own."""
    _widen(state, "windows", ENTRY, "time")
    _widen(state, "reporters", REPORTER, "discount")
    storage = Storage(settings, state)
    windows, services = storage.windows.data, storage.services.data
    if settings.peers is not False:
        for name, service in storage.service_slots.table.items():
            if (itself := storage.reporter_slots.find(name)) is not None:
                window, generation = windows[service], storage.reporters.data[itself]["generation"]
                window["weight"][
                    (window["reporter"] == itself) & (window["generation"] == generation)
                ] = 0
    storage.totals.events_since_flush += int(services["filled"].sum())  # a flush rates them all
    if state.has("bayes.pasts"):
        _migrate_bayes(storage, state)


def _migrate_bayes(storage: Storage, state: State) -> None:
    first_scope, traffic, first_pasts, popularity = (
        state.array(f"bayes.{name}", dtype).data for name, dtype in FIRST_ARRAYS.items()
    )
    returned = state.cell("bayes.reciprocity", (0.0, 0.0))
    for name in (*FIRST_ARRAYS, "reciprocity"):
        state.drop(f"bayes.{name}")
    windows, services = storage.windows.data, storage.services.data
    scope = _create(state, "bayes.scope", rows.SCOPE, 1)[:1]
    pasts = _create(state, "bayes.pasts", rows.PAST, len(services))[: len(services)]
    _copy(first_scope, scope, "reports", "newcomer_share", "levels", "kinds")
    _copy(traffic, scope, *TRAFFIC.names or ())
    _copy(first_pasts, pasts, "face_value", "stuffed", "newcomer_weight")
    _copy(popularity, pasts, "visits", "as_of")
    scope["returned"], scope["returned_by_chance"] = returned
    scope["gain"] = first_scope["rate_scores"][0] @ [-1, 0, 1, 0]
    reporters = storage.reporters.data
    familiarity = familiarity_of(reporters) @ reporters["reports"]
    scope["familiarity"] = familiarity = familiarity / max(1, reporters["reports"].sum())
    windows["weight"][:, -1] = 0  # a full window's last entry was among the departed already
    # Reports that have left a window are known only by their number and the posterior they left.
    departed, tracks = np.maximum(services["reports"] - windows.shape[1] + 1, 0), pasts["departed"]
    tracks[: len(first_pasts), :LEVELS] = first_pasts["departed"][: len(tracks)]
    vote, recent = tracks[:, :LEVELS] @ (2 * QUALITIES - 1), np.minimum(departed, RECENT)
    tracks[:, rows.LENGTH] = departed
    tracks[:, rows.WEIGHT], tracks[:, rows.RECENT_WEIGHT] = familiarity * np.stack(
        [departed, recent]
    )
    tracks[:, rows.VOTES] = vote * tracks[:, rows.WEIGHT]
    tracks[:, rows.RECENT_VOTES] = tracks[:, rows.RECENT_LEAN] = vote * familiarity * recent


def _widen(state: State, name: str, dtype: np.dtype[Any], first_new: str) -> None:
    """Add the fields from `first_new` on, as zeros."""
    fields = (dtype.names or ())[: (dtype.names or ()).index(first_new)]
    old = state.array(name, np.dtype(dtype.descr[: len(fields)])).data
    state.drop(name)
    _copy(old, _create(state, name, dtype, *old.shape), *fields)


def _create(state: State, name: str, dtype: np.dtype[Any], *shape: int) -> Records:
    array = state.array(name, dtype, *shape[1:])
    array.reserve(shape[0])
    array.dirty[:] = True
    return array.data


def _copy(old: Records, new: Records, *fields: str) -> None:
    count = min(len(old), len(new))
    for field in fields:
        new[field][:count] = old[field][:count]


MIGRATIONS = {2: to_format_2}
