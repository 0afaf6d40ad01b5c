"""Addresses, most of them on this machine."""

import atexit
import random
import socket
from ipaddress import ip_address
from urllib.parse import urlsplit

from pipeline.errors import Failed

LOOPBACK = "127.0.0.1"
KAFKA_PORT, REDIS_PORT, HTTP_PORT = 9092, 6379, 8750
# Below the ports that the system hands out by itself, one of which could go at any moment.
SPARE_PORTS = range(20_000, 32_768)


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def is_plain_url(url: str) -> bool:
    """Whether no part of a password in it could be taken for the host, and so be shown."""
    try:
        parts = urlsplit(url)
        _ = parts.port
    except ValueError:
        return False
    before_options = url.partition("password=")[0]
    return parts.scheme == "unix" or before_options.count("@") <= parts.netloc.count("@")


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    listening = socket.create_server((host, port), family=family)
    # Its connections inherit this. Without it, an answer's body waits 40 ms behind its headers.
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listening


def free_port(usual: int = 0) -> int:
    """The usual port if it is free, else a spare one. While this process lives, no other call in
    any process gives the same, though its server may take seconds to listen.
    """
    for port in (usual, *random.sample(SPARE_PORTS, 100)):
        if port and _claim(port):
            return port
    raise Failed(f"there is no free port on {LOOPBACK}")


def _claim(port: int) -> bool:
    """The claim is the UDP port of that number, which leaves the TCP one free for a child."""
    claim = socket.socket(type=socket.SOCK_DGRAM)
    try:
        claim.bind((LOOPBACK, port))
        with socket.socket() as probe:
            # As the servers do, so that a port that was in use a moment ago counts as free.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((LOOPBACK, port))
    except OSError:
        claim.close()
        return False
    atexit.register(claim.close)
    return True
