"""A deployment with the module's options on, behind its edge, and then failed over."""

import json
import shutil
from pathlib import Path

import deployer
import surroundings
from gateway import Edge, Gateway
from project import ARCHITECTURE, MODULE, copy_module, postern
from terraform import Terraform
from visitor import Visitor

HOME, SECOND = "eu-central-1", "eu-west-1"
ISSUER = "https://auth.example.com"

# Those that a sign-in needs, and the reader of the stream. The provider creates functions one by
# one, and waits after each.
FUNCTIONS = ["authorize", "discovery", "login", "relay", "token", "userinfo"]


def test_every_option_applies_and_a_standby_takes_over(cloud, packages, tmp_path):
    copy_module(MODULE, tmp_path / "infra")
    roots = shutil.copytree(Path(__file__).parent / "roots", tmp_path / "roots")
    manifest = json.loads((MODULE / "functions.json").read_text())
    (roots / "functions.json").write_text(json.dumps({name: manifest[name] for name in FUNCTIONS}))
    existing = surroundings.create(cloud, HOME, SECOND)
    shared = {"architecture": ARCHITECTURE, "surroundings": existing}

    home = Terraform(roots / "home", cloud, HOME)
    home.set(**shared, replica_region=SECOND)
    home.run("init")
    home.apply()
    outputs = home.outputs()["postern"]
    postern(cloud, HOME, "apply", MODULE / "example/postern.toml")
    with Gateway(cloud, HOME, packages) as gateway:
        edge = Edge(gateway, outputs["cloudfront"]["distributions"]["auth.example.com"]["id"])
        tokens = Visitor(ISSUER, edge.send).sign_in()
        check_the_origin_is_closed(gateway, outputs["origin_url"])
    check_roles_are_bounded(cloud, outputs["roles"], existing["boundary"])
    home.check_settled()

    standby = Terraform(roots / "standby", cloud, SECOND)
    standby.set(**shared, standby={"of": outputs["replica"]})
    standby.run("init")
    standby.apply()
    assert fenced_roles(cloud) == roles_in(SECOND)
    assert regions_of_streams_read(cloud) == []

    # The steps of docs/guides/regions.md.
    replicate_items(cloud)
    earlier_calls = len(cloud.calls())
    standby.set(standby={"of": outputs["replica"], "writer": "none"})
    standby.apply()
    assert fenced_roles(cloud) == roles_in(HOME) | roles_in(SECOND)
    with Gateway(cloud, SECOND, packages) as gateway:
        # The mock enforces no fence, which shows that the replica knows the home's grants.
        Visitor(ISSUER, gateway.send).check(tokens)
    postern(cloud, SECOND, "sign-out", "--everyone")
    standby.set(standby={"of": outputs["replica"], "writer": "standby"})
    standby.apply()
    assert fenced_roles(cloud) == roles_in(HOME)
    assert regions_of_streams_read(cloud) == [SECOND]
    with Gateway(cloud, SECOND, packages) as gateway:
        visitor = Visitor(ISSUER, gateway.send)
        ended = visitor.call("/userinfo", authorization=f"Bearer {tokens['access_token']}")
        assert ended.status == 401
        visitor.sign_in()
    assert [call for call in cloud.calls()[earlier_calls:] if call.region == HOME] == []

    standby.destroy()
    home.destroy()
    for region in (HOME, SECOND):
        assert cloud.client("dynamodb", region).list_tables()["TableNames"] == []
    assert cloud.client("iam", HOME).list_roles()["Roles"] == []
    check_the_deployers_policy(cloud, tmp_path / "infra", existing)


def check_the_deployers_policy(cloud, module, existing):
    regions = [HOME, SECOND]
    iam = {"permissions_boundary": existing["boundary"], "role_path": "/services/"}
    uses = {
        "domains": True,
        "zone_ids": [existing["zone_id"]],
        "cloudfront": True,
        "vpc": True,
        "table_key_arns": [existing["key"], existing["replica_key"]],
    }
    assert deployer.refusals(cloud, module, regions=regions, iam=iam, uses=uses) == set()

    without_options = deployer.refusals(cloud, module, regions=regions, iam=iam, uses={})
    services = {refusal.split(":")[0] for refusal in without_options}
    assert services >= {"acm", "apigateway", "cloudfront", "route53", "wafv2"}


def check_the_origin_is_closed(gateway, origin_url):
    stranger = Visitor(origin_url, gateway.send)
    assert stranger.call("/.well-known/jwks.json").status == 403
    assert stranger.call("/oauth2/token", {}, **{"x-postern-edge": "a guess"}).status == 403


def check_roles_are_bounded(cloud, roles, boundary):
    iam = cloud.client("iam", HOME)
    assert sorted(roles) == sorted(FUNCTIONS)
    for name in (role["name"] for role in roles.values()):
        role = iam.get_role(RoleName=name)["Role"]
        assert role["PermissionsBoundary"]["PermissionsBoundaryArn"] == boundary
        assert role["Path"] == "/services/"


def roles_in(region):
    return {f"postern-{name}-{region}" for name in FUNCTIONS}


def fenced_roles(cloud):
    iam = cloud.client("iam", SECOND)
    names = (role["RoleName"] for role in iam.list_roles()["Roles"])
    return {it for it in names if "fence" in iam.list_role_policies(RoleName=it)["PolicyNames"]}


def regions_of_streams_read(cloud):
    """By the standby's functions."""
    mappings = cloud.client("lambda", SECOND).list_event_source_mappings()["EventSourceMappings"]
    return [mapping["EventSourceArn"].split(":")[3] for mapping in mappings]


def replicate_items(cloud):
    """The mock does not."""
    replica = cloud.client("dynamodb", SECOND)
    for item in cloud.client("dynamodb", HOME).scan(TableName="postern")["Items"]:
        replica.put_item(TableName="postern", Item=item)
