"""Addresses on this machine."""

import socket
from ipaddress import ip_address

LOOPBACK = "127.0.0.1"
KAFKA_PORT, REDIS_PORT, HTTP_PORT = 9092, 6379, 8750


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def free_port(usual: int = 0) -> int:
    """The usual port if nothing listens there, else any free one."""
    with socket.socket() as probe:
        # As the servers do, so that a port that was in use a moment ago counts as free.
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, usual))
        except OSError:
            probe.bind((LOOPBACK, 0))
        port: int = probe.getsockname()[1]
        return port
