"""A SAML sign-in from SimpleSAMLphp 1.19, as Debian 12 packages it. It is run by hand:

apt install simplesamlphp php-cli php-xml php-mbstring
.venv/bin/pytest -rs tests/clients/test_simplesamlphp.py
"""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import pytest
import requests
from conftest import ROOT, postern_dev
from saml_visit import CONFIG, Visit

sys.path.append(str(ROOT / "tests/support"))
from saml_idp import Key

WWW = Path("/usr/share/simplesamlphp/www")
pytestmark = pytest.mark.skipif(
    not (WWW.exists() and shutil.which("php")), reason="SimpleSAMLphp is not installed"
)

AUTHSOURCES = """<?php $config = ['people' => ['exampleauth:UserPass', 'sam:secret' => [
    'mail' => ['sam@acme.example'], 'givenName' => ['Sam'], 'memberOf' => ['Staff', 'Other'],
]]];"""
HOSTED = """<?php $metadata['__DYNAMIC:1__'] = [
    'host' => '__DEFAULT__', 'auth' => 'people',
    'privatekey' => 'idp.key', 'certificate' => 'idp.crt',
];"""


@pytest.fixture
def idp(tmp_path: Path) -> Iterator[str]:
    """Yields its URL. It trusts the service provider whose metadata is in `sp.xml`."""
    Key.make(tmp_path, "idp")
    (tmp_path / "authsources.php").write_text(AUTHSOURCES)
    (tmp_path / "saml20-idp-hosted.php").write_text(HOSTED)
    command = ["php", "-S", "127.0.0.1:0", "-t", str(WWW)]
    environment = os.environ | {"SIMPLESAMLPHP_CONFIG_DIR": str(tmp_path)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as php:
        try:
            assert php.stderr
            started = re.search(r"http://[\d.:]+", php.stderr.readline())
            assert started, "PHP did not start"
            (tmp_path / "config.php").write_text(config(started[0], tmp_path))
            yield started[0]
        finally:
            php.terminate()


def config(url: str, folder: Path) -> str:
    return f"""<?php $config = [
        'baseurlpath' => '{url}/', 'secretsalt' => 'a salt for tests', 'enable.saml20-idp' => true,
        'certdir' => '{folder}/', 'metadatadir' => '{folder}/', 'tempdir' => '{folder}/',
        'loggingdir' => '{folder}/', 'logging.handler' => 'file',
        'session.phpsession.savepath' => '{folder}/', 'session.cookie.secure' => false,
        'module.enable' => ['exampleauth' => true, 'core' => true, 'saml' => true],
        'metadata.sources' => [
            ['type' => 'flatfile'], ['type' => 'xml', 'file' => '{folder}/sp.xml'],
        ],
    ];"""


def test_a_person_signs_in_with_the_roles_of_their_groups(idp: str, tmp_path: Path) -> None:
    (tmp_path / "postern.toml").write_text(f"""{CONFIG}
        [[upstreams]]
        id = "acme"
        protocol = "saml"
        metadata_url = "{idp}/saml2/idp/metadata.php"
        domains = ["acme.example"]
        organization = "acme"
        group_roles = {{ Staff = ["editor"] }}
    """)
    with postern_dev(tmp_path, tmp_path / "postern.toml") as issuer:
        ours = f"{issuer}/saml/acme/metadata"
        (tmp_path / "sp.xml").write_text(requests.get(ours, timeout=10).text)
        visit = Visit(issuer).begin().type(identifier="sam@acme.example")
        action, fields = visit.form()
        visit.page = visit.browser.post(action, fields | {"username": "sam", "password": "secret"})
        claims = visit.post().claims()
        assert (claims["email"], claims["given_name"]) == ("sam@acme.example", "Sam")
        assert claims["roles"] == ["editor"]

        # From the provider's side, with its session and none of ours.
        visit.browser.cookies.pop("postern-session")
        visit.open(f"{idp}/saml2/idp/SSOService.php", {"spentityid": ours})
        assert not visit.post().is_signed_in()
        assert visit.post().page.url == f"{issuer}/account"
