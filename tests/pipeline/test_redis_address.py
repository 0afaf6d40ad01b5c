"""The forms of ASKANCE_REDIS."""

import logging

import pytest

from pipeline.config import Config
from pipeline.errors import Misused
from pipeline.logs import start_logging
from pipeline.store.address import parse_address


@pytest.mark.parametrize(
    ("url", "kind", "hosts", "primary", "plain"),
    [
        ("redis://a:1/2", "single", (), "", "redis://a:1/2"),
        ("redis+cluster://a, b:7/", "cluster", (("a", 6379), ("b", 7)), "", "redis://b:7"),
        ("rediss+cluster://u:p@[::1]:1,[::1]", "cluster", (("::1", 1), ("::1", 6379)), "", None),
        (
            "rediss+sentinel://u:p,q@r@a,b:1/my%20one/3?client_name=x",
            "sentinel",
            (("a", 26379), ("b", 1)),
            "my one",
            "rediss://u:p,q@r@b:1/3?client_name=x",
        ),
    ],
)
def test_each_form(url, kind, hosts, primary, plain):
    address = parse_address(url)
    assert (address.kind, address.hosts, address.primary) == (kind, hosts, primary)
    assert (address.has_tls, "@" in address.place) == (url.startswith("rediss"), False)
    assert address.url == (plain or "rediss://u:p@[::1]")


@pytest.mark.parametrize(
    "url",
    [
        "redis+sentinel://:hunter2@a:1",
        "redis+sentinel://:hunter2@a:1/name/one",
        "redis+sentinel://:1/hunter2@a/name",
        "redis+cluster://:hunter2@a:1/0",
        "redis+cluster://:hunter2@a,,b",
        "redis+cluster://a:hunter2",
        "redis+cluster://a:1?hunter2@b",
        "redis+cluster://a:1#hunter2@b",
        "redis+cluster://:[hunter2@a",
        "redis+other://:hunter2@a",
    ],
)
def test_a_wrong_form_is_refused_and_not_repeated(url):
    with pytest.raises(Misused, match=r"ASKANCE_REDIS.*such as redis\+") as raised:
        Config.read(redis=url)
    assert "hunter2" not in str(raised.value)


def test_its_passwords_are_blanked_in_logs(capsys, monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [])
    monkeypatch.setattr(logging.root, "level", logging.root.level)
    url = "redis+sentinel://:one%2Fpw@[::1]:1,[::1]:2/name"
    start_logging(Config(redis=url, redis_sentinel_password="other-pw"))
    logging.getLogger("pipeline").error("one/pw one%2Fpw other-pw")
    assert capsys.readouterr().err.endswith("*** *** ***\n")
