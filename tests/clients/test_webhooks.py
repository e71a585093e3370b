"""Webhooks, as the library `standardwebhooks` verifies them."""

import base64
import queue
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import requests
from conftest import postern_dev
from standardwebhooks import Webhook, WebhookVerificationError

ROBOT = ("robot", "robot-secret-for-tests-0123456789abcdef")
SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()
CONFIG = """
[[clients]]
id = "robot"
secret = "robot-secret-for-tests-0123456789abcdef"
grant_types = ["client_credentials"]
scopes = ["postern:admin"]

[[webhooks]]
id = "app"
url = "{url}"
secret_env = "WEBHOOK_SECRET"
events = ["account.*"]
"""


class Receiver(ThreadingHTTPServer):
    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Hook)
        self.url = f"http://127.0.0.1:{self.server_port}/hooks"
        self.received: queue.Queue[tuple[bytes, dict[str, str]]] = queue.Queue()

    def next(self) -> tuple[bytes, dict[str, str]]:
        return self.received.get(timeout=60)


class Hook(BaseHTTPRequestHandler):
    server: Receiver

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["content-length"]))
        self.send_response(204)
        self.end_headers()
        self.server.received.put((body, dict(self.headers)))


@pytest.fixture
def receiver():
    with Receiver() as receiver:
        threading.Thread(target=receiver.serve_forever, args=[0.05], daemon=True).start()
        yield receiver
        receiver.shutdown()


@pytest.fixture
def admin(receiver, tmp_path):
    """Calls the admin API."""
    config = tmp_path / "postern.toml"
    config.write_text(CONFIG.format(url=receiver.url))
    with postern_dev(tmp_path, config, {"WEBHOOK_SECRET": SECRET}) as url:
        grant = {"grant_type": "client_credentials"}
        token = requests.post(f"{url}/oauth2/token", grant, auth=ROBOT).json()["access_token"]

        def call(method, path, **body):
            headers = {"authorization": f"Bearer {token}"}
            reply = requests.request(method, f"{url}/admin/api/{path}", json=body, headers=headers)
            reply.raise_for_status()
            return reply.json()

        yield call


def test_an_accounts_events_verify_and_an_altered_one_does_not(admin, receiver):
    account = admin("POST", "accounts", email="zoe@example.com", given_name="Zoë")
    body, headers = receiver.next()
    event = Webhook(SECRET).verify(body, headers)
    assert (event["type"], event["data"]["id"]) == ("account.created", account["id"])
    assert event["data"]["profile"]["given_name"] == "Zoë"
    with pytest.raises(WebhookVerificationError):
        Webhook(SECRET).verify(body.replace(b"zoe@", b"eve@"), headers)

    admin("DELETE", f"accounts/{account['id']}", revision=account["revision"])
    assert Webhook(SECRET).verify(*receiver.next())["type"] == "account.deleted"


def test_either_secret_verifies_during_a_rotation(admin, receiver):
    made = admin("POST", "webhooks", id="own", url=receiver.url, events=["organization.*"])
    rotated = admin("POST", "webhooks/own/secret", revision=made["revision"])
    admin("POST", "webhooks/own/test")
    body, headers = receiver.next()
    for secret in (made["secret"], rotated["secret"]):
        assert Webhook(secret).verify(body, headers)["type"] == "webhook.test"
    with pytest.raises(WebhookVerificationError):
        Webhook(SECRET).verify(body, headers)
