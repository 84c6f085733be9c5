import ssl

import pytest

import tgd_client
from tests.certificates import FOR_LOOPBACK, certificate
from tests.server.wire import daemon

AUTHORITY = ["basicConstraints=critical,CA:TRUE", "subjectKeyIdentifier=hash"]
KEY_USAGE = "keyUsage=critical,keyCertSign"


@pytest.fixture(autouse=True)
def _as_strict_as_python_3_13(monkeypatch):
    usual = ssl.create_default_context

    def strict(*arguments, **options):
        context = usual(*arguments, **options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)


async def connect(folder, authority, names=FOR_LOOPBACK, trusted=None):
    signer = certificate(folder / "ca.pem", *authority, name="authority")
    cert = certificate(folder / "cert.pem", names, "authorityKeyIdentifier=keyid", signer=signer)
    async with (
        daemon(tls_cert=str(cert)) as url,
        tgd_client.connect(url, ca_file=trusted or signer) as client,
    ):
        return await client.graph("g").add("a < b")


async def test_an_authority_made_as_advised_is_trusted(tmp_path):
    assert (await connect(tmp_path, [*AUTHORITY, KEY_USAGE])).revision == 1


@pytest.mark.skipif(ssl.OPENSSL_VERSION_INFO < (3,), reason="older versions do not check this")
async def test_an_authority_without_key_usage_is_named_as_the_cause(tmp_path):
    with pytest.raises(tgd_client.Unavailable, match=f"key usage.*{KEY_USAGE}") as refusal:
        await connect(tmp_path, AUTHORITY)
    assert "TGD_CA_FILE" not in str(refusal.value)


async def test_only_an_unknown_authority_gets_the_advice_to_give_it(tmp_path):
    other = certificate(tmp_path / "other.pem", *AUTHORITY, KEY_USAGE, name="other")
    with pytest.raises(tgd_client.Unavailable, match="TGD_CA_FILE"):
        await connect(tmp_path, [*AUTHORITY, KEY_USAGE], trusted=other)
    with pytest.raises(tgd_client.Unavailable, match="mismatch") as refusal:
        await connect(tmp_path, [*AUTHORITY, KEY_USAGE], names="subjectAltName=DNS:elsewhere.example")
    assert "TGD_CA_FILE" not in str(refusal.value)
