"""An analyst's work on a shop with a ring: through the routes, and in a browser."""

import csv
import io
import json
import re
from urllib.parse import parse_qs

import httpx
import pytest
from playwright.sync_api import expect

import askance
from pipeline.config import Config
from pipeline.store import queries, review
from pipeline.store.connection import Store
from schemas.ratings import SCHEMA
from tests.integration.browsing import (
    MARKUP,
    NARROW,
    address_of,
    assert_sound,
    card,
    chromium,
    figure,
    watched_page,
)
from tests.integration.deployment import Deployment, owner_of, wait_for
from tests.processors.ratings.shop import ONLY_AT_FLUSH, verdict
from tests.processors.ratings.test_rings import shop_with_crew

ODD_NAMES = [MARKUP, "=1+1", "a/b/../c?d=e&f#g", "100%25 'sure' +", "..", "__proto__", "[*]\\"]
CREW = [*ODD_NAMES, *(f"hireling-{number}" for number in range(10, 23))]
ODD_ITEM, ODD_SCOPE = '=HYPERLINK("x")/?#', 'the "shop"/?#%&<i>'
RING = "ratings-1"
GRANTS = {
    "analyst": {"rights": ["read", "trusted"]},
    "reader": {"rights": ["read"]},
    "publisher": {"rights": ["publish"]},
    "front-end": {"rights": ["read", "publish"]},
    "tenant": {"rights": ["read", "trusted"], "scopes": ["mine"]},
}
EVENTS = "/api/streams/ratings/events"


def token_of(name):
    return f"{name}-0123456789abcdef"


def as_(name):
    return {"Authorization": f"Bearer {token_of(name)}"}


@pytest.fixture(scope="module")
def live(servers, tmp_path_factory):
    """Tests that judge have scopes of their own, so ODD_SCOPE stays as it is."""
    events, (first_client, *_) = shop_with_crew(CREW)
    events = [
        each | {"item": ODD_ITEM} if each["item"] == first_client else each for each in events
    ]
    tokens = [{"token": token_of(name), **grant} for name, grant in GRANTS.items()]
    with Deployment(servers, tmp_path_factory.mktemp("review"), "review", ["ratings"]) as live:
        live.address = live.serve(tokens=json.dumps(tokens))
        live.start_worker()
        for scope in (ODD_SCOPE, "routes", "journey", "keys"):
            opening = {"type": "configure", "settings": ONLY_AT_FLUSH}
            live.publish([each | {"scope": scope} for each in [opening, *events]], "ratings")
        live.publish([{"user": "ann", "item": "pen", "rating": 4, "scope": "mine"}], "ratings")
        live.settle()
        yield live


@pytest.fixture(scope="module")
def api(live):
    with httpx.Client(base_url=live.address, headers=as_("analyst"), timeout=90) as client:
        yield client


@pytest.fixture(scope="module")
def client(live):
    with askance.Client(live.address, token=token_of("analyst"), timeout=90) as client:
        yield client


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    with watched_page(browser) as page:
        yield page


def visit(live, page, path, who="analyst", **query):
    page.add_init_script(f"sessionStorage.setItem('token', '{token_of(who)}')")
    page.goto(address_of(live, path, **query))


def names(cases):
    return [case["name"] for case in cases]


def test_a_ring_stands_for_its_members_and_filters_unfold_it(client):
    def queue(**filters):
        return client.queue("ratings", scope=ODD_SCOPE, **filters)

    (ring,), users = queue(), queue(role="user")
    assert (ring["name"], ring["members"], ring["signals"]) == (RING, len(users), ["lockstep"])
    assert set(ODD_NAMES) <= set(names(users)) <= set(CREW)
    assert ring["claims"] == sum(user["claims"] for user in users)
    harms = [user["harm"] for user in users]
    assert harms == sorted(harms, reverse=True)
    assert harms == pytest.approx([user["probability"] * user["claims"] for user in users])
    assert harms[0] > harms[-1]
    assert (queue(signal="ring"), queue(signal="lockstep")) == (users, [ring])
    assert queue(signal="cluster") == []
    assert len(queue(least=0)) > 100
    assert min(case["probability"] for case in queue(role="user", least=0.9)) >= 0.9


def test_the_queue_is_read_in_pieces_up_to_a_bound_that_the_judged_do_not_use_up(
    live, client, monkeypatch
):
    config = Config.read(redis=live.servers.redis, prefix=live.prefix)
    view = queries.ScopeView(Store(config), SCHEMA, owner_of("routes"), "routes")
    everyone = set(names(client.queue("ratings", role="user", scope="routes")))
    monkeypatch.setattr(queries, "SUBJECTS_AT_ONCE", 4)
    monkeypatch.setattr(review, "MOST_SUSPECTS", 10)
    first = review.queue_of(view, SCHEMA, "user", None, None)
    assert (first.total, first.complete) == (10, False)
    judged = [case.name for case in first.cases]
    client.publish("ratings", [verdict(name, True) for name in judged], scope="routes", wait=True)
    live.settle()
    rest = {case.name for case in review.queue_of(view, SCHEMA, "user", None, None).cases}
    left = set(names(client.queue("ratings", role="user", scope="routes")))
    assert rest <= left
    assert len(rest) == min(10, len(left)) > 5
    assert left.isdisjoint(judged)

    on_ring = {"type": "verdict", "ring": RING, "attacker": True, "by": "ann", "reason": "paid"}
    client.publish("ratings", on_ring, scope="routes", wait=True)
    assert {RING, *everyone}.isdisjoint(names(client.queue("ratings", scope="routes")))
    newest, *older = client.verdicts("ratings", scope="routes")
    assert newest.items() >= {"name": RING, "guilty": True, "by": "ann", "reason": "paid"}.items()
    assert sorted(names(older)) == sorted(judged)


def test_waiting_tells_which_events_the_worker_refused(api, client):
    events = [verdict("ann", True), {"type": "verdict", "ring": "ratings-9", "attacker": True}, {}]
    reply = api.post(f"{EVENTS}?scope=waited&wait=true", json=events)
    assert (reply.status_code, reply.json()["accepted"]) == (207, 1)
    refused, invalid = reply.json()["errors"]
    assert refused == {"index": 1, "reason": 'this scope has no ring "ratings-9"'}
    assert invalid["index"] == 2
    assert client.evidence("ratings", "ann", scope="waited")["verdicts"][0]["guilty"] is True
    client.forget("ratings", "ann", scope="waited")
    assert client.evidence("ratings", "ann", scope="waited")["verdicts"] == []
    client.configure("ratings", scope="waited", neighbours=7)
    assert (
        client.settings("ratings", scope="waited").items() >= {"neighbours": 7, "tau": 0.5}.items()
    )


@pytest.mark.parametrize("route", ["evidence", "queue", "verdicts", "settings", "subject"])
def test_a_token_with_scopes_reads_no_other(api, route):
    def status(scope, **query):
        query |= {"scope": scope, "name": "ann"}
        reply = api.get(f"/api/streams/ratings/{route}", params=query, headers=as_("tenant"))
        return reply.status_code

    assert (status("mine"), status(ODD_SCOPE), status(ODD_SCOPE, format="csv")) == (200, 403, 403)


@pytest.mark.parametrize("who", ["publisher", "front-end", "reader", "tenant"])
def test_only_a_trusted_token_of_the_scope_judges_erases_or_configures(live, api, who):
    erasure, change = {"type": "forget", "name": ".."}, {"type": "configure", "settings": {}}
    for event in (verdict("..", False), erasure, change):
        event |= {"scope": ODD_SCOPE, "id": "not-allowed"}
        assert api.post(EVENTS, json=event, headers=as_(who)).status_code == 403
    assert not any(b"not-allowed" in record.value() for record in live.records("ratings"))


def test_a_seed_is_shown_only_to_trusted_tokens_and_waiting_needs_the_right_to_read(api):
    def settings(who):
        return api.get("/api/streams/judgments/settings", headers=as_(who)).json()["settings"]

    assert settings("analyst").keys() - settings("front-end").keys() == {"seed"}
    rating = {"user": "bob", "item": "pen", "rating": 4, "scope": "waited"}
    assert api.post(f"{EVENTS}?wait=true", json=rating, headers=as_("publisher")).status_code == 403


def answer(page, reason="", by=None):
    expect(page.locator("dialog")).to_be_visible()
    if by:
        page.keyboard.type(by)
        page.keyboard.press("Tab")
    page.keyboard.type(reason)
    page.keyboard.press("Enter")


def test_from_the_queue_to_a_member_who_is_cleared_and_one_who_is_erased(live, client, page):
    claims = client.evidence("ratings", RING, scope="journey")["claims"]
    raters = [claim["user"] for claim in claims if claim["item"] == ODD_ITEM]
    cleared, erased, *_ = (name for name in raters if name not in ODD_NAMES)
    visit(live, page, "ratings/queue", scope="journey")
    expect(page.get_by_role("option", selected=True, name=RING)).to_be_visible()
    page.keyboard.press("o")
    expect(page.locator("h1")).to_have_text(RING)
    expect(page.locator(".sentence")).to_contain_text("rushed the same things at the same times")
    card(page, "Members against").get_by_role("link", name=ODD_ITEM).click()
    score = figure(page, "mean after discounts")
    before = score.inner_text()
    page.go_back()
    members = card(page, "Members against")
    expect(members).to_be_visible()
    if not members.get_by_role("link", name=cleared).count():
        members.get_by_label("Next page").click()
    members.get_by_role("link", name=cleared).click()

    rating = card(page, "Ratings").locator("tr", has_text=ODD_ITEM)
    expect(rating.locator("td").nth(1)).to_have_text("5")
    expect(rating.locator(".meter")).to_have_text("0%")
    page.keyboard.press("x")
    answer(page, "a real customer", by="Ann")
    expect(page.locator(".sentence")).to_contain_text(f"Ann cleared {cleared}")
    expect(card(page, "Verdicts")).to_contain_text("a real customer")
    expect(rating.locator(".meter")).to_have_text("100%")
    rating.get_by_role("link").click()
    expect(score).not_to_have_text(before)
    assert float(score.inner_text()) > float(before)

    page.get_by_role("searchbox").fill(erased)
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Erase").click()
    page.keyboard.press("Enter")  # the focus starts on Cancel
    expect(page.locator("dialog")).to_be_hidden()
    assert not any(
        b'"forget"' in each.value() and erased.encode() in each.value()
        for each in live.records("ratings")
    )
    page.get_by_role("button", name="Erase").click()
    page.get_by_role("button", name="Erase for good").click()
    expect(page.locator("h1")).to_have_text("Review queue")
    expect(page.get_by_role("option", name=RING)).to_be_visible()
    assert erased not in page.content() + page.url
    assert client.evidence("ratings", erased, scope="journey")["total"] == 0
    page.goto(address_of(live, "ratings/user", scope="journey", name=erased))
    expect(page.get_by_text("No such user")).to_be_visible()


def test_the_keyboard_works_the_queue_which_moves_on_at_once_and_stays_truthful(live, client, page):
    first, second, third, *_ = names(client.queue("ratings", role="user", scope="keys"))
    held = []
    page.route("**/events?*", lambda route: held.append(route))
    visit(live, page, "ratings/queue", scope="keys", role="user")
    chosen, tray = page.locator(".case[aria-selected] b"), page.get_by_role("status")
    expect(chosen).to_have_text(first)
    page.keyboard.press("j")
    page.keyboard.press("c")
    answer(page, MARKUP, by=MARKUP)
    expect(chosen).to_have_text(third)
    expect(tray).to_contain_text(f"Confirming {second}")
    # The server still lists it, and a refresh must neither bring it back nor move the focus.
    page.get_by_role("searchbox").fill("half typed")
    with page.expect_response(re.compile("/queue")) as refresh:
        page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    assert second in names(refresh.value.json()["cases"])
    expect(page.locator(".story h2").first).to_have_text(third)
    expect(page.get_by_role("searchbox")).to_be_focused()
    expect(page.get_by_role("searchbox")).to_have_value("half typed")
    assert second not in page.locator(".case b").all_inner_texts()

    first_try = wait_for(lambda: page.title() and held, "the verdict").pop()
    first_try.fulfill(status=504, json={"detail": "no worker"})
    expect(tray).to_contain_text("No worker has taken it yet")
    wait_for(lambda: page.title() and held, "a second try")  # asking the page lets the route run
    assert held[0].request.post_data == first_try.request.post_data
    held.pop().fulfill(status=503, json={"detail": "Kafka is down"})
    expect(tray).to_contain_text("It may not have arrived: Kafka is down")
    expect(page.locator(".case b").nth(1)).to_have_text(second)
    expect(chosen).to_have_text(third)
    page.unroute("**/events?*")
    page.get_by_role("button", name="Dismiss").click()
    page.keyboard.press("k")
    page.keyboard.press("c")
    answer(page, MARKUP)
    expect(tray).to_contain_text(f"Confirmed {second}")
    (standing,) = client.verdicts("ratings", scope="keys")
    assert (standing["name"], standing["by"], standing["reason"]) == (second, MARKUP, MARKUP)
    page.keyboard.press("u")
    expect(chosen).to_have_text(second)

    page.get_by_label("Show").select_option("ring")
    page.get_by_role("option", name=RING).click()
    page.keyboard.press("c")
    answer(page, MARKUP)
    expect(page.get_by_text("No case passes")).to_be_visible()
    page.get_by_role("link", name="Verdicts").click()
    expect(page.locator("tbody tr")).to_contain_text([f"ConfirmedRing {RING}{MARKUP}{MARKUP}"])
    assert_sound(page)
    page.locator("tbody").get_by_role("button", name="Take back").click()
    answer(page, "a slip")
    expect(page.get_by_text("No verdict stands")).to_be_visible()
    assert RING in names(client.queue("ratings", scope="keys"))


def test_odd_names_stay_text_in_pages_addresses_and_downloads(live, page):
    page.set_viewport_size(NARROW)
    visit(live, page, "ratings/queue", scope=ODD_SCOPE, role="user")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    rows = list(csv.DictReader(io.StringIO(download.value.path().read_text())))
    assert {"'=1+1", *ODD_NAMES} - {row["name"] for row in rows} == {"=1+1"}
    assert not any(cell.startswith("=") for row in rows for cell in row.values())
    assert_sound(page)
    for name in ODD_NAMES:
        page.locator(".case").get_by_title(name, exact=True).click()
        expect(page.locator(".sentence strong").first).to_have_text(name)
        assert parse_qs(page.url.partition("?")[2]) == {"scope": [ODD_SCOPE], "name": [name]}
        assert page.title().startswith(f"{name} · ")
        assert_sound(page)
        page.go_back()
    page.goto(address_of(live, "ratings/item", scope=ODD_SCOPE, name=ODD_ITEM))
    expect(page.locator(".sentence")).to_contain_text(
        f"{ODD_ITEM} is almost certainly being pushed up"
    )
    assert_sound(page)


def test_settings_are_changed_and_refusals_are_shown(live, client, page):
    client.configure("ratings", scope="mine", neighbours=100)
    visit(live, page, "ratings/settings", "tenant")

    def save(**texts):
        for name, text in texts.items():
            page.get_by_label(name, exact=True).fill(text)
        page.get_by_role("button", name="Save").click()
        page.get_by_role("button", name="Change", exact=True).click()

    save(neighbours="many")
    expect(page.locator(".save-bar")).to_contain_text('"neighbours" should be a valid integer')
    # Only the worker knows that a rating of 4 is held.
    save(neighbours="40", scale="[0, 1]")
    expect(page.locator(".save-bar")).to_contain_text(re.compile("It was refused: .*scale"))
    assert client.settings("ratings", scope="mine")["neighbours"] == 100
    page.get_by_role("button", name="Back to [1,5]").click()
    save()
    expect(page.locator(".save-bar")).to_be_hidden()
    assert client.settings("ratings", scope="mine")["neighbours"] == 40


def test_a_token_is_offered_only_what_it_may_do(live, page):
    visit(live, page, "ratings/user", "front-end", scope=ODD_SCOPE, name="..")
    expect(page.get_by_text("This token cannot judge or erase")).to_be_visible()
    page.keyboard.press("c")
    assert page.locator(".story-head button, dialog[open]").count() == 0
    page.get_by_role("link", name="Settings").click()
    expect(page.get_by_text("rating_window")).to_be_visible()
    assert page.locator(".setting input").count() == 0


def test_a_token_with_scopes_is_told_what_it_cannot_see(live, page):
    page.goto(live.address)
    page.get_by_label("Token").fill(token_of("publisher"))
    page.keyboard.press("Enter")
    expect(page.get_by_text("lacks the right to read")).to_be_visible()
    page.get_by_label("Token").fill(token_of("tenant"))
    page.keyboard.press("Enter")
    expect(page.get_by_text("covers only some scopes")).to_be_visible()
    page.locator("main").get_by_role("link", name="Ratings").click()
    expect(page.get_by_label("Scope").locator("option")).to_have_text(["mine"])
    page.goto(address_of(live, "ratings/ring", scope=ODD_SCOPE, name=RING))
    expect(page.get_by_text("does not cover the scope")).to_be_visible()
    assert_sound(page)
