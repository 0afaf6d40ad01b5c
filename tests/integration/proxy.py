"""A local port that leads to another, as a load balancer's or a DNS name's would."""

import select
import socket
import socketserver
import ssl
import threading
from contextlib import suppress

TLS_HANDSHAKE = b"\x16"


class Proxy(socketserver.ThreadingTCPServer):
    """New connections go to `target`. With `pem` it adds TLS, which the Valkey from PyPI lacks."""

    daemon_threads = True

    def __init__(self, target, pem=None, *, clients_ca=None, plain_too=False):
        super().__init__(("127.0.0.1", 0), Relay)
        self.port, self.target, self.tls = self.server_address[1], target, None
        self.plain_too, self.has_served_tls = plain_too, False
        if pem:
            self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            self.tls.load_cert_chain(pem)
        if clients_ca:
            self.tls.load_verify_locations(clients_ca)
            self.tls.verify_mode = ssl.CERT_REQUIRED
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class Relay(socketserver.BaseRequestHandler):
    def handle(self):
        with (
            suppress(OSError),
            self._accept() as outer,
            socket.create_connection(("127.0.0.1", self.server.target)) as inner,
        ):
            for each in (outer, inner):
                each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while True:
                for source in select.select([outer, inner], [], [])[0]:
                    if not (data := source.recv(65536)):
                        return
                    (inner if source is outer else outer).sendall(data)

    def _accept(self):
        proxy = self.server
        if not proxy.tls or (
            proxy.plain_too and self.request.recv(1, socket.MSG_PEEK) != TLS_HANDSHAKE
        ):
            return self.request
        secured = proxy.tls.wrap_socket(self.request, server_side=True)
        proxy.has_served_tls = True
        return secured
