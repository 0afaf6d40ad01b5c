"""Only a registry's own word that it has no such schema makes a dead letter."""

import json
import ssl

import pytest
import trustme

from pipeline.addresses import free_port
from pipeline.bridge import registry
from pipeline.errors import Forbidden, Unreachable
from tests.registry import SmallRegistry

RULE = "- {topic: t, format: avro, stream: judgments, fields: {task: '@', worker: '@', label: '@'}}"
TEXT = {"schema": '"string"'}


def framed(number):
    return b"\0" + number.to_bytes(4) + b"\2a"


def test_a_schema_is_asked_for_once_however_many_unknown_ones_come(
    trial, small_registry, monkeypatch
):
    monkeypatch.setattr(registry, "MOST_SCHEMAS", 2)
    small_registry.add("t-value", TEXT)
    mapped = trial(RULE, registry=small_registry.url)
    for number in (1, 7, 7, 8, 9, 1):
        assert bool(mapped.outcomes(framed(number))[0].events) is (number == 1)
    assert small_registry.asked == [f"/schemas/ids/{number}" for number in (1, 7, 8, 9)]


def test_a_cache_that_is_full_of_real_schemas_still_takes_a_refusal(
    trial, small_registry, monkeypatch
):
    monkeypatch.setattr(registry, "MOST_SCHEMAS", 1)
    small_registry.add("t-value", TEXT)
    mapped = trial(RULE, registry=small_registry.url)
    assert mapped.events(framed(1))
    assert "has no schema 7" in mapped.letter(framed(7)).reason


def test_an_unknown_schema_is_asked_for_again_later(trial, small_registry, monkeypatch):
    mapped = trial(RULE, registry=small_registry.url)
    assert "has no schema 1" in mapped.letter(framed(1)).reason
    small_registry.add("t-value", TEXT)
    later = registry.time.monotonic() + registry.REFUSAL_SECONDS + 1
    monkeypatch.setattr(registry.time, "monotonic", lambda: later)
    assert mapped.events(framed(1))


@pytest.mark.parametrize("status", [500, 503, 429, 404, 302, 200])
def test_a_registry_that_fails_is_no_fault_of_the_record(trial, small_registry, status):
    small_registry.failure = status
    with pytest.raises(Unreachable, match=f"answers {status}"):
        trial(RULE, registry=small_registry.url).outcomes(framed(1))


def test_nor_is_one_that_is_down(trial):
    with pytest.raises(Unreachable, match="does not answer"):
        trial(RULE, registry=f"http://127.0.0.1:{free_port()}").outcomes(framed(1))


@pytest.mark.parametrize(
    ("schema", "words"),
    [
        ({"schema": '"Nobody"'}, "cannot be read as Avro"),
        ({"schema": json.dumps({"type": "record"})}, "cannot be read as Avro"),
        (
            TEXT | {"references": [{"name": "a", "subject": "a/b", "version": 2}]},
            'version 2 of "a/b"',
        ),
    ],
)
def test_a_schema_that_cannot_be_used_makes_dead_letters(trial, small_registry, schema, words):
    small_registry.add("t-value", schema)
    assert words in trial(RULE, registry=small_registry.url).letter(framed(1)).reason


def test_tls_with_a_client_certificate_and_a_password(trial, tmp_path):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.configure_trust(tls)
    tls.verify_mode = ssl.CERT_REQUIRED
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("bridge").private_key_and_cert_chain_pem.write_to_path(tmp_path / "me.pem")
    with SmallRegistry(tls) as server:
        server.add("t-value", TEXT)
        server.credentials = "ann:p@ss:wörd"
        settings = {"registry": server.url, "registry_username": "ann"}
        settings |= {"registry_password": "p@ss:wörd", "registry_ca_file": tmp_path / "ca.pem"}
        settings |= {"registry_cert_file": tmp_path / "me.pem"}
        assert trial(RULE, **settings).events(framed(1))
        for change, kind, words in [
            ({"registry_password": "wrong"}, Forbidden, "ASKANCE_REGISTRY_PASSWORD"),
            ({"registry_ca_file": None}, Unreachable, "CERTIFICATE_VERIFY_FAILED"),
            ({"registry_cert_file": None}, Unreachable, "does not answer"),
        ]:
            with pytest.raises(kind, match=words):
                trial(RULE, **settings | change).outcomes(framed(1))
