"""Tells a slow worker or bridge from a stalled one, from threads that a stall cannot block."""

import hmac
import logging
import os
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from pipeline.addresses import is_loopback
from pipeline.config import Config
from pipeline.errors import Failed, Misused

log = logging.getLogger(__name__)

USUAL_PORT = 9464
TICK_SECONDS = 0.25


class Health:
    def __init__(self, stall_seconds: float, role: str = "worker") -> None:
        self.ready = False
        self.trouble: str | None = None
        """The last known reason for making no progress."""
        self._limit, self._role = stall_seconds, role
        self._quiet_ticks = 0

    def beat(self) -> None:
        self._quiet_ticks = 0

    def complaint(self) -> str | None:
        quiet = self._quiet_ticks * TICK_SECONDS
        if quiet < self._limit / 2:
            return None
        return f"no progress for {quiet:.0f} s: {self.trouble or f'the {self._role} is stalled'}"

    def watch(self) -> None:
        threading.Thread(target=self._exit_on_stall, name="watchdog", daemon=True).start()

    def _exit_on_stall(self) -> None:
        # Ticks rather than the clock, so that a machine's sleep does not count as a stall.
        while self._quiet_ticks * TICK_SECONDS < self._limit:
            time.sleep(TICK_SECONDS)
            self._quiet_ticks += 1
        log.error("%s. Exiting, so that another %s can take over", self.complaint(), self._role)
        os._exit(1)  # an orderly stop would wait on whatever is stuck


def serve_health(config: Config, health: Health) -> str:
    """Start serving /metrics, /health and /ready, and return their address."""
    token = config.metrics_token.get_secret_value() if config.metrics_token else None
    if not token and not is_loopback(config.metrics_host):
        raise Misused(f"serving metrics on {config.metrics_host} needs ASKANCE_METRICS_TOKEN")

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            status, body = _answer(self.path, self.headers.get("Authorization", ""), token, health)
            self.send_response(status)
            self.send_header("Content-Type", CONTENT_TYPE_PLAIN_0_0_4)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: Any) -> None:
            """Every scrape would be a line."""

    ports = [USUAL_PORT, 0] if config.metrics_port is None else [config.metrics_port]
    for port in ports:
        try:
            server = ThreadingHTTPServer((config.metrics_host, port), Handler)
        except OSError as error:
            cause = error.strerror
            continue
        threading.Thread(target=server.serve_forever, name="health", daemon=True).start()
        return f"http://{config.metrics_host}:{server.server_port}"
    raise Failed(f"metrics cannot be served on {config.metrics_host}:{ports[0]}: {cause}")


def _answer(path: str, authorization: str, token: str | None, health: Health) -> tuple[int, bytes]:
    path, complaint = path.partition("?")[0], health.complaint()
    if path == "/metrics":
        if token and not hmac.compare_digest(authorization.encode(), f"Bearer {token}".encode()):
            return 401, b"this needs the metrics token\n"
        return 200, generate_latest()
    if path == "/ready" and not health.ready:
        complaint = complaint or health.trouble or "joining the group"
    elif path not in ("/health", "/ready"):
        return 404, b"try /metrics, /health or /ready\n"
    return (503, f"{complaint}\n".encode()) if complaint else (200, b"ok\n")
