"""Which of a provider's assertions on a claim stands, and which counts once it is settled."""

import math

from processors.assertions.rows import PACKED, UNTIMED, Panel, Said, SettledClaim

SIZE = PACKED.size


def history_of(panel: Panel, provider: str) -> list[Said]:
    """Oldest first, so the last one stands."""
    if (place := panel.places.get(provider)) is None:
        return []
    probability, turn, time, far_ahead = PACKED.unpack_from(panel.said, place * SIZE)
    standing = Said(probability, int(turn), None if time == UNTIMED else time, bool(far_ahead))
    return [*(panel.earlier or {}).get(provider, ()), standing]


def store(panel: Panel, provider: str, history: list[Said]) -> None:
    *earlier, said = history
    start = panel.places.setdefault(provider, len(panel.places)) * SIZE
    time = UNTIMED if said.time is None else said.time
    panel.said[start : start + SIZE] = PACKED.pack(
        said.probability, said.turn, time, said.far_ahead
    )
    if earlier:
        panel.earlier = panel.earlier or {}
        panel.earlier[provider] = earlier
    elif panel.earlier:
        panel.earlier.pop(provider, None)


def withdraw(panel: Panel, provider: str) -> None:
    start = panel.places.pop(provider) * SIZE
    del panel.said[start : start + SIZE]
    panel.places = {name: place for place, name in enumerate(panel.places)}
    if panel.earlier:
        panel.earlier.pop(provider, None)


def revised(history: list[Said], new: Said, window: int, kept: Said | None = None) -> list[Said]:
    """With the new assertion in its place, and at most `window` in all, `kept` among them."""
    place = len(history)
    while place and _is_after(history[place - 1], new):
        place -= 1
    # A time from a wrong clock must not outrank everything that the provider says afterwards.
    history = [*history[:place], new, *(said for said in history[place:] if not said.far_ahead)]
    while len(history) > window:
        spare = [place for place in range(1, len(history) - 1) if history[place] is not kept]
        del history[min(spare, key=lambda place: _worth(history, place))]
    return history


def counted(history: list[Said], claim: SettledClaim, accept_backdated: bool) -> Said | None:
    """The last that was made before the claim's outcome."""
    by_time = accept_backdated and claim.by_time
    return next((said for said in reversed(history) if _is_timely(said, claim, by_time)), None)


def timely_part(claim: SettledClaim, accept_backdated: bool) -> tuple[Panel, int]:
    """The assertions that count, and how many providers last spoke too late."""
    columns = memoryview(claim.said).cast("d")
    last_turn, last_time = max(columns[1::4], default=0), max(columns[2::4], default=UNTIMED)
    if last_turn <= claim.turn and (claim.time is None or last_time <= claim.time):
        return claim, 0
    timely, late = Panel(), 0
    for provider in claim.places:
        history = history_of(claim, provider)
        if (said := counted(history, claim, accept_backdated)) is not None:
            store(timely, provider, [said])
        late += said is not history[-1]
    return timely, late


def _is_timely(said: Said, claim: SettledClaim, by_time: bool) -> bool:
    if said.time is None or claim.time is None:
        return said.turn <= claim.turn
    return said.time <= claim.time and (by_time or said.turn <= claim.turn)


def _is_after(one: Said, other: Said) -> bool:
    return one.time is not None and other.time is not None and one.time > other.time


def _worth(history: list[Said], place: int) -> float:
    """How long it stood, beside how long ago that was. So a burst pushes out only itself."""
    start, end, newest = history[place].time, history[place + 1].time, history[-1].time
    if start is None or end is None or newest is None or end == start:
        return 0.0
    return (end - start) / (newest - end) if newest > end else math.inf
