"""Compares the policy of infra/deployer-policy with the calls that Terraform made.

This matches actions, and resources where a call names one. It evaluates no condition, and cannot
see what one AWS service asks of another on the caller's behalf, such as iam:PassRole.
"""

import json
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from cloud import ACCOUNT, Call, Cloud
from terraform import Terraform

# Where a service's name in IAM is not the one that its requests are signed with.
IAM_NAMES = {"monitoring": "cloudwatch"}
ALWAYS_ALLOWED = {"sts:GetCallerIdentity"}


def refusals(cloud: Cloud, module: Path, **variables: Any) -> set[str]:
    """The deployer's calls that the policy for these variables does not allow."""
    terraform = Terraform(module / "deployer-policy", cloud, variables["regions"][0])
    terraform.set(account_id=ACCOUNT, **variables)
    terraform.apply()
    statements = json.loads(terraform.outputs()["json"])["Statement"]
    role_path = variables.get("iam", {}).get("role_path", "/")

    calls = [call for call in cloud.calls() if call.caller == "deployer"]
    needs = {(action_of(call), resource_of(call, role_path)) for call in calls}
    assert len(needs) > 100, "the calls were not recorded"
    return {
        f"{action} on {resource}"
        for action, resource in needs
        if action not in ALWAYS_ALLOWED
        and not any(allows(statement, action, resource) for statement in statements)
    }


def allows(statement: dict[str, Any], action: str, resource: str | None) -> bool:
    return (
        statement["Effect"] == "Allow"
        and any(fnmatchcase(action, pattern) for pattern in statement["Action"])
        and (not resource or any(fnmatchcase(resource, it) for it in statement["Resource"]))
    )


def action_of(call: Call) -> str:
    operation = call.method if call.service == "apigateway" else call.operation
    return f"{IAM_NAMES.get(call.service, call.service)}:{operation}"


def resource_of(call: Call, role_path: str) -> str | None:
    service = IAM_NAMES.get(call.service, call.service)
    regional = f"arn:aws:{service}:{call.region}:{ACCOUNT}"
    parameters = {name.lower(): value for name, value in call.parameters.items()}
    match service, call.path.split("/")[1:], parameters:
        case "apigateway", ["v2", *path], _:
            return f"arn:aws:apigateway:{call.region}::/{'/'.join(path)}"
        case _, _, {"resourcearn": arn}:
            return arn
        case "lambda", [_, "event-source-mappings", *_], _:
            return f"{regional}:event-source-mapping:*"
        case "lambda", [_, "functions", name, *_], _ if name:
            return f"{regional}:function:{name.split(':function:')[-1]}"
        case "lambda", _, {"functionname": name}:
            return f"{regional}:function:{name}"
        case "iam", _, {"rolename": name}:
            return f"arn:aws:iam::{ACCOUNT}:role{role_path}{name}"
        case "dynamodb", _, {"tablename": name}:
            return f"{regional}:table/{name}"
        case "kms", _, {"keyid": key}:
            return key if key.startswith("arn:") else f"{regional}:key/{key}"
        case "logs", _, {"loggroupname": name}:
            return f"{regional}:log-group:{name}"
        case "cloudwatch", _, {"alarmname": name}:
            return f"{regional}:alarm:{name}"
        case "cloudwatch", _, {"dashboardname": name}:
            return f"arn:aws:cloudwatch::{ACCOUNT}:dashboard/{name}"
        case "sqs", _, {"queuename": name} | {"queueurl": name}:
            return f"{regional}:{name.split('/')[-1]}"
        case "ses", _, {"emailidentity": name}:
            return f"{regional}:identity/{name}"
        case "route53", [_, kind, name, *_], _:
            return f"arn:aws:route53:::{kind}/{name}"
        case "wafv2", _, {"name": name}:
            kind = "ipset" if call.operation.endswith("IPSet") else "webacl"
            return f"{regional}:global/{kind}/{name}/{parameters.get('id', '*')}"
    return None
