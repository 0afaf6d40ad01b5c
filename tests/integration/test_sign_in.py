"""OAUTHBEARER, SCRAM and client certificates on Apache Kafka."""

import asyncio
import re
import shlex
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
import trustme
from confluent_kafka.admin import (
    AdminClient,
    ScramCredentialInfo,
    ScramMechanism,
    UserScramCredentialUpsertion,
)

from pipeline.config import Config
from pipeline.errors import Failed
from pipeline.kafka import sign_in
from pipeline.kafka.admin import describe_cluster
from pipeline.kafka.clients import open_admin
from pipeline.kafka.cluster import open_cluster
from tests.integration.deployment import QUIET, Deployment, finish, wait_for
from tests.integration.events import votes
from tests.integration.secured import ADMINISTRATOR, PASSWORD, REQUIRED_SCOPE
from tests.issuer import Issuer, token_for

SHORT_LIFE = 2


def config_of(variables, **changes):
    given = {name.removeprefix("ASKANCE_").lower(): value for name, value in variables.items()}
    return Config(**given | {"prefix": "signed", "partitions": 1} | changes)


def use(variables, **changes):
    """An admin client, a consumer and a producer, where only the administrator has rights."""

    async def write_and_read():
        async with open_cluster(config_of(variables, **changes), ["reports"]) as cluster:
            await cluster.ledger.write(cluster.founding("reports"))
            return (await cluster.ledger.read()).foundings

    sign_in.last_failure.note(None)
    assert "reports" in asyncio.run(write_and_read())
    return True


def refusal(variables, **changes):
    with pytest.raises(Failed) as raised:
        use(variables, **changes)
    assert "hunter2" not in str(raised.value)
    return str(raised.value)


@pytest.fixture
def secured(own_servers):
    return own_servers.secured


@pytest.fixture
def issuer(secured):
    with Issuer(secured.pem) as started:
        yield started


@pytest.mark.parametrize("mechanism", ["SCRAM-SHA-256", "SCRAM-SHA-512"])
def test_scram(own_servers, secured, mechanism):
    variables = secured.variables(ADMINISTRATOR, mechanism)
    admin = AdminClient({"bootstrap.servers": own_servers.kafka, **QUIET})
    kind = ScramCredentialInfo(ScramMechanism[mechanism.replace("-", "_")], 4096)
    user = UserScramCredentialUpsertion(ADMINISTRATOR, kind, PASSWORD.encode())
    finish(admin.alter_user_scram_credentials([user]))

    def is_known():
        with suppress(Failed):
            return use(variables)

    wait_for(is_known, "the broker to know the user")
    assert "refused the user or password" in refusal(variables, kafka_password="wrong-hunter2")


def test_a_client_certificate(secured, tmp_path):
    variables, encrypted = secured.certificate_variables(), secured.encrypted_client_key
    use(variables)
    use(variables, kafka_key_file=encrypted, kafka_key_password=PASSWORD)
    assert "ASKANCE_KAFKA_KEY_PASSWORD" in refusal(variables, kafka_key_file=encrypted)

    stranger, other = trustme.CA(), tmp_path / "other.pem"
    own = stranger.issue_cert("client.invalid", common_name=ADMINISTRATOR)
    own.private_key_and_cert_chain_pem.write_to_path(other)
    for shown in (None, other):
        said = refusal(variables, kafka_cert_file=shown, kafka_key_file=None)
        assert "client certificate" in said
    stranger.cert_pem.write_to_path(other)
    assert "its certificate is not trusted" in refusal(variables, kafka_ca_file=other)
    sasl = secured.variables(ADMINISTRATOR) | variables | {"ASKANCE_KAFKA_SECURITY": "SASL_SSL"}
    assert "check ASKANCE_KAFKA_SECURITY" in refusal(sasl)


def test_one_token_serves_every_client_and_a_refusal_names_its_cause(secured, issuer):
    variables = secured.oauth_variables(issuer)
    use(variables, kafka_oauth_extensions="logicalCluster=lkc-1, identityPoolId=pool-1")
    assert len(issuer.tokens) == 1
    said = refusal(variables, kafka_oauth_scope="other")
    assert ("refused the token" in said, "insufficient_scope" in said) == (True, True)
    assert "invalid_client" in refusal(variables, kafka_oauth_client_secret="wrong-hunter2")
    assert "certificate verify failed" in refusal(variables, kafka_oauth_ca_file=None)


def test_a_command_gives_the_token(secured):
    def printing(lifetime):
        token = token_for(ADMINISTRATOR, REQUIRED_SCOPE, lifetime)
        return secured.command_variables(shlex.join([sys.executable, "-c", f"print({token!r})"]))

    use(printing(600))
    assert "refused the token" in refusal(printing(-600))


def test_the_manuals_script_for_msk_with_a_stand_in_for_its_signer(secured, tmp_path):
    manual = (Path(__file__).parents[2] / "docs/connecting.md").read_text()
    script = tmp_path / "msk_token.py"
    script.write_text(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1])
    signed = {"region": (token_for(ADMINISTRATOR, REQUIRED_SCOPE, 900), 1000 * (time.time() + 900))}
    (tmp_path / "aws_msk_iam_sasl_signer.py").write_text(
        f"class MSKAuthTokenProvider:\n    generate_auth_token = {signed!r}.get\n"
    )
    # -S leaves out installed packages, so only the stand-in can be imported.
    use(secured.command_variables(shlex.join([sys.executable, "-ES", str(script), "region"])))


@pytest.mark.parametrize("is_replaced", [True, False])
def test_a_connection_is_replaced_before_the_broker_ends_its_session(
    secured, issuer, monkeypatch, is_replaced
):
    if not is_replaced:  # which shows that this broker does end sessions
        monkeypatch.setattr(sign_in, "REPLACE_AT", 1000)
    outcomes = []

    async def ask_before_and_after_expiry():
        issuer.lifetime = SHORT_LIFE
        async with open_admin(config_of(secured.oauth_variables(issuer))) as admin:
            await describe_cluster(admin)
            issuer.lifetime = 600
            await asyncio.sleep(SHORT_LIFE + 0.1)
            outcomes.append("cut off")
            await describe_cluster(admin)
            outcomes[0] = "answered"

    def has_outcome():
        with suppress(Failed):  # on a busy machine, a token may expire before its first use
            asyncio.run(ask_before_and_after_expiry())
        return outcomes

    assert wait_for(has_outcome, "a session") == ["answered" if is_replaced else "cut off"]


def test_a_worker_outlives_its_tokens_and_an_issuer_that_is_down(
    own_servers, secured, issuer, tmp_path
):
    # With grace, a busy machine does not let a token expire on its way to the broker.
    issuer.lifetime, issuer.grace = 1, 4
    with Deployment(own_servers, tmp_path, "oauth") as live:
        live.variables |= secured.oauth_variables(issuer)
        worker, producer = live.start_worker(log_level="debug"), live.producer()
        wanted = len(issuer.tokens) + 2

        def has_renewed():
            live.publish(votes(5, len(issuer.tokens)), producer=producer)
            return len(issuer.tokens) >= wanted

        wait_for(has_renewed, "new tokens")
        live.assert_exact()

        issuer.answer, down_at = (503, b"<p>oauth hunter2</p>"), time.monotonic()
        assert "gave no token (503)" in live.command("doctor", code=1, stream="stdout")
        wait_for(lambda: "gave no token (503)" in worker.output(), "a warning")
        time.sleep(max(0, down_at + issuer.lifetime + issuer.grace - time.monotonic()))
        live.publish(votes(50), producer=producer)
        issuer.answer, issuer.lifetime = None, 600
        live.assert_exact()
        assert worker.running()
        said = worker.log.read_text()
        assert [each for each in ("hunter2", "Traceback", *issuer.tokens) if each in said] == []
