"""SASL over TLS on a real broker, and TLS with a password on Valkey."""

import json
from pathlib import Path

import pytest
import trustme
from cryptography.hazmat.primitives import serialization as forms

from pipeline.addresses import free_port
from pipeline.local.servers import ONE_NODE, start_kafka, start_valkey
from tests.integration.deployment import Deployment
from tests.integration.servers import Servers
from tests.integration.tls_proxy import tls_proxy

KAFKA_PASSWORD, REDIS_PASSWORD = "kafka-hunter2", "redis-hunter2"
SASL = "SASL_SSL:SASL_SSL"
LOGIN = "org.apache.kafka.common.security.plain.PlainLoginModule required"


@pytest.mark.usefixtures("own_servers")
def test_a_worker_and_commands_use_secured_servers_and_keep_the_secrets(tmp_path):
    authority = trustme.CA()
    ca, pem, other_ca = (str(tmp_path / name) for name in ("ca.pem", "server.pem", "other.pem"))
    authority.cert_pem.write_to_path(ca)
    trustme.CA().cert_pem.write_to_path(other_ca)
    certificate = authority.issue_cert("127.0.0.1")
    key = as_pkcs8(certificate.private_key_pem.bytes())
    Path(pem).write_bytes(key + certificate.cert_chain_pems[0].bytes())

    plain, secure, controller, redis_port = (free_port() for _ in range(4))
    listeners = {"PLAINTEXT": plain, "SASL_SSL": secure, "CONTROLLER": controller}
    properties = {
        "listeners": ",".join(f"{name}://127.0.0.1:{port}" for name, port in listeners.items()),
        "listener.security.protocol.map": f"{ONE_NODE['listener.security.protocol.map']},{SASL}",
        "controller.quorum.voters": f"1@127.0.0.1:{controller}",
        "sasl.enabled.mechanisms": "PLAIN",
        "listener.name.sasl_ssl.plain.sasl.jaas.config": f'{LOGIN} user_ann="{KAFKA_PASSWORD}";',
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": pem,
    }
    watched = Servers(f"127.0.0.1:{plain}", f"redis://:{REDIS_PASSWORD}@127.0.0.1:{redis_port}")
    with Deployment(watched, tmp_path, "secured") as live, tls_proxy(pem, redis_port) as redis_tls:
        start_valkey(
            live.children, tmp_path, redis_port, options=["--requirepass", REDIS_PASSWORD]
        ).wait()
        start_kafka(live.children, tmp_path, port=plain, properties=properties).wait()
        live.variables |= {
            "ASKANCE_KAFKA": f"127.0.0.1:{secure}",
            "ASKANCE_KAFKA_SECURITY": "SASL_SSL",
            "ASKANCE_KAFKA_USERNAME": "ann",
            "ASKANCE_KAFKA_PASSWORD": KAFKA_PASSWORD,
            "ASKANCE_KAFKA_CA_FILE": ca,
            "ASKANCE_REDIS": f"rediss://:{REDIS_PASSWORD}@127.0.0.1:{redis_tls}",
            "ASKANCE_REDIS_CA_FILE": ca,
        }
        worker = live.start_worker(log_level="debug")
        vote = json.dumps({"task": "t", "worker": "w", "label": "cat"})
        live.command("send", "judgments", "-", input=vote)
        live.settle()
        assert json.loads(live.command("show", "judgments", "t", "--json"))["label"] == "cat"
        assert "hunter2" not in worker.log.read_text()

        right = dict(live.variables)
        for name, value, cause in [
            ("ASKANCE_KAFKA_PASSWORD", "wrong-hunter2", "Kafka at"),
            ("ASKANCE_KAFKA_CA_FILE", other_ca, "Kafka at"),
            ("ASKANCE_REDIS", f"rediss://:wrong-hunter2@127.0.0.1:{redis_tls}", "refused the user"),
            ("ASKANCE_REDIS_CA_FILE", other_ca, "certificate verify failed"),
        ]:
            live.variables = right | {name: value}
            said = live.command("show", "judgments", "t", code=1)
            assert cause in said
            assert "hunter2" not in said
            assert "Traceback" not in said


def as_pkcs8(key):
    """The only form of key that Kafka reads from PEM."""
    loaded = forms.load_pem_private_key(key, None)
    return loaded.private_bytes(forms.Encoding.PEM, forms.PrivateFormat.PKCS8, forms.NoEncryption())
