"""`askance.Client`, against a server that answers as each test says."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import islice

import pandas
import pytest

import askance
from askance import _client

VOTE = {"task": "t", "worker": "ann", "label": "cat"}
HANG_UP, STALL = object(), object()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"] or 0)) or "null")
        self.server.calls.append((self.path, body))
        self.server.token = self.headers["Authorization"]
        answers = self.server.answers
        answer = answers.pop(0) if answers else (200, {"accepted": len(body), "errors": []})
        if answer is STALL:
            self.server.over.wait()
        elif answer is not HANG_UP:
            status, content = answer
            self.send_response(status)
            self.end_headers()
            self.wfile.write(
                (content if isinstance(content, str) else json.dumps(content)).encode()
            )

    do_POST = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(_client, "FIRST_PAUSE", 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.calls, server.answers, server.over = [], [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.over.set()
        server.shutdown()


@pytest.fixture
def client(server):
    with askance.Client(server.url, token="secret", retries=2) as client:
        yield client


def test_a_retry_sends_the_same_ids(server, client):
    server.answers += [HANG_UP, (503, {"detail": "Kafka is down"})]
    assert client.publish("judgments", [VOTE, VOTE, VOTE | {"id": 0}], scope="a b").accepted == 3
    first, *again = server.calls
    assert again == [first, first]
    assert (first[0], server.token) == ("/api/streams/judgments/events?scope=a+b", "Bearer secret")
    client.publish("judgments", VOTE)
    ids = [event["id"] for event in first[1] + server.calls[-1][1]]
    assert (len(set(ids)), ids[2]) == (4, 0)
    assert "id" not in VOTE


def test_batches_are_halved_if_too_large_and_errors_keep_their_place(server, client, monkeypatch):
    monkeypatch.setattr(_client, "BATCH_EVENTS", 2)
    refused, large = {"errors": [{"index": 1, "reason": "bad"}]}, (413, {"detail": "large"})
    server.answers += [(207, refused), large, (200, {"errors": []}), large]
    with pytest.warns(askance.DataWarning, match="2 of 5 events were refused; number 1: bad"):
        published = client.publish("judgments", (VOTE | {"task": at} for at in range(5)))
    assert published == askance.Published(3, {1: "bad", 3: "large"})
    sent = [[event["task"] for event in body] for _, body in server.calls]
    assert sent == [[0, 1], [2, 3], [2], [3], [4]]


def test_a_frames_empty_cells_are_left_out(server, client):
    times = pandas.to_datetime(["2024-03-14T00:00Z", None])
    client.publish("judgments", pandas.DataFrame({"id": [1, 2], "time": times}))
    assert server.calls[0][1] == [{"id": 1, "time": "2024-03-14T00:00:00Z"}, {"id": 2}]


def test_it_gives_up_with_the_cause(server, client):
    server.answers += [(503, {"detail": "Kafka is down"})] * 3 + [(403, {"detail": "no right"})]
    with pytest.raises(askance.Unreachable, match="Kafka is down"):
        client.publish("judgments", VOTE)
    with pytest.raises(askance.Misused, match="no right"):
        client.publish("judgments", VOTE)
    assert len(server.calls) == 4


def test_a_silent_server_times_out(server):
    server.answers.append(STALL)
    client = askance.Client(server.url, timeout=0.05, retries=0)
    with client, pytest.raises(askance.Unreachable, match="timed out"):
        client.subject("judgments", "ann")


def test_a_request_that_may_have_arrived_is_not_made_again(server, client):
    server.answers += [(504, {"detail": "no worker answered"}), (200, {"tasks": ["t"]})]
    with pytest.raises(askance.Unreachable, match="no worker answered"):
        client.request("judgments", worker="ann")
    assert client.request("judgments", worker="ann", count=1) == {"tasks": ["t"]}
    assert server.calls[1] == ("/api/streams/judgments/request", {"worker": "ann", "count": 1})


def test_decisions_are_read_page_by_page(server, client, monkeypatch):
    monkeypatch.setattr(_client, "PAGE", 2)
    server.answers += [(200, {"total": 9, "decisions": page}) for page in ([1, 2], [3])]
    assert client.decisions("judgments", "label", limit=3) == [1, 2, 3]
    assert server.calls[1][0] == "/api/streams/judgments/decisions/label?offset=2&limit=1"


def test_evidence_joins_its_pages_and_skips_no_claim_after_a_short_one(server, client, monkeypatch):
    monkeypatch.setattr(_client, "PAGE", 2)
    server.answers += [(200, {"total": 5, "claims": page}) for page in ([1, 2], [3], [5], [1])]
    found = client.evidence("ratings", "a&b", role="user", limit=None)
    assert found == {"total": 5, "claims": [1, 2, 3, 5]}
    assert server.calls[2][0].endswith("/evidence?name=a%26b&role=user&offset=4&limit=2")
    assert client.evidence("ratings", "ann", limit=0) == {"total": 5, "claims": []}


def test_an_erasure_waits_and_is_sent_again_as_the_same_event(server, client):
    server.answers.append((504, {"detail": "no worker took them in time"}))
    client.forget("ratings", "ann", scope="shop")
    (path, [event]), again = server.calls
    assert (path, [event]) == again
    assert path == "/api/streams/ratings/events?scope=shop&wait=true"
    assert (event["type"], event["name"], "id" in event) == ("forget", "ann", True)
    client.forget("ratings", "ann", wait=False)
    assert server.calls[-1][0] == "/api/streams/ratings/events"


def test_a_refused_setting_raises(server, client):
    server.answers.append((422, {"accepted": 0, "errors": [{"index": 0, "reason": "too low"}]}))
    with pytest.raises(askance.Misused, match="too low"):
        client.configure("ratings", neighbours=0)
    assert server.calls[0][1][0]["settings"] == {"neighbours": 0}


def test_following_starts_at_once_reconnects_and_tells_of_gaps(server, client):
    server.answers += [
        (200, ': listening\n\ndata: {"n": "a\u2028b"}\n\nevent: missed\ndata: 4\n\n'),
        (200, ': listening\n\n: quiet\n\ndata: {"n": 2}\n\n'),
        *[(200, "event: failed\ndata: Kafka is down\n\n")] * 2,
    ]
    feed = client.follow("ratings", "attacker", "ring")
    assert server.calls == [("/api/streams/ratings/feed?type=attacker&type=ring", None)]
    with pytest.warns(askance.DataWarning) as caught:
        assert list(islice(feed, 2)) == [{"n": "a\u2028b"}, {"n": 2}]
    assert [str(one.message)[:12] for one in caught] == ["4 decisions ", "the feed was"]
    with pytest.raises(askance.Unreachable, match="Kafka is down"):
        next(feed)
