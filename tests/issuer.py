"""An OAuth token endpoint on 127.0.0.1, which gives unsigned tokens for client credentials."""

import base64
import json
import ssl
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote_plus

from pipeline.addresses import free_port


def token_for(subject, scope, lifetime):
    claims = {"sub": subject, "scope": scope, "exp": time.time() + lifetime}
    parts = (json.dumps(part).encode() for part in ({"alg": "none"}, claims))
    return "".join(base64.urlsafe_b64encode(part).decode().rstrip("=") + "." for part in parts)


class Issuer(ThreadingHTTPServer):
    """Any client id will do. Set `answer` to a status and a body to have it give those."""

    SECRET = "oauth hunter2:+/%"

    def __init__(self, pem=None, lifetime=600):
        super().__init__(("127.0.0.1", free_port()), Grant)
        self.lifetime, self.answer, self.forms, self.tokens = lifetime, None, [], []
        self.grace = 0
        """How much longer a token is good than `expires_in` says."""
        self.url = f"{'https' if pem else 'http'}://127.0.0.1:{self.server_port}/token"
        if pem:
            tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            tls.load_cert_chain(pem)
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class Grant(BaseHTTPRequestHandler):
    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        self.server.forms.append(form)
        status, body = self.server.answer or self._grant(form)
        self.send_response(status)
        raw = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_header("Content-Length", str(len(raw)))
        self.end_headers()
        self.wfile.write(raw)

    def _grant(self, form):
        issuer, basic = self.server, self.headers["Authorization"].removeprefix("Basic ")
        client, secret = map(unquote_plus, base64.b64decode(basic).decode().split(":"))
        if secret != issuer.SECRET:
            return 401, {"error": "invalid_client", "error_description": f"{secret}\nis wrong"}
        if form["grant_type"] != "client_credentials":
            return 400, {"error": "unsupported_grant_type"}
        lifetime = issuer.lifetime
        token = token_for(client, form.get("scope", ""), lifetime + issuer.grace)
        issuer.tokens.append(token)
        return 200, {"access_token": token, "token_type": "Bearer", "expires_in": lifetime}

    def log_message(self, *_):
        pass
