"""Which Valkey `askance up` runs."""

import subprocess

import pytest

from pipeline.local.servers import VALKEY_VERSION, find_valkey


@pytest.mark.parametrize(
    ("version", "is_taken"), [("8.1.4", False), ("9.0.0", True), ("10.0.0", False)]
)
def test_a_users_valkey_is_taken_if_it_shares_files_with_ours(
    tmp_path, monkeypatch, version, is_taken
):
    theirs = tmp_path / "valkey-server"
    theirs.write_text(f"#!/bin/sh\necho 'Valkey server v={version} sha=00000000:0'")
    theirs.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert (find_valkey() == theirs) == is_taken
    said = subprocess.check_output([find_valkey(), "--version"], text=True)
    assert f" v={VALKEY_VERSION}." in said
