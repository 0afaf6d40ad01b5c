"""The HTTP API on real servers."""

import json
import signal

import httpx
import pytest

import askance
from tests.integration.deployment import Deployment, wait_for

VOTE = {"task": "a/b?c", "worker": "ann", "label": "cat"}
EVENTS = "/api/streams/judgments/events"
GRANTS = {
    "reader": {"rights": ["read"]},
    "publisher": {"rights": ["publish"]},
    "analyst": {"rights": ["trusted"]},
    "tenant": {"rights": ["read", "publish"], "scopes": ["mine"]},
}


def as_(name):
    return {"Authorization": f"Bearer {name}-0123456789abcdef"}


@pytest.fixture(scope="module")
def live(servers, tmp_path_factory):
    folder = tmp_path_factory.mktemp("api")
    with Deployment(servers, folder, "api", ("judgments", "reports")) as deployment:
        deployment.start_worker()
        yield deployment


@pytest.fixture(scope="module")
def api(live):
    with httpx.Client(base_url=live.serve(max_body_bytes=100_000), timeout=60) as client:
        yield client


@pytest.fixture(scope="module")
def guarded(live):
    tokens = [{"token": f"{name}-0123456789abcdef", **grant} for name, grant in GRANTS.items()]
    with httpx.Client(base_url=live.serve(tokens=json.dumps(tokens)), timeout=60) as client:
        yield client


def test_each_invalid_event_gets_its_error_and_the_rest_are_published(live, api):
    wrong = {"type": "configure", "settings": {"id_window": -1}}
    reply = api.post(EVENTS, json=[VOTE, {"task": "t", "label": "x"}, 5, wrong])
    assert reply.status_code == 207
    assert reply.json() == {
        "accepted": 1,
        "errors": [
            {"index": 1, "reason": 'missing field "worker"'},
            {"index": 2, "reason": "an event is a JSON object, not 5"},
            {"index": 3, "reason": '"id_window" should be greater than or equal to 1, not -1'},
        ],
    }
    published = [json.loads(record.value()) for record in live.records("judgments")]
    assert VOTE in published
    assert not any(event in published for event in [{"task": "t", "label": "x"}, 5, wrong])
    assert api.post(EVENTS, json={}).status_code == 422


def test_the_latest_decisions_about_a_subject(live, api):
    lines = "\n".join(json.dumps(VOTE | {"scope": "s", "worker": name}) for name in "abc")
    reply = api.post(EVENTS, content=lines, headers={"Content-Type": "application/x-ndjson"})
    assert (reply.status_code, reply.json()["accepted"]) == (200, 3)
    live.settle()
    found = api.get("/api/streams/judgments/subject", params={"scope": "s", "name": "a/b?c"})
    assert [(each["label"], each["votes"]) for each in found.json()["decisions"]] == [("cat", 3)]
    assert "s" in api.get("/api/streams/judgments/scopes").json()
    shown = live.command("show", "judgments", "a/b?c", "--scope", "s")
    assert ["votes", "3"] in [line.split() for line in shown.splitlines()]
    assert "no decision about" in live.command("show", "judgments", "[*]", "--scope", "s", code=1)


def test_lists_are_ranked_and_paged_and_a_request_is_answered(live, api):
    events = [{"type": "configure", "settings": {"method": "mean"}}]
    events += [{"reporter": "r", "service": f"s{n}", "rating": n / 10} for n in (3, 9, 1, 6)]
    api.post("/api/streams/reports/events", json=events).raise_for_status()
    live.settle()

    def names(**query):
        page = api.get("/api/streams/reports/decisions/service", params=query).json()
        return page["total"], [each["service"] for each in page["decisions"]]

    assert names(limit=2) == (4, ["s9", "s6"])
    assert names(limit=2, offset=3) == (4, ["s1"])
    assert names(order="lowest", limit=1) == (4, ["s1"])
    assert names(subject=["s3", "none"]) == (1, ["s3"])
    bands = api.get("/api/streams/reports/decisions/service/histogram?bands=2").json()
    assert bands == {"edges": [0, 0.5, 1], "counts": [2, 2]}

    reply = api.post("/api/streams/reports/request", json={"client": "me", "count": 2})
    assert [each["service"] for each in reply.json()["services"]] == ["s9", "s6"]
    refused = api.post("/api/streams/reports/request", json={"client": "me", "count": 10**6})
    assert refused.status_code == 422
    letters = api.get("/api/dead-letters?limit=1").json()["dead_letters"]
    assert letters[0]["reason"] == refused.json()["detail"]
    overview = api.get("/api/overview").json()["streams"]["reports"]
    assert overview["events"] >= 5


def test_a_worker_asks_for_an_announced_task(api):
    api.post(f"{EVENTS}?scope=asked", json={"type": "announcement", "task": "new"})
    ask = "/api/streams/judgments/request?scope=asked"
    replies = [api.post(ask, json={"worker": name}).json() for name in ("ann", "bob", "cy")]
    assert [reply["tasks"] for reply in replies] == [["new"], ["new"], []]


def test_both_posts_honour_the_scope_of_the_query(live, api, guarded):
    events = [{"type": "configure", "settings": {"method": "mean"}}]
    events += [{"reporter": "r", "service": "own", "rating": 1, "scope": name} for name in "ab"]
    reply = api.post("/api/streams/reports/events?scope=a", json=events)
    assert reply.json() == {
        "accepted": 2,
        "errors": [{"index": 2, "reason": 'the event\'s scope is "b", and the query\'s "a"'}],
    }
    answer = api.post("/api/streams/reports/request?scope=a", json={"client": "me"}).json()
    assert (answer["scope"], [each["service"] for each in answer["services"]]) == ("a", ["own"])
    assert api.post(f"{EVENTS}?scpoe=a", json=VOTE).status_code == 422
    for scope, status in [("mine", 200), ("theirs", 403)]:
        reply = guarded.post(f"{EVENTS}?scope={scope}", json=VOTE, headers=as_("tenant"))
        assert reply.status_code == status


def test_waiting_for_a_stream_without_a_worker_says_that_kafka_has_the_events(live):
    with httpx.Client(base_url=live.serve(reply_seconds=3), timeout=60) as api:

        def reply():
            rating = {"user": "ann", "item": "pen", "rating": 4}
            answer = api.post("/api/streams/ratings/events?wait=true", json=rating)
            return answer.status_code != 503 and answer

        answer = wait_for(reply, "the API to connect")
    assert (answer.status_code, "Kafka has the events" in answer.text) == (504, True)


def test_a_refused_write_does_not_spoil_the_next(live, api):
    api.post(EVENTS, json=VOTE).raise_for_status()
    live.configure_topic("judgments", {"max.message.bytes": 20_000})
    try:
        large = VOTE | {"note": "x" * 50_000}
        assert api.post(EVENTS, json=large).status_code in (422, 503)
        assert api.post(EVENTS, json=VOTE).status_code == 200
        assert "takes" in api.post(EVENTS, json=large).json()["errors"][0]["reason"]
    finally:
        live.configure_topic("judgments", {"max.message.bytes": 16_000_000})


def test_a_page_of_dead_letters_is_bounded(live, api):
    live.publish([b"\x01" * 300_000] * 5)
    live.settle()
    page = api.get("/api/dead-letters?limit=5")
    assert len(page.content) < 4_100_000
    assert [each["truncated"] for each in page.json()["dead_letters"]] == [True] * 5
    (whole,) = api.get("/api/dead-letters?limit=1").json()["dead_letters"]
    assert whole["original"] == "\x01" * 300_000


def test_the_feed_carries_one_scopes_new_decisions(api):
    with api.stream("GET", "/api/streams/judgments/feed?scope=fed&type=label") as feed:
        lines = feed.iter_lines()
        assert next(lines) == ": listening"
        api.post(EVENTS, json=[VOTE | {"scope": "fed-not"}, VOTE | {"scope": "fed", "id": "x"}])
        first = next(line for line in lines if line.startswith("data: "))
    assert json.loads(first.removeprefix("data: "))["cause"] == "x"


@pytest.mark.parametrize(
    ("path", "status", "detail"),
    [
        ("/api/streams/judgement/scopes", 404, 'did you mean "judgments"?'),
        ("/api/streams/judgments/decisions/labels", 404, 'did you mean "label"?'),
        ("/api/streams/judgments/decisions/label?scoep=s", 422, 'did you mean "scope"?'),
        ("/api/streams/judgments/decisions/label?limit=0", 422, "limit: "),
        ("/api/streams/judgments/queue?role=task", 422, "use one of worker, ring"),
        ("/api/streams/judgments/policy", 404, "has no policies"),
        ("/api/streams/applications/policy", 404, "has no policy yet"),
        ("/api/streams/reports/decisions/selection?order=highest", 422, "has no rank"),
    ],
)
def test_a_wrong_question_is_named(api, path, status, detail):
    reply = api.get(path)
    assert (reply.status_code, detail in reply.json()["detail"]) == (status, True)


def test_bodies_have_a_limit_and_a_type(api):
    as_json = {"Content-Type": "application/json"}
    assert api.post(EVENTS, content=iter([b" " * 60_000] * 2), headers=as_json).status_code == 413
    assert api.post(EVENTS, content=b"[" * 50_000, headers=as_json).status_code == 400
    assert api.post(EVENTS, data=VOTE).status_code == 415


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://elsewhere.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "elsewhere.example"},
    ],
)
def test_another_origin_can_neither_post_nor_read(api, headers):
    assert api.post(EVENTS, json=VOTE, headers=headers).status_code == 403
    reply = api.get("/api/overview", headers=headers)
    assert reply.status_code == 403
    assert "access-control-allow-origin" not in reply.headers


@pytest.mark.parametrize(
    ("who", "event", "status"),
    [
        ("stranger", VOTE, 401),
        ("reader", VOTE, 403),
        ("publisher", VOTE, 200),
        ("publisher", VOTE | {"type": "gold"}, 403),
        ("publisher", {"type": "configure", "settings": {}}, 403),
        ("analyst", VOTE | {"type": "gold"}, 200),
        ("analyst", VOTE, 403),
        ("tenant", VOTE | {"scope": "mine"}, 200),
        ("tenant", [VOTE | {"scope": "mine"}, VOTE], 403),
    ],
)
def test_rights_to_publish(guarded, who, event, status):
    assert guarded.post(EVENTS, json=event, headers=as_(who)).status_code == status


def test_every_route_needs_its_right(live, guarded):
    guarded.post(EVENTS, json=VOTE | {"scope": "mine"}, headers=as_("tenant"))
    for template, methods in guarded.get("/openapi.json").json()["paths"].items():
        if template.startswith("/api/"):
            path, (method,) = template.format(stream="reports", type="service") + "?name=x", methods
            body = {"client": "c", "reporter": "r", "service": "s", "rating": 1}

            def status(headers, path=path, method=method, body=body):
                return guarded.request(method, path, json=body, headers=headers).status_code

            assert status({}) == 401, path
            if template == "/api/access":
                assert guarded.get(path, headers=as_("tenant")).json() == GRANTS["tenant"]
                continue
            assert status(as_("publisher" if method == "get" else "reader")) == 403, path
            assert status(as_("tenant")) == (200 if "scopes" in path else 403), path
    live.settle()
    assert guarded.get("/api/streams/judgments/scopes", headers=as_("tenant")).json() == ["mine"]


@pytest.mark.parametrize("name", ["Kafka", "Redis"])
def test_a_server_that_is_down_is_named_and_the_api_recovers(own_servers, tmp_path, name):
    server = own_servers.kafka_server if name == "Kafka" else own_servers.redis_server
    with Deployment(own_servers, tmp_path, f"down{name}") as live:
        api = httpx.Client(base_url=live.serve(reply_seconds=3), timeout=60)
        wait_for(lambda: api.get("/api/overview").is_success, "the API")
        server.child.stop(signal.SIGKILL if name == "Redis" else signal.SIGTERM)
        try:
            down = [api.get("/api/overview")]
            down += [api.post(EVENTS, json=VOTE)] if name == "Kafka" else []
        finally:
            server.child.start()
            server.wait()
        for reply in down:
            assert (reply.status_code, f"{name} at " in reply.json()["detail"]) == (503, True)
        wait_for(lambda: api.post(EVENTS, json=VOTE).is_success, "publishing to recover")
        wait_for(lambda: api.get("/api/overview").is_success, "reading to recover")


def test_the_python_client(live, api):
    padding = "." * 200  # so that one batch is over the largest body
    votes = [VOTE | {"task": f"t{at}{padding}", "label": padding} for at in range(300)]
    with askance.Client(str(api.base_url)) as client:
        feed = client.follow("judgments", "label", scope="python")
        with pytest.warns(askance.DataWarning, match='missing field "worker"'):
            published = client.publish(
                "judgments", [*votes, {"task": "t", "label": 1}], scope="python"
            )
        assert (published.accepted, list(published.errors)) == (300, [300])
        assert next(feed)["task"] == votes[0]["task"]
        feed.close()
        assert len(client.request("judgments", worker="bob", count=2, scope="python")["tasks"]) == 2
        live.settle()
        assert len(client.decisions("judgments", "label", scope="python")) == 300
        assert client.subject("judgments", votes[0]["task"], scope="python")["label"]["votes"] == 1
        with pytest.raises(askance.Misused, match="decision type"):
            client.follow("judgments", "lable")
