"""Headless Chromium, for the tests of the dashboard."""

import re
from contextlib import contextmanager
from urllib.parse import urlencode

from playwright.sync_api import expect, sync_playwright

from tests.programs import program

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>'
NARROW = {"width": 375, "height": 700}

expect.set_options(timeout=60_000)


@contextmanager
def chromium():
    executable = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=OFFLINE)


@contextmanager
def watched_page(browser):
    """A page that must raise no error and ask no other host for anything."""
    page, faults = browser.new_page(), []
    page.set_default_timeout(60_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request",
        lambda each: re.match("http://127.0.0.1|data:|blob:", each.url) or faults.append(each.url),
    )
    yield page
    page.close()
    assert faults == []


def address_of(live, path, **query):
    return f"{live.address}/#/{path}?{urlencode(query)}"


def card(page, heading):
    return page.locator("section", has=page.get_by_role("heading", name=heading))


def figure(page, text):
    """One of the large numbers under a story's sentence."""
    return page.locator(".stat", has_text=text).locator("b")


def assert_sound(page):
    """It fits the screen, shows no slip of the code, and has made no element of users' text."""
    expect(page.locator("#notice")).to_be_hidden()
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    assert not re.search("undefined|NaN|Infinity|object Object", page.inner_html("main"))
    assert page.locator("main img, dialog img, #outbox img, b:text-is('bold')").count() == 0
