"""`scim2 test`, an independent check of RFC 7643 and 7644, which sends random names."""

import os
import subprocess
import sys
from pathlib import Path

import requests
from conftest import postern_dev

SECRET = "robot-secret-for-tests-0123456789abcdef"
CONFIG = f"""
[[organizations]]
route = "acme"

[[clients]]
id = "robot"
secret = "{SECRET}"
grant_types = ["client_credentials"]
scopes = ["postern:admin"]
"""


def scim_token(url: str) -> str:
    form = {"grant_type": "client_credentials"}
    tokens = requests.post(f"{url}/oauth2/token", form, auth=("robot", SECRET)).json()
    headers = {"Authorization": f"Bearer {tokens['access_token']}"}
    body = {"organization": "acme"}
    made = requests.post(f"{url}/admin/api/scim-tokens", json=body, headers=headers)
    return str(made.json()["token"])


def test_scim2_finds_no_fault(tmp_path: Path) -> None:
    config = tmp_path / "postern.toml"
    config.write_text(CONFIG)
    with postern_dev(tmp_path, config) as url:
        command = [Path(sys.executable).with_name("scim2"), "--url", f"{url}/scim/v2", "test"]
        environment = os.environ | {"SCIM_CLI_HEADERS": f"Authorization: Bearer {scim_token(url)}"}
        run = subprocess.run(
            command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True
        )
    print(run.stdout)
    assert run.returncode == 0, run.stderr
    # A check that the server's description made it skip would not fail the run.
    assert run.stdout.count("SUCCESS") >= 300
