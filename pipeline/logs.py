"""Log lines as text or JSON, with secrets blanked."""

import json
import logging
from datetime import UTC, datetime
from urllib.parse import unquote, urlsplit

from pydantic import SecretStr

from pipeline.config import Config
from pipeline.store.address import parse_address

# These report every step and every retry. What matters of it reaches us as an error.
CHATTY_LIBRARIES = {
    "aiokafka": logging.CRITICAL,
    "faust": logging.ERROR,
    "httpcore": logging.WARNING,
    "httpx": logging.WARNING,
    "mode": logging.ERROR,
    "pipeline.worker.driver": logging.ERROR,  # Faust logs under the names of our subclasses
}


class LineFormatter(logging.Formatter):
    def __init__(self, as_json: bool, secrets: list[str]) -> None:
        super().__init__()
        self._as_json, self._secrets = as_json, secrets

    def format(self, record: logging.LogRecord) -> str:
        message = super().format(record)
        for secret in self._secrets:
            message = message.replace(secret, "***")
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        level = record.levelname.lower()
        if self._as_json:
            line = {"time": time, "level": level, "logger": record.name, "message": message}
            return json.dumps(line)
        return f"{time} {level:7} {message}"


def start_logging(config: Config, *more_secrets: str) -> None:
    secrets = [value.get_secret_value() for _, value in config if isinstance(value, SecretStr)]
    url = config.redis.get_secret_value()
    in_url = urlsplit(parse_address(url).url).password or ""
    secrets.remove(url)
    secrets = [secret for secret in (*secrets, in_url, unquote(in_url), *more_secrets) if secret]
    handler = logging.StreamHandler()
    handler.setFormatter(LineFormatter(config.log_format == "json", secrets))
    logging.basicConfig(level=config.log_level.upper(), handlers=[handler], force=True)
    for name, level in CHATTY_LIBRARIES.items():
        logging.getLogger(name).setLevel(logging.INFO if config.log_level == "debug" else level)
