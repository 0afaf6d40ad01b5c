"""The forms of `ASKANCE_REDIS`: one server, the Sentinels of a primary, or nodes of a Cluster."""

import re
from typing import Literal, NamedTuple
from urllib.parse import unquote, urlsplit

from pipeline.addresses import REDIS_PORT, is_plain_url

SENTINEL_PORT = 26379
SENTINEL_FORM = "redis+sentinel://HOST:PORT,HOST:PORT/NAME"
CLUSTER_FORM = "redis+cluster://HOST:PORT,HOST:PORT"
SEVERAL_HOSTS = re.compile(
    r"(?P<scheme>rediss?)\+(?P<kind>sentinel|cluster)://(?P<user>[^/?#]*@)?(?P<hosts>[^/?#@]+)"
    r"(?:/(?P<name>[^/?#@]+)(?P<database>/\d+)?)?/?(?P<options>\?[^#]*)?"
)


class RedisAddress(NamedTuple):
    kind: Literal["single", "sentinel", "cluster"]
    url: str
    """As redis-py reads it, for the user, password, database and options."""
    place: str
    """How messages name it. It holds no secret."""
    hosts: tuple[tuple[str, int], ...] = ()
    """The Sentinels, or the nodes that are first asked about the Cluster."""
    primary: str = ""
    """The name under which the Sentinels watch the primary."""

    @property
    def has_tls(self) -> bool:
        return self.url.lower().startswith("rediss:")


def parse_address(url: str) -> RedisAddress:
    """Raises a `ValueError` that repeats nothing of the URL."""
    scheme = url.partition(":")[0]
    if "+" not in scheme:
        if not is_plain_url(url):
            raise _not_like("redis://127.0.0.1:6379")
        parts = urlsplit(url)
        return RedisAddress("single", url, parts.netloc.rpartition("@")[2] or parts.path)

    is_sentinel = scheme.endswith("sentinel")
    form, port = (SENTINEL_FORM, SENTINEL_PORT) if is_sentinel else (CLUSTER_FORM, REDIS_PORT)
    found = SEVERAL_HOSTS.fullmatch(url)
    if not found or bool(found["name"]) != is_sentinel:
        raise _not_like(form)
    fields, hosts = found.groupdict(""), []
    for host in found["hosts"].split(","):
        plain = "{scheme}://{user}{host}{database}{options}".format(host=host.strip(), **fields)
        if not is_plain_url(plain) or not (parts := urlsplit(plain)).hostname:
            raise _not_like(form)
        hosts.append((parts.hostname, parts.port or port))
    kind: Literal["sentinel", "cluster"] = "sentinel" if is_sentinel else "cluster"
    return RedisAddress(kind, plain, found["hosts"], tuple(hosts), unquote(fields["name"]))


def _not_like(form: str) -> ValueError:
    return ValueError(
        f"should be a URL such as {form}. Percent-encode a password in it, "
        "or use ASKANCE_REDIS_PASSWORD"
    )
