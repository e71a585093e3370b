"""SAML sign-ins from pysaml2, and the responses that must be refused."""

import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest
from conftest import ROOT, postern_dev
from saml2 import BINDING_HTTP_POST, BINDING_HTTP_REDIRECT, saml, xmldsig
from saml_visit import CONFIG, Visit, admin

sys.path.append(str(ROOT / "tests/support"))
from saml_idp import Answer, IdentityProvider, Key

ANN = "ann@acme.example"
LONG_AGO = "2020-01-01T00:00:00Z"
Edit = Callable[[str], str]


@pytest.fixture(scope="module")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return tmp_path_factory.mktemp("saml")


@pytest.fixture(scope="module")
def idp(folder: Path) -> Iterator[IdentityProvider]:
    with IdentityProvider(folder, Answer(ANN)) as idp:
        idp.keys.append(Key.make(folder, "next"))
        yield idp
        idp.shutdown()


@pytest.fixture(scope="module")
def issuer(folder: Path, idp: IdentityProvider) -> Iterator[str]:
    (folder / "idp.xml").write_text(idp.metadata())
    (folder / "postern.toml").write_text(f"""{CONFIG}
        [[upstreams]]
        id = "acme"
        protocol = "saml"
        metadata_url = "{idp.url}/metadata"
        domains = ["acme.example"]
        organization = "acme"
        group_roles = {{ Staff = ["editor"] }}

        [[upstreams]]
        id = "pasted"
        protocol = "saml"
        metadata_file = "idp.xml"
        attributes = {{ email = "work", subject = "number" }}
    """)
    with postern_dev(folder, folder / "postern.toml") as url:
        yield url


@pytest.fixture(autouse=True)
def usual_answer(idp: IdentityProvider) -> None:
    idp.answer, idp.binding = Answer(ANN), BINDING_HTTP_REDIRECT


def at_idp(issuer: str, **more: str) -> Visit:
    """A sign-in whose response is yet to be posted."""
    return Visit(issuer).begin(**more).type(identifier=ANN)


def trial(issuer: str, edit: Edit = str, connection: str = "acme") -> dict[str, Any]:
    """The result of a test sign-in whose response is changed on its way."""
    tests = f"/admin/api/connections/{connection}/tests"
    test = admin(issuer, "POST", tests)
    visit = Visit(issuer).open(test["url"])
    if "SAMLResponse" in visit.page.text:
        visit.post_response(edit(visit.response()))
    assert not visit.is_signed_in()
    return admin(issuer, "GET", f"{tests}/{test['id']}")


def replacing(pattern: str, replacement: str) -> Edit:
    def edit(xml: str) -> str:
        edited, count = re.subn(pattern, replacement, xml, flags=re.S)
        assert count, f"{pattern} is not in {xml}"
        return edited

    return edit


@pytest.mark.parametrize(("assertion", "response"), [(True, False), (False, True), (True, True)])
def test_a_signed_assertion_or_response_signs_in(
    issuer: str, idp: IdentityProvider, assertion: bool, response: bool
) -> None:
    idp.answer = Answer(ANN, ["Staff"], sign_assertion=assertion, sign_response=response)
    claims = at_idp(issuer).post().claims()
    assert (claims["email"], claims["given_name"], claims["amr"]) == (ANN, "Ann", ["fed"])
    assert (claims["organization"], claims["roles"]) == ("acme", ["editor"])


def test_pasted_metadata_and_named_attributes(issuer: str, idp: IdentityProvider) -> None:
    subjects = set()
    for email in ("bo@b.example", "renamed@b.example"):
        idp.answer = Answer(email, attributes={"work": [email], "number": ["7"]})
        claims = Visit(issuer).begin(upstream="pasted").post().claims()
        assert claims["email"] == "bo@b.example"
        subjects.add(claims["sub"])
    assert len(subjects) == 1


ENTRA = "http://schemas.xmlsoap.org/ws/2005/05/identity/claims"
OIDS = ["0.9.2342.19200300.100.1.3", "2.5.4.4", "1.3.6.1.4.1.5923.1.5.1.1"]
ENTRA_GROUPS = "http://schemas.microsoft.com/ws/2008/06/identity/claims/groups"


@pytest.mark.parametrize(
    ("vendor", "names"),
    [
        ("entra", [f"{ENTRA}/emailaddress", f"{ENTRA}/surname", ENTRA_GROUPS]),
        ("okta", ["email", "lastName", "groups"]),
        ("google", ["Primary email", "last_name", "Groups"]),
        ("oid", [f"urn:oid:{oid}" for oid in OIDS]),
    ],
)
def test_the_usual_attribute_names_need_no_mapping(
    issuer: str, idp: IdentityProvider, vendor: str, names: list[str]
) -> None:
    email = f"{vendor}@acme.example"
    # The mark keeps pysaml2 from putting an OID in place of a name that it knows.
    marked = [f"~{name}" for name in names]
    attributes = dict(zip(marked, ([email], ["Lee"], ["Other", "Staff"]), strict=True))
    name_id = saml.NameID(format=saml.NAMEID_FORMAT_PERSISTENT, text=vendor)
    idp.answer = Answer(email, attributes=attributes, name_id=name_id)
    idp.answer.before_signing = replacing(' Name="~', ' Name="')
    claims = at_idp(issuer).post().claims()
    assert (claims["email"], claims["family_name"], claims["roles"]) == (email, "Lee", ["editor"])


def test_a_response_may_start_with_a_byte_order_mark(issuer: str) -> None:
    assert trial(issuer, lambda xml: f"\ufeff{xml}")["cause"] is None


def test_a_transient_name_is_not_the_subject(issuer: str, idp: IdentityProvider) -> None:
    idp.answer.name_id = saml.NameID(format=saml.NAMEID_FORMAT_TRANSIENT, text="_once")
    result = trial(issuer)
    assert (result["subject"], result["received"]["NameID"]) == (ANN, "_once")


def test_either_certificate_of_a_rollover_is_accepted(issuer: str, idp: IdentityProvider) -> None:
    idp.answer.key = idp.keys[1]
    assert at_idp(issuer).post().claims()["email"] == ANN


def test_a_provider_that_takes_requests_only_by_post(issuer: str, idp: IdentityProvider) -> None:
    idp.binding = BINDING_HTTP_POST
    body = {"id": "posted", "protocol": "saml", "metadata": idp.metadata()}
    admin(issuer, "POST", "/admin/api/connections", body | {"domains": ["posted.example"]})
    idp.answer = Answer("po@posted.example")
    visit = Visit(issuer).begin(upstream="posted")
    assert visit.post().post().claims()["email"] == "po@posted.example"


def test_an_organization_gets_our_metadata_before_it_gives_its_own(
    issuer: str, idp: IdentityProvider
) -> None:
    route = {"route": "globex", "domains": ["globex.example"]}
    admin(issuer, "POST", "/admin/api/organizations", route)
    path, query = "/organizations/api/connection", "?organization=globex"
    urls = admin(issuer, "GET", f"{path}/urls{query}")
    assert idp.response_for(urls["entity_id"])["action"] == urls["acs_url"]
    body = {"protocol": "saml", "metadata_url": f"{idp.url}/metadata"}
    made = admin(issuer, "POST", path + query, body)

    # It is the same provider as Acme's, and must not speak for Acme's people.
    at_idp(issuer).post().claims()
    assert trial(issuer, connection=made["id"])["cause"] == "upstream_address_not_trusted"
    idp.answer = Answer("gil@globex.example")
    assert trial(issuer, connection=made["id"])["outcome"] == "creates_account"


def test_a_fresh_sign_in_is_asked_for_and_checked(issuer: str, idp: IdentityProvider) -> None:
    assert at_idp(issuer, prompt="login").post().is_signed_in()
    assert idp.last_request
    assert idp.last_request.force_authn == "true"
    idp.answer.before_signing = replacing('AuthnInstant="[^"]*"', f'AuthnInstant="{LONG_AGO}"')
    assert not at_idp(issuer, prompt="login").post().is_signed_in()
    assert at_idp(issuer).post().is_signed_in()


def test_a_sign_in_that_starts_at_the_provider_is_restarted(
    issuer: str, idp: IdentityProvider
) -> None:
    idp.answer = Answer("unsolicited@acme.example")
    visit = Visit(issuer).open(f"{idp.url}/launch", {"sp": f"{issuer}/saml/acme/metadata"})
    idp.answer = Answer(ANN)
    assert not visit.post().is_signed_in()
    assert visit.post().page.url == f"{issuer}/account"
    assert ANN in visit.page.text


def test_a_response_works_once_and_for_its_own_request(issuer: str) -> None:
    first, second = at_idp(issuer), at_idp(issuer)
    form, xml = first.page, first.response()
    assert not second.post_response(xml).is_signed_in()
    assert first.post().is_signed_in()
    first.page = form
    assert first.post().page.status_code == 400


def test_an_assertion_id_works_once(issuer: str, idp: IdentityProvider) -> None:
    idp.answer = Answer(ANN, sign_assertion=False, sign_response=True)
    idp.answer.before_signing = replacing(r'(:Assertion [^>]*ID=")[^"]*', r"\1same")
    assert [trial(issuer)["cause"] for _ in range(2)] == [None, "saml_replayed"]


def test_a_response_signs_in_only_the_browser_that_asked(issuer: str) -> None:
    asker, other = at_idp(issuer), Visit(issuer)
    other.page = asker.page
    assert not other.post().is_signed_in()


ASSERTION = r"<(\w+):Assertion .*</\1:Assertion>"
SIGNATURE = r"<(\w+):Signature[ >].*</\1:Signature>"


def wrapped(place: Callable[[str, str], str], keep_id: bool = False) -> Edit:
    """Puts a forged assertion and the signed one together, in place of the signed one."""

    def edit(xml: str) -> str:
        signed = re.search(ASSERTION, xml, re.S)
        assert signed
        forged = replacing(SIGNATURE, "")(signed[0]).replace(ANN, "ceo@acme.example")
        forged = forged if keep_id else replacing(' ID="', ' ID="forged')(forged)
        return xml.replace(signed[0], place(forged, signed[0]))

    return edit


def inside(forged: str, signed: str) -> str:
    opening, end = forged.rsplit("</", 1)
    return f"{opening}{signed}</{end}"


def with_signature_of(forged: str, signed: str) -> str:
    signature = re.search(SIGNATURE, signed, re.S)
    assert signature
    return forged.replace(":Issuer>", f":Issuer>{signature[0]}", 1)


DOCTYPE = r'\1<!DOCTYPE r [<!ENTITY a "ann"><!ENTITY b "&a;&a;&a;&a;">]>'
AFTER_SIGNING: dict[str, tuple[Edit, str]] = {
    "signature removed": (replacing(SIGNATURE, ""), "saml_unsigned"),
    "name changed": (replacing("ann@", "ceo@"), "saml_signature_invalid"),
    "forged before": (wrapped(lambda forged, signed: forged + signed), "saml_wrapped"),
    "forged after": (wrapped(lambda forged, signed: signed + forged), "saml_wrapped"),
    "same id": (wrapped(lambda forged, signed: forged + signed, keep_id=True), "saml_wrapped"),
    "signed inside forged": (wrapped(inside), "saml_wrapped"),
    "signature moved": (wrapped(with_signature_of, keep_id=True), "saml_signature_invalid"),
    "comment": (replacing("ann@acme", "ann@<!---->acme"), "saml_malformed"),
    "instruction": (replacing("ann@acme", "ann@<?x?>acme"), "saml_malformed"),
    "doctype": (replacing(r"^(<\?xml[^>]*>)", DOCTYPE), "saml_malformed"),
    "entity": (replacing("ann@", "&a;@"), "saml_malformed"),
    "namespace as a name": (replacing(":Attribute ", ':Attribute xmlns:Name="a" '), "saml_wrapped"),
    "deep": (replacing(r"(<\w+:Status>)", "<a>" * 99 + "</a>" * 99 + r"\1"), "saml_malformed"),
    "encrypted": (replacing(ASSERTION, r"<\1:EncryptedAssertion/>"), "saml_encrypted"),
    "not XML": (lambda _: "{}", "saml_malformed"),
}


@pytest.mark.parametrize("case", AFTER_SIGNING)
def test_a_response_that_was_changed_is_refused(issuer: str, case: str) -> None:
    edit, cause = AFTER_SIGNING[case]
    result = trial(issuer, edit)
    assert (result["cause"], result["subject"]) == (cause, None), result["problem"]


def test_a_refusal_signs_nobody_in_at_a_real_sign_in_either(issuer: str) -> None:
    visit = at_idp(issuer)
    assert not visit.post_response(visit.response().replace("ann@", "ceo@")).is_signed_in()
    assert "did not work" in visit.page.text


def test_what_is_hidden_in_the_signature_is_not_read(issuer: str) -> None:
    statement = """<s:AttributeStatement xmlns:s="urn:oasis:names:tc:SAML:2.0:assertion">
        <s:Attribute Name="groups"><s:AttributeValue>Staff</s:AttributeValue></s:Attribute>
        </s:AttributeStatement>"""
    hide = replacing(r"</(\w+):Signature>", rf"<\1:Object>{statement}</\1:Object>\g<0>")
    assert trial(issuer, hide)["roles"] == []


BEFORE_SIGNING: dict[str, tuple[Edit, str]] = {
    "audience": (replacing("acme/metadata<", "pasted/metadata<"), "saml_for_another_audience"),
    "no audience": (
        replacing(r"<(\w+):AudienceRestriction>.*</\1:AudienceRestriction>", ""),
        "saml_for_another_audience",
    ),
    "recipient": (replacing('Recipient="[^"]*', r"\g<0>/x"), "saml_for_another_recipient"),
    "destination": (replacing('Destination="[^"]*', r"\g<0>/x"), "saml_for_another_recipient"),
    "issuer": (replacing(r"(</\w+:Issuer>)", r"/x\1"), "saml_of_another_issuer"),
    "request": (
        replacing(r'(ConfirmationData [^>]*InResponseTo=")', r"\1x"),
        "saml_for_another_request",
    ),
    "expired": (replacing('OrAfter="[^"]*', f'OrAfter="{LONG_AGO}'), "saml_out_of_time"),
    "early": (replacing('NotBefore="20', 'NotBefore="21'), "saml_out_of_time"),
    "no statement": (
        replacing(r"<(\w+):AuthnStatement.*</\1:AuthnStatement>", ""),
        "saml_malformed",
    ),
    "denied": (replacing("status:Success", "status:Responder"), "saml_denied"),
}


@pytest.mark.parametrize("case", BEFORE_SIGNING)
def test_a_signed_response_that_is_not_for_this_sign_in_is_refused(
    issuer: str, idp: IdentityProvider, case: str
) -> None:
    idp.answer.before_signing, cause = BEFORE_SIGNING[case]
    result = trial(issuer)
    assert result["cause"] == cause, result["problem"]


def test_only_the_metadatas_keys_and_sha_2_count(
    issuer: str, idp: IdentityProvider, folder: Path
) -> None:
    idp.answer = Answer(ANN, sign_assertion=False)
    assert trial(issuer)["cause"] == "saml_unsigned"
    idp.answer = Answer(ANN, key=Key.make(folder, "stranger"))
    for edit in (str, replacing(r"<(\w+):KeyInfo>.*</\1:KeyInfo>", "")):
        assert trial(issuer, edit)["cause"] == "saml_signature_invalid"
    idp.answer = Answer(ANN, algorithm=(xmldsig.SIG_RSA_SHA1, xmldsig.DIGEST_SHA1))
    assert trial(issuer)["cause"] == "saml_algorithm_refused"


def test_a_test_explains_metadata_that_cannot_be_used(issuer: str, idp: IdentityProvider) -> None:
    body = {"id": "lost", "protocol": "saml", "metadata_url": f"{idp.url}/nothing"}
    admin(issuer, "POST", "/admin/api/connections", body)
    assert "404" in trial(issuer, connection="lost")["problem"]
