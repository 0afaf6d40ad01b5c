"""Keeps other web pages out, and our own pages from loading anything from elsewhere."""

from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pipeline.addresses import is_loopback

POLICY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'"
# Swagger UI is started by an inline script, and sets inline styles.
DOCS_POLICY = f"{POLICY}; script-src 'self' 'unsafe-inline'; style-src 'self' 'unsafe-inline'"


class Guard:
    def __init__(self, app: ASGIApp, *, has_tokens: bool) -> None:
        self._app, self._has_tokens = app, has_tokens

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers["Content-Security-Policy"] = (
                    DOCS_POLICY if scope["path"] == "/docs" else POLICY
                )
                headers["X-Content-Type-Options"] = "nosniff"
                headers["Cross-Origin-Resource-Policy"] = "same-origin"
                headers["Referrer-Policy"] = "same-origin"
                headers.setdefault("Cache-Control", "no-cache")
            await send(message)

        objection = self._objection(scope["path"], Headers(scope=scope))
        app = JSONResponse({"detail": objection}, 403) if objection else self._app
        await app(scope, receive, send_guarded)

    def _objection(self, path: str, headers: Headers) -> str | None:
        host = headers.get("host", "")
        # Another site can point its own name at 127.0.0.1, and would then count as our origin.
        if not self._has_tokens and not is_loopback(_host_name(host)):
            return "without tokens, only 127.0.0.1 and localhost are served; set ASKANCE_TOKENS"
        if not path.startswith("/api/"):
            return None
        # Browsers say where a request comes from. That holds behind a proxy that rewrites Host.
        if site := headers.get("sec-fetch-site"):
            foreign = site not in ("same-origin", "none")
        else:
            foreign = "origin" in headers and headers["origin"].partition("://")[2] != host
        return "a page of another origin may not use this API" if foreign else None


def _host_name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
