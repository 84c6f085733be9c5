"""Certificates for 127.0.0.1, made by openssl."""

import shutil
import subprocess

import pytest

_NEW = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -config /dev/null"
FOR_LOOPBACK = "subjectAltName=IP:127.0.0.1"


def certificate(path, *extensions, name="tgd", signer=None):
    """Write a certificate and its key to one file. With no `signer`, which is such a file, it signs itself."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl to make a certificate")
    key = path.with_suffix(".key")
    command = [*_NEW.split(), "-subj", f"/CN={name}", "-out", path, "-keyout", key]
    for extension in extensions or [FOR_LOOPBACK]:
        command += ["-addext", extension]
    subprocess.run(command + (["-CA", signer] if signer else []), check=True, capture_output=True)
    path.write_text(path.read_text() + key.read_text())
    return path
