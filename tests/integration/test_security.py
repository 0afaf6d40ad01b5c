"""SASL over TLS on a real broker, and TLS with a password on Valkey."""

import json
from dataclasses import replace

import trustme

from pipeline.addresses import free_port
from pipeline.local.servers import start_valkey
from tests.integration.deployment import Deployment
from tests.integration.proxy import Proxy
from tests.integration.secured import ADMINISTRATOR

PASSWORD = "redis-hunter2"


def test_a_worker_and_commands_use_secured_servers_and_keep_the_secrets(own_servers, tmp_path):
    secured, port, other_ca = own_servers.secured, free_port(), str(tmp_path / "other.pem")
    trustme.CA().cert_pem.write_to_path(other_ca)
    watched = replace(own_servers, redis=f"redis://:{PASSWORD}@127.0.0.1:{port}")
    with Deployment(watched, tmp_path, "secured") as live, Proxy(port, secured.pem) as tls:
        start_valkey(live.children, tmp_path, port, password=PASSWORD).wait()
        live.variables |= secured.variables(ADMINISTRATOR) | {
            "ASKANCE_REDIS": f"rediss://:{PASSWORD}@127.0.0.1:{tls.port}",
            "ASKANCE_REDIS_CA_FILE": secured.ca,
        }
        worker = live.start_worker(log_level="debug")
        vote = json.dumps({"task": "t", "worker": "w", "label": "cat"})
        live.command("send", "judgments", "-", input=vote)
        live.settle()
        assert json.loads(live.command("show", "judgments", "t", "--json"))["label"] == "cat"
        assert "hunter2" not in worker.log.read_text()

        right = dict(live.variables)
        for name, value, cause in [
            ("ASKANCE_KAFKA_PASSWORD", "wrong-hunter2", "refused the user"),
            ("ASKANCE_KAFKA_CA_FILE", other_ca, "certificate is not trusted"),
            ("ASKANCE_REDIS", f"rediss://:wrong-hunter2@127.0.0.1:{tls.port}", "refused the user"),
            ("ASKANCE_REDIS_CA_FILE", other_ca, "certificate verify failed"),
        ]:
            live.variables = right | {name: value}
            said = live.command_here("show", "judgments", "t", code=1)
            assert cause in said
            assert "hunter2" not in said
