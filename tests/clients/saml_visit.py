"""A sign-in through a SAML connection, a step at a time."""

import base64
import html
import json
import re
from typing import Any
from urllib.parse import parse_qsl, urljoin, urlsplit

import requests
from conftest import Browser

CALLBACK = "https://app.example/callback"
SECRET = "a-secret-for-tests-0123456789abcdef"
CONFIG = f"""
[[roles]]
name = "editor"

[[organizations]]
route = "acme"
domains = ["acme.example"]

[[clients]]
id = "app"
secret = "{SECRET}"
redirect_uris = ["{CALLBACK}"]
scopes = ["openid", "email", "profile", "roles"]

[[clients]]
id = "robot"
secret = "{SECRET}"
grant_types = ["client_credentials"]
scopes = ["postern:admin"]
"""


class Visit:
    """One browser. Its `page` is the last that it was shown."""

    def __init__(self, issuer: str) -> None:
        self.issuer, self.browser = issuer, Browser()
        self.page = requests.Response()

    def begin(self, **more: str) -> "Visit":
        scope = "openid email profile roles"
        query = {"client_id": "app", "redirect_uri": CALLBACK, "response_type": "code"}
        return self.open(f"{self.issuer}/oauth2/auth", query | {"scope": scope} | more)

    def open(self, url: str, query: dict[str, str] | None = None) -> "Visit":
        self.page = self.browser.get(url, params=query)
        return self.follow()

    def type(self, **typed: str) -> "Visit":
        self.page = self.browser.submit(self.page, typed)
        return self.follow()

    def follow(self) -> "Visit":
        """Goes on to another host too, unless that is the app."""
        location = self.page.headers.get("location", CALLBACK)
        return self if location.startswith(CALLBACK) else self.open(location)

    def form(self) -> tuple[str, dict[str, str]]:
        """The action and the hidden fields of the page's form."""
        action = re.search(r'<form[^>]*action="([^"]+)"', self.page.text)
        assert action, self.page.text
        fields = re.findall(r'type="hidden" name="([^"]+)" value="([^"]*)"', self.page.text)
        url = urljoin(self.page.url, html.unescape(action[1]))
        return url, {name: html.unescape(value) for name, value in fields}

    def post(self, **changes: str) -> "Visit":
        """Posts the form as another site's page does: with no cookies."""
        action, fields = self.form()
        self.page = requests.post(action, fields | changes, allow_redirects=False, timeout=30)
        return self.follow()

    def response(self) -> str:
        """The XML that the identity provider's form is about to post."""
        return base64.b64decode(self.form()[1]["SAMLResponse"]).decode()

    def post_response(self, xml: str) -> "Visit":
        return self.post(SAMLResponse=base64.b64encode(xml.encode()).decode())

    def is_signed_in(self) -> bool:
        return "postern-session" in self.browser.cookies

    def claims(self) -> dict[str, Any]:
        """Those of the ID token for the code that the sign-in has ended with."""
        assert self.page.is_redirect, re.findall(r"<main.*</main>", self.page.text, re.S)
        code = dict(parse_qsl(urlsplit(self.page.headers["location"]).query))["code"]
        form = {"grant_type": "authorization_code", "code": code, "redirect_uri": CALLBACK}
        return json.loads(payload(token(self.issuer, "app", form)["id_token"]))


def token(issuer: str, client: str, form: dict[str, str]) -> dict[str, str]:
    return requests.post(f"{issuer}/oauth2/token", form, auth=(client, SECRET), timeout=30).json()


def payload(jwt: str) -> bytes:
    return base64.urlsafe_b64decode(jwt.split(".")[1] + "==")


def admin(issuer: str, method: str, path: str, body: object = None) -> dict[str, Any]:
    bearer = token(issuer, "robot", {"grant_type": "client_credentials"})["access_token"]
    headers = {"authorization": f"Bearer {bearer}"}
    reply = requests.request(method, f"{issuer}{path}", json=body, headers=headers, timeout=30)
    assert reply.ok, reply.text
    return reply.json()
