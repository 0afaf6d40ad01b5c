"""More listeners for the tests' broker: SASL over TLS, client certificates, and access control."""

from dataclasses import dataclass

import trustme
from cryptography.hazmat.primitives import serialization as forms

from pipeline.addresses import LOOPBACK, free_port
from pipeline.local.servers import ONE_NODE

PASSWORD = "kafka-hunter2"
# The first may do everything, and any other only what a test grants.
ADMINISTRATOR, TENANT = "ann", "bob"
REQUIRED_SCOPE = "kafka"
MODULES = "org.apache.kafka.common.security"
HOUR_MS = 3_600_000


@dataclass
class Secured:
    port: int
    certificate_port: int
    """Where a client signs in with its certificate."""
    ca: str
    pem: str
    """The servers' key and certificate."""
    client_certificate: str
    """The administrator's."""
    client_key: str
    encrypted_client_key: str

    @classmethod
    def make(cls, folder):
        authority = trustme.CA()
        server = authority.issue_cert(LOOPBACK)
        client = authority.issue_cert("client.invalid", common_name=ADMINISTRATOR)
        files = {
            "ca.pem": authority.cert_pem.bytes(),
            "server.pem": _key_of(server) + server.cert_chain_pems[0].bytes(),
            "client.pem": client.cert_chain_pems[0].bytes(),
            "client.key": _key_of(client),
            "encrypted.key": _key_of(client, forms.BestAvailableEncryption(PASSWORD.encode())),
        }
        for name, text in files.items():
            (folder / name).write_bytes(text)
        return cls(free_port(), free_port(), *(str(folder / name) for name in files))

    def properties(self, plain_port):
        ports = {
            "PLAINTEXT": plain_port,
            "SASL_SSL": self.port,
            "SSL": self.certificate_port,
            "CONTROLLER": free_port(),
        }
        protocols = ONE_NODE["listener.security.protocol.map"]
        users = " ".join(f'user_{name}="{PASSWORD}"' for name in (ADMINISTRATOR, TENANT))
        logins = {
            "PLAIN": f"plain.PlainLoginModule required {users}",
            "SCRAM-SHA-256": "scram.ScramLoginModule required",
            "SCRAM-SHA-512": "scram.ScramLoginModule required",
            # Kafka's own validator of unsigned tokens, which checks their times and scope.
            "OAUTHBEARER": "oauthbearer.OAuthBearerLoginModule required "
            'unsecuredLoginStringClaim_sub="broker" '
            f'unsecuredValidatorRequiredScope="{REQUIRED_SCOPE}"',
        }
        return {
            "listeners": ",".join(f"{name}://{LOOPBACK}:{port}" for name, port in ports.items()),
            "listener.security.protocol.map": f"{protocols},SASL_SSL:SASL_SSL,SSL:SSL",
            "controller.quorum.voters": f"1@{LOOPBACK}:{ports['CONTROLLER']}",
            "sasl.enabled.mechanisms": ",".join(logins),
            **{
                f"listener.name.sasl_ssl.{name.lower()}.sasl.jaas.config": f"{MODULES}.{login};"
                for name, login in logins.items()
            },
            "connections.max.reauth.ms": HOUR_MS,  # so a session ends with its token
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": self.pem,
            "listener.name.ssl.ssl.client.auth": "required",
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": self.ca,
            "ssl.principal.mapping.rules": "RULE:.*CN=([a-z]+).*/$1/,DEFAULT",
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": f"User:ANONYMOUS;User:{ADMINISTRATOR}",
        }

    def variables(self, user, mechanism="PLAIN"):
        return self._sasl(mechanism) | {
            "ASKANCE_KAFKA_USERNAME": user,
            "ASKANCE_KAFKA_PASSWORD": PASSWORD,
        }

    def oauth_variables(self, issuer, client=ADMINISTRATOR):
        return self._sasl("OAUTHBEARER") | {
            "ASKANCE_KAFKA_OAUTH_TOKEN_URL": issuer.url,
            "ASKANCE_KAFKA_OAUTH_CLIENT_ID": client,
            "ASKANCE_KAFKA_OAUTH_CLIENT_SECRET": issuer.SECRET,
            "ASKANCE_KAFKA_OAUTH_SCOPE": REQUIRED_SCOPE,
            "ASKANCE_KAFKA_OAUTH_CA_FILE": self.ca,
        }

    def command_variables(self, line):
        return self._sasl("OAUTHBEARER") | {"ASKANCE_KAFKA_TOKEN_COMMAND": line}

    def certificate_variables(self):
        return {
            "ASKANCE_KAFKA": f"{LOOPBACK}:{self.certificate_port}",
            "ASKANCE_KAFKA_SECURITY": "SSL",
            "ASKANCE_KAFKA_CA_FILE": self.ca,
            "ASKANCE_KAFKA_CERT_FILE": self.client_certificate,
            "ASKANCE_KAFKA_KEY_FILE": self.client_key,
        }

    def _sasl(self, mechanism):
        return {
            "ASKANCE_KAFKA": f"{LOOPBACK}:{self.port}",
            "ASKANCE_KAFKA_SECURITY": "SASL_SSL",
            "ASKANCE_KAFKA_SASL_MECHANISM": mechanism,
            "ASKANCE_KAFKA_CA_FILE": self.ca,
        }


def _key_of(certificate, encryption=None):
    """As PKCS 8, the only form of key that Kafka reads from PEM."""
    key = forms.load_pem_private_key(certificate.private_key_pem.bytes(), None)
    return key.private_bytes(
        forms.Encoding.PEM, forms.PrivateFormat.PKCS8, encryption or forms.NoEncryption()
    )
