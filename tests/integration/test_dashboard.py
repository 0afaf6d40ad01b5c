"""The dashboard in headless Chromium."""

import json
import re

import pytest
from playwright.sync_api import expect

from pipeline.addresses import free_port
from processors.registry import STREAMS, schema_of, simulator_of
from tests.integration.browsing import (
    MARKUP,
    NARROW,
    address_of,
    assert_sound,
    card,
    chromium,
    watched_page,
)
from tests.integration.deployment import Deployment, wait_for

TOKEN = "a-token-of-sixteen-letters"
# So that each stream that can has a ring.
SCENARIOS = {"judgments": {"copying": 0.25}, "assertions": {"copiers": 6}}


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def live(browser, servers, tmp_path_factory):
    with Deployment(servers, tmp_path_factory.mktemp("pages"), "pages", STREAMS) as deployment:
        deployment.address = deployment.serve()
        deployment.start_worker()
        for stream in STREAMS:
            scenario, simulate = simulator_of(stream)
            deployment.publish(
                simulate(scenario(events=3000, **SCENARIOS.get(stream, {}))).events, stream
            )
        deployment.publish([{"task": MARKUP, "worker": MARKUP, "label": MARKUP, "scope": MARKUP}])
        deployment.publish([MARKUP.encode()])
        deployment.settle()
        yield deployment


@pytest.fixture
def page(browser):
    with watched_page(browser) as page:
        yield page


@pytest.mark.parametrize("stream", STREAMS)
def test_each_page_of_a_stream_has_its_pictures_and_fits_a_narrow_screen(live, page, stream):
    def tells_a_story(role):
        expect(page.locator(".kicker")).to_have_text(role, ignore_case=True)
        expect(page.locator(".sentence")).to_contain_text(page.inner_text("h1"))
        expect(page.locator(".story").locator(".mark, .cell, .votes, .meter").first).to_be_visible()
        assert_sound(page)

    schema = schema_of(stream)
    page.set_viewport_size(NARROW)
    page.goto(f"{live.address}/#/{stream}")
    expect(page.locator("svg.chart .mark").first).to_be_visible()
    expect(page.locator("a.name").first).to_be_visible()
    assert_sound(page)
    page.get_by_role("link", name="Settings").click()
    expect(page.get_by_label("method")).to_have_value(json.dumps(schema.settings().method))
    assert_sound(page)
    page.goto(address_of(live, f"{stream}/queue", role=schema.person, least=0.1))
    page.locator(".case").first.click()
    tells_a_story(schema.person)
    if schema.thing:
        page.locator(f".story td a[href*='/{schema.thing}?']").first.click()
        tells_a_story(schema.thing)


@pytest.mark.parametrize("stream", SCENARIOS)
def test_a_rings_page_sets_its_members_against_its_targets(live, page, stream):
    page.goto(address_of(live, f"{stream}/queue", role="ring"))
    expect(page.locator(".sentence")).to_contain_text("they nearly always say the same")
    expect(page.locator(".matrix tbody .chip").first).to_be_visible()
    expect(card(page, "When they acted").locator(".mark").first).to_be_visible()
    assert_sound(page)


def test_the_overview_and_users_text(live, page):
    page.goto(live.address)
    expect(page.locator(".stream-row")).to_have_count(5)
    expect(page.get_by_text(MARKUP, exact=True)).to_be_visible()
    page.get_by_role("link", name="Judgments", exact=True).click()
    page.get_by_label("Scope").select_option(MARKUP)
    expect(page.get_by_role("link", name=MARKUP).first).to_be_visible()
    page.get_by_role("searchbox").fill(MARKUP)
    page.keyboard.press("Enter")
    card(page, "several things").locator("a[href*='/task?']").click()
    expect(page.locator("h1")).to_have_text(MARKUP)
    page.get_by_role("button", name="gold label").click()
    expect(page.get_by_label("True label")).to_have_value(MARKUP)
    assert_sound(page)


@pytest.mark.parametrize(
    ("stream", "panel", "button", "fields", "expected"),
    [
        ("assertions", "Least credible", "Confirm", {"Your name": "ann"}, {"deceptive": True}),
        (
            "assertions",
            "Latest beliefs",
            "Settle|outcome",
            {"Outcome": "annulled"},
            {"outcome": None},
        ),
        ("judgments", "Suspect workers", "Clear", {"Your name": "ann"}, {"spammer": False}),
        ("judgments", "Least certain", "gold", {"True label": "new"}, {"label": "new"}),
        ("reports", "Deceptive", "Clear", {"Your name": "ann"}, {"deceptive": False}),
    ],
)
def test_an_analyst_searches_and_sends(live, page, stream, panel, button, fields, expected):
    page.goto(f"{live.address}/#/{stream}")
    page.get_by_role("searchbox").fill(card(page, panel).locator("a.name").first.inner_text())
    page.keyboard.press("Enter")
    page.get_by_role("button", name=re.compile(button)).click()
    for label, value in fields.items():
        control = page.locator("dialog").get_by_label(label)
        control.select_option(value) if label == "Outcome" else control.fill(value)
    before = len(live.records(stream))
    page.keyboard.press("Enter")
    expect(page.locator(".toast.done")).to_be_visible()
    sent = [json.loads(record.value()) for record in live.records(stream)[before:]]
    assert any(event.items() >= expected.items() for event in sent)


def test_an_applicant_leaves_the_queue_once_they_are_checked(live, page):
    answers = {"income": "high", "degree": "yes", "employed": "yes", "bankruptcy": "no"}
    policy = json.loads(live.records("applications")[0].value()) | {"verifiable": {"income": 1}}
    events = [policy, {"applicant": MARKUP, "answers": answers}]
    live.publish([event | {"scope": "checks"} for event in events], "applications")
    page.goto(address_of(live, "applications/queue", scope="checks"))
    expect(card(page, "The rule that fired")).to_contain_text("If income is high, the class is LR")
    expect(card(page, "What a check would be worth")).to_contain_text("Expected saving")
    page.keyboard.press("v")
    page.get_by_label("True value").select_option("low")
    page.keyboard.press("Enter")
    expect(page.locator(".toast.done")).to_be_visible()
    page.reload()
    expect(page.get_by_text("Nothing waits for review")).to_be_visible()
    page.goto(address_of(live, "applications/applicant", scope="checks", name=MARKUP))
    expect(page.locator(".sentence")).to_contain_text("A check found their answer on income false")
    assert_sound(page)


def test_new_decisions_appear_live(live, page):
    page.goto(f"{live.address}/#/judgments")
    feed = card(page, "Live")

    def heard():
        live.publish([{"task": "fresh", "worker": "w", "label": "a"}])
        return "fresh" in feed.inner_text()

    wait_for(heard, "the live feed")


@pytest.mark.parametrize(
    ("answers", "given", "shown"), [("number", 2.5, "2.5 ± "), ("labels", ["oak", "elm"], "elmoak")]
)
def test_each_kind_of_answer_has_its_view(live, page, answers, given, shown):
    events = [
        {"type": "configure", "settings": {"answers": answers}},
        {"task": "photo", "worker": "ann", "label": given},
        {"type": "request", "worker": "bob"},
    ]
    live.publish([event | {"scope": answers} for event in events])
    page.goto(f"{live.address}/#/judgments?scope={answers}")
    for heading, text in [("Least certain", shown), ("Latest assignments", "photo")]:
        expect(card(page, heading)).to_contain_text(text)
    for role, name in [("task", "photo"), ("worker", "ann")]:
        page.goto(address_of(live, f"judgments/{role}", scope=answers, name=name))
        expect(page.locator("h1")).to_have_text(name)
        expect(page.locator(".chip")).to_have_text("2.5" if answers == "number" else "elm, oak")
        assert_sound(page)


def test_empty_scopes_themes_and_api_docs(live, page):
    page.goto(f"{live.address}/#/reports?scope=none")
    expect(page.get_by_text("askance simulate reports")).to_be_visible()
    light = page.evaluate("getComputedStyle(document.body).backgroundColor")
    page.locator("#theme").click()
    expect(page.locator("body")).not_to_have_css("background-color", light)
    page.get_by_role("link", name="API").click()
    expect(page.get_by_text("/api/overview")).to_be_visible()


def test_a_token_is_asked_for_and_a_server_that_is_down_is_named(live, page):
    tokens = json.dumps([{"token": TOKEN, "rights": ["read"]}])
    page.goto(live.serve(tokens=tokens, redis=f"redis://127.0.0.1:{free_port()}"))
    page.get_by_label("Token").fill(TOKEN)
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("Redis at 127.0.0.1")


def test_a_page_of_another_origin_cannot_post(live, page):
    url = f"{live.address}/api/streams/judgments/events"
    # The browser would send another type, which is refused whatever the origin.
    as_json = {"content-type": "application/json"}
    page.route(url, lambda route: route.continue_(headers=route.request.headers | as_json))
    attempt = """([url, task]) => fetch(url, {method: "POST", mode: "no-cors",
        body: JSON.stringify({task, worker: "w", label: "a"})}).catch(() => {})"""
    elsewhere = re.search(r"http://[\d.:]+", live.workers[0].output())[0]
    for origin, task in [(live.address, "from-home"), (elsewhere, "from-elsewhere")]:
        page.goto(f"{origin}/health")
        page.evaluate(attempt, [url, task])
    published = b"".join(record.value() for record in live.records("judgments"))
    assert re.findall(rb"from-\w+", published) == [b"from-home"]
    reading = "url => fetch(url).then(() => 'read', () => 'refused')"
    assert page.evaluate(reading, f"{live.address}/api/overview") == "refused"
