"""A SAML identity provider on loopback, on pysaml2, at which one person is always signed in.

    .venv/bin/python tests/support/saml_idp.py --email ann@acme.example --group Staff

It needs the program `xmlsec1`, and prints its own URL. It knows a service provider by fetching the
entity id in a request, which for Postern is the URL of its metadata.

    GET  /metadata           its metadata
    GET  /sso                answers a request with a form that posts itself
    GET  /launch?sp=URL      a sign-in that starts here
    POST /person             {"email": …, "groups": […]} changes who is signed in
"""

import argparse
import base64
import html
import json
import tempfile
import threading
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import requests
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from saml2 import BINDING_HTTP_REDIRECT, class_name, saml, samlp, xmldsig
from saml2.config import IdPConfig
from saml2.metadata import entity_descriptor
from saml2.server import Server
from saml2.sigver import pre_signature_part


@dataclass
class Key:
    """The files of an RSA key and of its self-signed certificate."""

    private: Path
    certificate: Path

    @classmethod
    def make(cls, folder: Path, name: str) -> "Key":
        key, now = rsa.generate_private_key(65537, 2048), datetime.now(UTC)
        subject = x509.Name.from_rfc4514_string(f"CN={name}")
        certificate = x509.CertificateBuilder(
            subject, subject, key.public_key(), 1, now - timedelta(days=1), now + timedelta(days=1)
        ).sign(key, hashes.SHA256())
        pem, made = serialization.Encoding.PEM, cls(folder / f"{name}.key", folder / f"{name}.crt")
        plain = serialization.NoEncryption()
        made.private.write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain))
        made.certificate.write_bytes(certificate.public_bytes(pem))
        return made


@dataclass
class Answer:
    """What the next responses say, and how they are signed."""

    email: str
    groups: list[str] = field(default_factory=list)
    # pysaml2 sends those that it knows under their OIDs. None is the usual ones.
    attributes: dict[str, list[str]] | None = None
    # None is the e-mail address.
    name_id: saml.NameID | None = None
    sign_assertion: bool = True
    sign_response: bool = False
    algorithm: tuple[str, str] = (xmldsig.SIG_RSA_SHA256, xmldsig.DIGEST_SHA256)
    # None is the provider's first key.
    key: Key | None = None
    before_signing: Callable[[str], str] = str


class IdentityProvider(ThreadingHTTPServer):
    def __init__(self, folder: Path, answer: Answer) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.keys = [Key.make(folder, "first")]
        self.answer = answer
        self.binding = BINDING_HTTP_REDIRECT
        self.last_request: samlp.AuthnRequest | None = None
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def metadata(self) -> str:
        return str(entity_descriptor(self.config(self.keys[0])))

    def respond(self, request: str) -> dict[str, str]:
        """To the XML of a request: the fields of the form, and its `action`."""
        self.last_request = samlp.authn_request_from_string(request)
        return self.response_for(self.last_request.issuer.text, self.last_request)

    def response_for(self, sp: str, request: samlp.AuthnRequest | None = None) -> dict[str, str]:
        answer = self.answer
        key = answer.key or self.keys[0]
        server = Server(config=self.config(key, requests.get(sp, timeout=10).text))
        action = server.metadata.assertion_consumer_service(sp)[0]["location"]
        usual = {"mail": [answer.email], "givenName": ["Ann"], "isMemberOf": answer.groups}
        by_email = saml.NameID(format=saml.NAMEID_FORMAT_EMAILADDRESS, text=answer.email)
        response = server.create_authn_response(
            usual if answer.attributes is None else answer.attributes,
            in_response_to=request.id if request else None,
            destination=action,
            sp_entity_id=sp,
            name_id=answer.name_id or by_email,
            authn={"class_ref": saml.AUTHN_PASSWORD},
            sign_assertion=False,
            sign_response=False,
        )
        wanted = [(response.assertion, answer.sign_assertion), (response, answer.sign_response)]
        signed = [part for part, is_signed in wanted if is_signed]
        for part in signed:
            method, digest = answer.algorithm
            part.signature = pre_signature_part(part.id, server.sec.my_cert, None, digest, method)
        xml = answer.before_signing(str(response))
        for part in signed:
            xml = server.sec.sign_statement(xml, class_name(part), node_id=part.id)
        return {"action": action, "SAMLResponse": base64.b64encode(xml.encode()).decode()}

    def config(self, key: Key, sp_metadata: str | None = None) -> IdPConfig:
        service = {
            "endpoints": {"single_sign_on_service": [(f"{self.url}/sso", self.binding)]},
            "policy": {"default": {"lifetime": {"minutes": 5}}},
        }
        settings = {
            "entityid": f"{self.url}/metadata",
            "service": {"idp": service},
            "key_file": str(key.private),
            "cert_file": str(key.certificate),
            "additional_cert_files": [str(other.certificate) for other in self.keys[1:]],
            "metadata": {"inline": [sp_metadata]} if sp_metadata else {},
            "allow_unknown_attributes": True,
        }
        return IdPConfig().load(settings)


class Handler(BaseHTTPRequestHandler):
    server: IdentityProvider

    def do_GET(self) -> None:
        url = urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        if url.path == "/metadata":
            self.send("application/samlmetadata+xml", self.server.metadata())
        elif url.path == "/sso":
            request = zlib.decompress(base64.b64decode(query["SAMLRequest"]), -15).decode()
            self.send_form(self.server.respond(request) | {"RelayState": query["RelayState"]})
        elif url.path == "/launch":
            self.send_form(self.server.response_for(query["sp"]))
        else:
            self.send_error(404)

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["content-length"])).decode()
        if self.path == "/person":
            self.server.answer = Answer(**json.loads(body))
            self.send("application/json", "{}")
        else:
            form = dict(parse_qsl(body))
            request = base64.b64decode(form["SAMLRequest"]).decode()
            self.send_form(self.server.respond(request) | {"RelayState": form["RelayState"]})

    def send_form(self, fields: dict[str, str]) -> None:
        action = html.escape(fields.pop("action"))
        inputs = "".join(
            f'<input type="hidden" name="{name}" value="{html.escape(value)}">'
            for name, value in fields.items()
        )
        form = f'<form method="post" action="{action}">{inputs}</form>'
        self.send("text/html", f"{form}<script>document.forms[0].submit()</script>")

    def send(self, content_type: str, body: str) -> None:
        self.send_response(200)
        self.send_header("content-type", content_type)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, format: str, *args: object) -> None:
        """Keeps requests out of the tests' output."""


def main() -> None:
    parser = argparse.ArgumentParser(description="A SAML identity provider for tests.")
    parser.add_argument("--email", required=True)
    parser.add_argument("--group", action="append", default=[])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        provider = IdentityProvider(Path(folder), Answer(arguments.email, arguments.group))
        print(provider.url, flush=True)
        threading.Event().wait()


if __name__ == "__main__":
    main()
