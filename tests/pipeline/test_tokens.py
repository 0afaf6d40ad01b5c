"""Fetching and renewing OAUTHBEARER tokens, with no broker."""

import asyncio
import shlex
import sys
import threading
from types import SimpleNamespace

import pytest

from pipeline.addresses import free_port
from pipeline.config import Config
from pipeline.errors import Failed, Misused
from pipeline.kafka import token_sources
from pipeline.kafka.token_sources import Command, Endpoint, Issued
from pipeline.kafka.tokens import PAUSE_SECONDS, Tokens, tokens_of
from tests.issuer import Issuer

OAUTH = {"kafka_security": "SASL_SSL", "kafka_sasl_mechanism": "OAUTHBEARER"}


@pytest.fixture
def issuer():
    with Issuer() as started:
        yield started


def endpoint(url, secret=Issuer.SECRET):
    return Endpoint(url, "a:b c", secret, "read write", "brokers", None)


def python(code):
    return Command(shlex.join([sys.executable, "-I", "-S", "-c", code, "hunter2"]))


def failure_of(source):
    with pytest.raises(Failed) as raised:
        source.fetch()
    assert "hunter2" not in f"{raised.value} {source}"
    return str(raised.value)


def test_the_grant_is_asked_for_as_the_standard_says(issuer):
    assert endpoint(issuer.url).fetch() == (issuer.tokens[0], 600)
    wanted = {"grant_type": "client_credentials", "scope": "read write", "audience": "brokers"}
    assert issuer.forms == [wanted]
    issuer.answer = 200, {"access_token": "t", "expires_in": "3599"}
    assert endpoint(issuer.url).fetch() == ("t", 3599)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (None, "refused the client a:b c (401 invalid_client: *** is wrong)"),
        ((503, b"<p>hunter2</p>"), "gave no token (503)"),
        ((302, b'{"error": "\xff"}'), "gave no token (302)"),
        ((200, b"hunter2"), "no JSON"),
        ((200, {"token": "hunter2"}), "no JSON"),
        ((200, {"access_token": "hunter2\x01a=b"}), "one word"),
        ((200, {"access_token": "hunter2", "expires_in": 0}), "has expired"),
    ],
)
def test_an_endpoint_that_gives_no_token(issuer, answer, cause):
    issuer.answer = answer
    assert cause in failure_of(endpoint(issuer.url + "?key=hunter2", "wrong hunter2"))


def test_an_endpoint_that_is_down():
    url = f"http://127.0.0.1:{free_port()}/token"
    assert f"{url} does not answer" in failure_of(endpoint(url))


def test_a_command_prints_a_token_or_a_grant():
    assert python("print(' t ')").fetch() == ("t", token_sources.ASSUMED_LIFETIME)
    assert python("""print('{"access_token": "t", "expires_in": 900}')""").fetch() == ("t", 900)


def test_a_command_that_gives_no_token(monkeypatch, tmp_path):
    assert "exited with 1" in failure_of(python("raise SystemExit('hunter2')"))
    assert "one word" in failure_of(python("print('signing in'); print('hunter2')"))
    assert "one word" in failure_of(python("pass"))
    assert "cannot be run" in failure_of(Command(str(tmp_path / "hunter2")))
    monkeypatch.setattr(token_sources, "FETCH_SECONDS", 0.05)
    assert "did not end" in failure_of(python("import time; time.sleep(60)"))


@pytest.fixture
def world():
    """Tokens that last 100 s, on a clock of the test's own."""
    world = SimpleNamespace(now=0, asked=0, is_down=False, gate=threading.Event())
    world.gate.set()

    def fetch():
        world.gate.wait(30)
        world.asked += 1
        if world.is_down:
            raise Failed("it is down")
        return Issued(f"t{world.asked}", 100)

    def token_at(now):
        world.now, before = now, set(threading.enumerate())
        token = asyncio.run(world.tokens.token())
        world.gate.set()
        for renewal in set(threading.enumerate()) - before:
            renewal.join(30)
        return token

    world.tokens, world.token_at = Tokens(fetch, {}, lambda: world.now), token_at
    return world


def test_a_token_is_renewed_while_the_old_one_serves(world):
    assert [world.token_at(0), world.token_at(69), world.asked] == ["t1", "t1", 1]
    world.gate.clear()
    assert [world.token_at(71), world.token_at(72), world.token_at(500)] == ["t1", "t2", "t3"]


def test_an_issuer_that_is_down_is_outlived_and_not_flooded(world, caplog):
    world.token_at(0)
    world.is_down = True
    assert {world.token_at(now) for now in (80, 80.1, 80.2, 85)} == {"t1"}
    assert (world.asked, caplog.text.count("it is down")) == (3, 1)
    with pytest.raises(Failed, match="it is down"):
        world.token_at(95)
    world.is_down = False
    assert world.token_at(95 + PAUSE_SECONDS) == "t5"


def test_a_refused_token_is_replaced_but_not_at_every_attempt(world):
    for now, token in [(0, "t1"), (0.1, "t1"), (PAUSE_SECONDS, "t2"), (PAUSE_SECONDS, "t2")]:
        assert world.token_at(now) == token
        world.tokens.note_refusal()


def test_extensions_go_with_the_token():
    config = Config(**OAUTH, kafka_token_command="x", kafka_oauth_extensions="a=1, b=x=y")
    assert tokens_of(config).extensions() == {"a": "1", "b": "x=y"}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({}, "needs either"),
        ({"kafka_oauth_client_secret": "hunter2"}, "needs either"),
        ({"kafka_oauth_client_secret": "hunter2", "kafka_token_command": "x"}, "needs either"),
        ({"kafka_oauth_token_url": "https://a:hunter2@127.0.0.1/"}, "variables of their own"),
        ({"kafka_oauth_token_url": "https://a:1/hunter2@127.0.0.1/"}, "variables of their own"),
        ({"kafka_oauth_token_url": "https://a:hunter2"}, "variables of their own"),
        ({"kafka_oauth_extensions": "auth=hunter2"}, "NAME=VALUE"),
        ({"kafka_oauth_extensions": "a=hunter2\x01b=c"}, "NAME=VALUE"),
        ({"kafka_token_command": "x 'hunter2"}, "ASKANCE_KAFKA_TOKEN_COMMAND"),
        ({"kafka_token_command": " "}, "a program"),
    ],
)
def test_wrong_variables(given, cause):
    with pytest.raises(Misused, match=cause) as raised:
        Config.read(**OAUTH, **given)
    assert "hunter2" not in str(raised.value)


def test_a_folder_cannot_name_a_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / ".askance").mkdir()
    (tmp_path / ".askance/env").write_text("ASKANCE_KAFKA_TOKEN_COMMAND=true\n")
    with pytest.raises(Misused, match="set it in the environment"):
        Config.read()
