"""The `ASKANCE_*` variables that only a bridge reads."""

from urllib.parse import urlsplit

from pydantic import Field, FilePath, SecretStr, field_validator

from pipeline.config import Config


class BridgeConfig(Config):
    bridge_name: str | None = Field(None, pattern=r"^[A-Za-z0-9_.-]{1,100}$")
    """For `bridge`: makes the consumer group `PREFIX.bridge.NAME` rather than `PREFIX.bridge`."""
    registry: str | None = None
    """For `bridge`: the URL of a Confluent-compatible schema registry."""
    registry_username: str | None = None
    """The registry's user for basic authentication, or its API key."""
    registry_password: SecretStr | None = None
    """That user's password, or the key's secret."""
    registry_ca_file: FilePath | None = None
    """The certificates to trust for the registry, in place of the system's."""
    registry_cert_file: FilePath | None = None
    """A client certificate for the registry."""
    registry_key_file: FilePath | None = None
    """That certificate's key."""

    @property
    def bridge_group(self) -> str:
        return ".".join(filter(None, (self.prefix, "bridge", self.bridge_name)))

    @field_validator("registry")
    @classmethod
    def _registry_is_a_url(cls, url: str | None) -> str | None:
        if url is not None and not _is_one_url(url):
            raise ValueError(
                "should be one URL such as https://registry:8081; the user and password have "
                "variables of their own"
            )
        return url


def _is_one_url(url: str) -> bool:
    try:
        parts = urlsplit(url)
        _ = parts.port
    except ValueError:
        return False
    is_plain = url.isprintable() and set(url).isdisjoint("@,?# ")
    return is_plain and parts.scheme in ("http", "https") and bool(parts.hostname)
