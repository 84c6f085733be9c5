import shutil
import subprocess
from pathlib import Path

import pytest

import tgd_client
from tests.client.threaded import threaded_daemon

SECRET = "a-secret-for-this-test"


def test_tokens(run, monkeypatch):
    Path("tokens.toml").write_text(f'[[token]]\nsecret = "{SECRET}"\nwrite = ["g"]\n')
    with threaded_daemon(tokens="tokens.toml") as url:
        monkeypatch.setenv("TGD_URL", url)
        assert "TGD_TOKEN" in run("status g").stderr
        with pytest.raises(tgd_client.Unauthorized, match="does not know that token"):
            tgd_client.sync.connect(token="wrong")
        with pytest.raises(tgd_client.BadRequest, match="one line"):
            tgd_client.sync.connect(token="two\nlines")
        assert run(f"add g 'a < b' --token {SECRET}").exit_code == 0
        monkeypatch.setenv("TGD_TOKEN", SECRET)
        assert run("ask g a b").stdout == "a < b\n"
        assert "may not write" in run("add h 'a < b'").stderr


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_tls(run, monkeypatch):
    command = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=tgd -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        [*command.split(), "-out", "cert.pem", "-keyout", "key.pem"], check=True, capture_output=True
    )
    with threaded_daemon(tls_cert="cert.pem", tls_key="key.pem") as url:
        plain = url.replace("https", "http")
        assert "not trusted" in run(f"status --url {url}").stderr
        assert "https://" in run(f"status --url {plain}").stderr
        assert "has no TLS" in run(f"status --url {plain} --ca-file cert.pem").stderr
        assert "no certificate" in run(f"status --url {url} --ca-file good.tg").stderr
        assert run(f"status --url {url} --ca-file cert.pem").exit_code == 0
        monkeypatch.setenv("TGD_CA_FILE", "cert.pem")
        assert run(f"status --url {url.removeprefix('https://')}").exit_code == 0
