"""The three-command deployment, from a release's module to today's, and then removed."""

import zipfile

import deployer
import pytest
import triggers
from gateway import Gateway
from project import ARCHITECTURE, EMAIL, MODULE, ROOT, copy_module, postern
from terraform import Terraform, TerraformError
from visitor import Visitor

REGION = "eu-west-1"
RELEASE = ROOT / "tests/fixtures/releases/c881ec7/infra"
IRREPLACEABLE = {"aws_dynamodb_table", "aws_kms_key", "aws_sesv2_email_identity"}


def test_the_example_is_upgraded_in_place_and_removed(cloud, packages, tmp_path):
    module = tmp_path / "infra"
    terraform = Terraform(module / "example", cloud, REGION)

    # The release's module runs today's binaries. One zip differs, to stand for changed code.
    changed = packages / "postern-token/bootstrap.zip"
    todays_zip = changed.read_bytes()
    with zipfile.ZipFile(changed, "a") as archive:
        archive.comment = b"earlier"
    copy_module(RELEASE, module)
    terraform.set(mail_from=EMAIL, architecture=ARCHITECTURE)
    terraform.run("init")
    assert {change.type for change in terraform.plan()} >= IRREPLACEABLE
    terraform.apply("plan")
    before = terraform.outputs()
    postern(cloud, REGION, "apply", MODULE / "example/postern.toml")
    with Gateway(cloud, REGION, packages) as gateway:
        earlier_tokens = Visitor(before["url"], gateway.send).sign_in()

    changed.write_bytes(todays_zip)
    copy_module(MODULE, module)
    terraform.run("init")
    changes = terraform.plan()
    touched = [(change.type, change.action) for change in changes if change.type in IRREPLACEABLE]
    assert touched == [("aws_dynamodb_table", "update")], "the table only gains its stream"
    assert [change for change in changes if change.action in ("replace", "delete")] == []
    terraform.apply("plan")
    uploads = [call.path for call in cloud.calls() if call.operation == "UpdateFunctionCode"]
    assert uploads == ["/2015-03-31/functions/postern-token/code"]
    after = terraform.outputs()
    assert (after["url"], after["signing_keys"]) == (before["url"], before["signing_keys"])

    with Gateway(cloud, REGION, packages) as gateway:
        assert all(arn.endswith(":live") for arn in gateway.routes.values())
        visitor = Visitor(after["url"], gateway.send)
        visitor.check(earlier_tokens)
        visitor.sign_in()
        check_every_route_answers(gateway, after["url"])
        check_mail_is_sent(cloud, visitor)
    check_a_webhook_is_sent(cloud, packages, tmp_path)
    terraform.check_settled()

    with pytest.raises(TerraformError, match=r"deleting.*DynamoDB Table"):
        terraform.destroy()
    assert tables_and_keys(cloud) == (1, 3)
    dynamodb = cloud.client("dynamodb", REGION)
    dynamodb.update_table(TableName="postern", DeletionProtectionEnabled=False)
    terraform.destroy()
    assert tables_and_keys(cloud) == (0, 0)

    assert deployer.refusals(cloud, module, regions=[REGION]) == set()


def check_every_route_answers(gateway, issuer):
    for route in gateway.routes:
        reply = Visitor(issuer, gateway.send).call(route.replace("{proxy+}", "x"))
        assert reply.status < 500, (route, reply)


def check_mail_is_sent(cloud, visitor):
    ses = cloud.client("ses", REGION)
    sent = ses.get_send_quota()["SentLast24Hours"]
    visitor.call("/auth/password/forgot", {"email": EMAIL}).json()
    assert ses.get_send_quota()["SentLast24Hours"] == sent + 1


def check_a_webhook_is_sent(cloud, packages, folder):
    with triggers.receiver() as (url, events):
        file = folder / "postern.toml"
        file.write_text(f"""{(MODULE / "example/postern.toml").read_text()}
            [[organizations]]
            route = "acme"

            [[webhooks]]
            id = "app"
            url = "{url}"
            secret = "whsec_AAECAwQFBgcICQoLDA0ODxAREhMUFRYX"
            events = ["organization.*"]""")
        postern(cloud, REGION, "apply", file)
        triggers.run(cloud, REGION, packages)
    assert [(it["type"], it["data"]["id"]) for it in events] == [("organization.created", "acme")]


def tables_and_keys(cloud):
    kms = cloud.client("kms", REGION)
    keys = [kms.describe_key(KeyId=key["KeyId"])["KeyMetadata"] for key in kms.list_keys()["Keys"]]
    tables = cloud.client("dynamodb", REGION).list_tables()["TableNames"]
    return len(tables), sum(key["Enabled"] and "postern" in key["Description"] for key in keys)
