"""`askance.Client`."""

import json
import time
import warnings
from collections.abc import Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Self
from urllib.parse import quote
from uuid import uuid4

from askance._errors import DataWarning, Error, Misused, Unreachable
from askance._inputs import Given, is_missing, to_json

if TYPE_CHECKING:
    import httpx

BATCH_EVENTS, BATCH_BYTES = 2000, 1_000_000
PAGE = 1000
FIRST_PAUSE, LONGEST_PAUSE = 0.25, 8
# The server speaks every 10 seconds, even when it has no decision.
LONGEST_SILENCE = 30
TOO_LARGE = 413
PASSING = (408, 429, 502, 503, 504)


@dataclass(frozen=True)
class Published:
    """What became of the events that were given to `Client.publish`."""

    accepted: int
    """How many Kafka has acknowledged."""
    errors: dict[int, str]
    """Why each of the others was refused, by its place among the events, from 0."""


class Client:
    """Talks to `askance serve`. Close it, or use it in a `with` block.

    `timeout` is the seconds that an attempt waits for the server. A call that gets no answer, or
    one such as 503, is made up to `retries` more times after growing pauses, and then raises
    `Unreachable`. A call that the server refuses raises `Misused`.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8750",
        *,
        token: str | None = None,
        timeout: float = 30,
        retries: int = 5,
    ) -> None:
        import httpx

        if not url.startswith(("http://", "https://")):
            raise Misused("the url should begin with http:// or https://")
        if retries < 0:
            raise Misused("retries should be 0 or more")
        headers = {"Authorization": f"Bearer {token.strip()}"} if token else {}
        self._http = httpx.Client(base_url=url, headers=headers, timeout=timeout)
        self._timeout, self._retries = timeout, retries

    def publish(
        self, stream: str, events: Any, *, scope: str | None = None, wait: bool = False
    ) -> Published:
        """Publish a dict, any iterable of dicts, or a frame's rows, in order and in batches.

        An event without an `id` is given one, so a batch that is sent again counts once. Invalid
        events give one `DataWarning`. `scope` is for the events that name none. With `wait`, it
        returns once reads show the events' effects, and the worker's refusals are errors too.
        """
        count, errors, query = 0, dict[int, str](), {"scope": scope, "wait": wait or None}
        for batch in _batches(_lines(events)):
            try:
                refused = self._publish(stream, batch, query)
            except Error as error:
                error.add_note(f"The events before number {count:,}, from 0, had been sent.")
                raise
            errors |= {count + at: reason for at, reason in refused.items()}
            count += len(batch)
        if errors:
            at, reason = next(iter(errors.items()))
            message = f"{len(errors):,} of {count:,} events were refused; number {at}: {reason}"
            warnings.warn(message, DataWarning, stacklevel=2)
        return Published(count - len(errors), errors)

    def request(self, stream: str, /, *, scope: str | None = None, **fields: Any) -> dict[str, Any]:
        """Publish a `request` with these fields, and wait for the decision that answers it.

        An assignment holds tasks, so a request that may have arrived is not made again.
        """
        reply = self._call(stream, "request", {"scope": scope}, to_json(fields), repeatable=False)
        return _content(reply)

    def subject(
        self, stream: str, name: str | int, *, scope: str | None = None
    ) -> dict[str, dict[str, Any]]:
        """The latest decisions about someone or something, by type."""
        found = _content(self._call(stream, "subject", {"scope": scope, "name": name}))
        return {decision["type"]: decision for decision in found["decisions"]}

    def decisions(
        self,
        stream: str,
        type: str,
        *,
        scope: str | None = None,
        order: Literal["highest", "lowest", "newest"] | None = None,
        limit: int | None = None,
    ) -> list[dict[str, Any]]:
        """Each subject's latest decision of a type, up to `limit`, by default highest first."""
        route, query = f"decisions/{quote(type, safe='')}", {"scope": scope, "order": order}
        return self._list(stream, route, query, "decisions", limit)

    def evidence(
        self,
        stream: str,
        name: str | int,
        *,
        role: str | None = None,
        scope: str | None = None,
        limit: int | None = PAGE,
    ) -> dict[str, Any]:
        """The newest `claims` by or about a name, each with its weight; and of them all, the
        `total`, `summary` and `timeline`; and the name's `verdicts`.
        """
        query = {"scope": scope, "name": name, "role": role}
        first, *later = self._pages(stream, "evidence", query, "claims", limit)
        return first | {"claims": [each for page in (first, *later) for each in page["claims"]]}

    def queue(
        self,
        stream: str,
        *,
        role: str | None = None,
        signal: str | None = None,
        least: float | None = None,
        scope: str | None = None,
        limit: int | None = None,
    ) -> list[dict[str, Any]]:
        """The rings and suspects that no analyst has judged, those that do most harm first."""
        query = {"scope": scope, "role": role, "signal": signal, "least": least}
        return self._list(stream, "queue", query, "cases", limit)

    def verdicts(
        self, stream: str, *, scope: str | None = None, limit: int | None = None
    ) -> list[dict[str, Any]]:
        """The verdicts that stand, newest first."""
        return self._list(stream, "verdicts", {"scope": scope}, "verdicts", limit)

    def settings(self, stream: str, *, scope: str | None = None) -> dict[str, Any]:
        """The settings in force."""
        return dict(_content(self._call(stream, "settings", {"scope": scope}))["settings"])

    def configure(self, stream: str, /, *, scope: str | None = None, **settings: Any) -> None:
        """Change settings, and wait until they hold. A refusal raises `Misused`."""
        self._order(stream, {"type": "configure", "settings": settings}, scope, wait=True)

    def forget(
        self, stream: str, name: str | int, *, scope: str | None = None, wait: bool = True
    ) -> None:
        """Erase a person for good, and unless told not to, wait until Redis is rid of them."""
        self._order(stream, {"type": "forget", "name": name}, scope, wait=wait)

    def follow(
        self, stream: str, *types: str, scope: str | None = None
    ) -> Generator[dict[str, Any], None, None]:
        """The decisions of these types, or of all, that are made once this call has returned.

        A lost connection is made again. That, or falling behind, gives a `DataWarning`, since
        decisions were missed; read Kafka if you need them all.
        """
        feed = self._follow(stream, {"scope": scope, "type": list(types)})
        next(feed)
        return feed

    def close(self) -> None:
        """Close the connections."""
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _order(self, stream: str, event: dict[str, Any], scope: str | None, *, wait: bool) -> None:
        query = {"scope": scope, "wait": wait or None}
        if refused := self._publish(stream, list(_lines(event)), query):
            raise Misused(refused[0])

    def _list(
        self, stream: str, route: str, query: dict[str, Any], field: str, limit: int | None
    ) -> list[dict[str, Any]]:
        pages = self._pages(stream, route, query, field, limit)
        return [row for page in pages for row in page[field]]

    def _pages(
        self, stream: str, route: str, query: dict[str, Any], field: str, limit: int | None
    ) -> Iterator[dict[str, Any]]:
        """At least one, since a page has more than its rows."""
        offset = 0
        while True:
            size = PAGE if limit is None else min(PAGE, limit - offset)
            paging = {"offset": offset, "limit": size or 1}
            page = _content(self._call(stream, route, query | paging))
            yield page | {field: page[field][:size]}
            offset += size
            if offset >= page["total"] or offset == limit:
                return

    def _publish(self, stream: str, lines: list[bytes], query: dict[str, Any]) -> dict[int, str]:
        reply = self._call(stream, "events", query, b"[%s]" % b",".join(lines))
        if reply.status_code == TOO_LARGE:
            if len(lines) == 1:
                return {0: _detail(reply)}
            half = len(lines) // 2
            first = self._publish(stream, lines[:half], query)
            second = self._publish(stream, lines[half:], query)
            return first | {half + at: reason for at, reason in second.items()}
        answer = _json(reply)
        errors = answer["errors"] if "errors" in answer else _content(reply)["errors"]
        return {error["index"]: error["reason"] for error in errors}

    def _follow(self, stream: str, query: dict[str, Any]) -> Generator[dict[str, Any], None, None]:
        """First yields nothing of use, once the server is listening."""
        import httpx

        failures, has_listened = 0, False
        while True:
            reply, cause = self._call(stream, "feed", query, endless=True), "the server hung up"
            try:
                if not reply.is_success:
                    reply.read()
                    _content(reply)
                for kind, data in _server_events(reply.iter_bytes()):
                    if kind == "failed":
                        cause = data
                    elif kind == "missed":
                        _warn_of_gap(f"{data} decisions were missed, by reading too slowly")
                    elif kind == "message":
                        yield json.loads(data)
                    elif data == "listening":
                        if has_listened:
                            _warn_of_gap("the feed was lost; decisions may have been missed")
                        else:
                            yield {}
                        has_listened = True
                        continue
                    failures = failures if kind == "failed" else 0
            except httpx.TransportError as error:
                cause = str(error) or error.__class__.__name__
            finally:
                reply.close()
            if failures >= self._retries:
                raise Unreachable(f"the feed was lost: {cause}")
            _pause(failures)
            failures += 1

    def _call(
        self,
        stream: str,
        route: str,
        query: Mapping[str, Any],
        body: bytes | None = None,
        *,
        repeatable: bool = True,
        endless: bool = False,
    ) -> "httpx.Response":
        import httpx

        patience = max(self._timeout, LONGEST_SILENCE) if endless else self._timeout
        request = self._http.build_request(
            "GET" if body is None else "POST",
            f"/api/streams/{quote(stream, safe='')}/{route}",
            params={name: value for name, value in query.items() if value is not None},
            content=body,
            headers={} if body is None else {"Content-Type": "application/json"},
            timeout=httpx.Timeout(self._timeout, read=patience),
        )
        for attempt in range(self._retries + 1):
            if attempt:
                _pause(attempt - 1)
            try:
                reply = self._http.send(request, stream=endless)
                if reply.status_code not in PASSING:
                    return reply
                reply.read()
                cause, may_have_arrived = _detail(reply), True
            except httpx.TransportError as error:
                cause = str(error) or error.__class__.__name__
                may_have_arrived = not isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
            if may_have_arrived and not repeatable:
                break
        raise Unreachable(f"{request.url.netloc.decode()}: {cause}")


def _lines(events: Any) -> Iterator[bytes]:
    if isinstance(events, Mapping):
        events = [events]
    elif isinstance(events, str) or hasattr(events, "columns") or not isinstance(events, Iterable):
        # A frame has every column in every row, and null would mean "untimed" or be invalid.
        events = (
            {name: cell for name, cell in row.items() if not is_missing(cell)}
            for row in Given(events).rows()
        )
    call = uuid4().hex
    for at, event in enumerate(events):
        lacks_id = isinstance(event, Mapping) and is_missing(event.get("id"))
        yield to_json({**event, "id": f"{call}-{at}"} if lacks_id else event)


def _batches(lines: Iterable[bytes]) -> Iterator[list[bytes]]:
    batch: list[bytes] = []
    size = 0
    for line in lines:
        batch.append(line)
        size += len(line)
        if len(batch) >= BATCH_EVENTS or size >= BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _server_events(chunks: Iterable[bytes]) -> Iterator[tuple[str, str]]:
    """Kinds and data. Lines are split as bytes, since names may hold Unicode's line breaks."""
    rest, kind = b"", "message"
    for chunk in chunks:
        *lines, rest = (rest + chunk).split(b"\n")
        for line in filter(bytes.strip, lines):
            field, _, value = line.decode().partition(":")
            if field == "event":
                kind = value.strip()
            elif field in ("data", ""):
                yield kind if field else "comment", value.strip()
                kind = "message"


def _json(reply: "httpx.Response") -> dict[str, Any]:
    try:
        answer = reply.json()
    except ValueError:
        return {}
    return answer if isinstance(answer, dict) else {}


def _detail(reply: "httpx.Response") -> str:
    return str(_json(reply).get("detail") or f"{reply.status_code} {reply.reason_phrase}")


def _content(reply: "httpx.Response") -> dict[str, Any]:
    if not reply.is_success:
        raise (Misused if reply.is_client_error else Error)(_detail(reply))
    if not (answer := _json(reply)):
        raise Error("the answer is not Askance's; see that the url is that of `askance serve`")
    return answer


def _pause(failures: int) -> None:
    time.sleep(min(FIRST_PAUSE * 2**failures, LONGEST_PAUSE))


def _warn_of_gap(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=3)
