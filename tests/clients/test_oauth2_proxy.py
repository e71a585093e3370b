"""oauth2-proxy in front of an app, with the configuration and the flags of the guide to roles."""

import os
import re
import shlex
import socket
import subprocess
import time
from contextlib import contextmanager

import pytest
from conftest import ROOT, Browser, postern_dev

PROGRAM = os.environ.get("POSTERN_OAUTH2_PROXY")
GUIDE = (ROOT / "docs/guides/roles.md").read_text()
SECRET = "proxy-secret-for-tests-0123456789abcdef"
BUYER, STAFF = "buyer@acme.example", "staff@example.com"

pytestmark = pytest.mark.skipif(not PROGRAM, reason="POSTERN_OAUTH2_PROXY is not set")


@pytest.fixture(scope="module")
def provider(tmp_path_factory):
    folder = tmp_path_factory.mktemp("postern")
    example = re.search(r"```toml\n(.*?)```", GUIDE, re.S)[1]
    (folder / "postern.toml").write_text(f"""{example}
[[clients]]
id = "proxy"
secret = "{SECRET}"
redirect_uris = ["http://127.0.0.1/oauth2/callback"]
scopes = ["openid", "email", "roles", "groups"]
""")
    with postern_dev(folder, folder / "postern.toml") as url:
        yield url


@contextmanager
def proxy(issuer, flags):
    """Yields its URL."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    settings = {
        "provider": "oidc",
        "oidc-issuer-url": issuer,
        "client-id": "proxy",
        "client-secret": SECRET,
        "code-challenge-method": "S256",
        "http-address": address,
        "redirect-url": f"http://{address}/oauth2/callback",
        "cookie-secret": "0123456789abcdef0123456789abcdef",
        "cookie-secure": "false",
        "email-domain": "*",
        "upstream": "static://202",
    }
    command = [PROGRAM, *(f"--{name}={value}" for name, value in settings.items()), *flags]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None and not is_listening(address):
                time.sleep(0.05)
            assert process.poll() is None, "oauth2-proxy did not start"
            yield f"http://{address}"
        finally:
            process.terminate()


def is_listening(address):
    host, port = address.split(":")
    with socket.socket() as probe:
        return probe.connect_ex((host, int(port))) == 0


def status_for(url, email):
    with Browser() as browser:
        page = browser.get(browser.get(f"{url}/oauth2/start").headers["location"])
        for typed in ({"identifier": email}, {"password": "a long enough passphrase"}):
            page = browser.submit(page, typed)
        return browser.get(page.headers["location"]).status_code


@pytest.mark.parametrize(
    ("flags", "admitted", "refused"),
    [
        ('--scope "openid email groups" --allowed-group acme', BUYER, STAFF),
        (
            '--scope "openid email roles" --oidc-groups-claim roles --allowed-group support',
            STAFF,
            BUYER,
        ),
    ],
)
def test_allowed_group_admits_only_its_own(provider, flags, admitted, refused):
    assert flags in GUIDE
    with proxy(provider, shlex.split(flags)) as url:
        assert (status_for(url, admitted), status_for(url, refused)) == (202, 403)
