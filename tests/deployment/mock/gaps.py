"""Where moto differs from AWS's documentation in a way that Terraform or a function notices."""

import json
import threading
import time
import traceback
import uuid
from typing import Any
from urllib.parse import unquote

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, utils
from moto.apigatewayv2.models import DomainName
from moto.apigatewayv2.responses import ApiGatewayV2Response
from moto.awslambda.models import LambdaBackend, LambdaFunction
from moto.awslambda.responses import LambdaResponse
from moto.awslambda.urls import url_paths as lambda_paths
from moto.core.responses import ActionResult, BaseResponse
from moto.dynamodb.responses import DynamoHandler
from moto.kms.responses import KmsResponse
from moto.ses.models import EmailIdentity
from moto.sesv2.models import SESV2Backend
from moto.sqs.exceptions import QueueDoesNotExist
from moto.sqs.models import SQSBackend

from .patch import Method, around

DYNAMODB = threading.Lock()


@around(BaseResponse, "call_action")
def fail_at_once(original: Method, self: Any) -> Any:
    """What moto lacks would be a 500, which the provider retries for an hour."""
    try:
        return original(self)
    except NotImplementedError as error:
        traceback.print_exc()
        return 400, {}, json.dumps({"__type": "NotImplemented", "message": str(error)})


@around(DynamoHandler, "call_action")
def one_call_at_a_time(original: Method, self: Any) -> Any:
    """A transaction copies the table, and fails if another thread writes meanwhile."""
    with DYNAMODB:
        return original(self)


@around(LambdaFunction, "__init__")
def keep_logging_config(original: Method, self: Any, **named: Any) -> None:
    original(self, **named)
    self.logging_config = named["spec"].get("LoggingConfig")


@around(LambdaFunction, "get_configuration")
def report_logging_config(original: Method, self: Any, **named: Any) -> dict[str, Any]:
    return original(self, **named) | {"LoggingConfig": self.logging_config}


@around(LambdaBackend, "create_event_source_mapping")
def keep_the_alias(original: Method, self: Any, spec: dict[str, Any]) -> Any:
    mapping = original(self, spec)
    mapping.function_arn = spec["FunctionName"]
    return mapping


def leave_to_the_test(*_: Any) -> bool:
    """moto would run a mapping's function itself, in the Docker of whoever runs the tests."""
    return False


LambdaBackend.send_dynamodb_items = LambdaBackend.send_sqs_batch = leave_to_the_test


@around(SQSBackend, "get_queue_attributes")
def write_redrive_policy_compactly(original: Method, self: Any, *args: Any) -> dict[str, Any]:
    attributes = original(self, *args)
    if policy := attributes.get("RedrivePolicy"):
        attributes["RedrivePolicy"] = json.dumps(json.loads(policy), separators=(",", ":"))
    return attributes


@around(SQSBackend, "delete_queue")
def spare_the_wait_for_a_deletion(original: Method, self: Any, *args: Any) -> None:
    """Unlike AWS. After a success, the provider would watch the queue for two more minutes."""
    original(self, *args)
    raise QueueDoesNotExist


def recursion_config(self: Any) -> str:
    function = self.backend.get_function(self.path.split("/")[-2])
    if self.body:
        function.recursive_loop = json.loads(self.body)["RecursiveLoop"]
    return json.dumps({"RecursiveLoop": getattr(function, "recursive_loop", "Terminate")})


LambdaResponse.get_function_recursion_config = recursion_config
LambdaResponse.put_function_recursion_config = recursion_config
lambda_paths[r"{0}/(?P<api_version>[^/]+)/functions/(?P<name>[^/]+)/recursion-config$"] = (
    LambdaResponse.dispatch
)


def update_stage(self: Any) -> Any:
    *_, api, _, name = self.path.split("/")
    stage = self.apigatewayv2_backend.get_stage(api, unquote(name))
    changes = json.loads(self.body)
    stage.access_log_settings = changes.get("accessLogSettings", stage.access_log_settings)
    return 200, {}, json.dumps(stage.to_json())


ApiGatewayV2Response.update_stage = update_stage


@around(DomainName, "__init__")
def make_domain_available(original: Method, self: Any, *args: Any, **named: Any) -> None:
    original(self, *args, **named)
    self.mutual_tls_authentication = self.mutual_tls_authentication or None
    for configuration in self.domain_name_configurations:
        configuration |= {
            "domainNameStatus": "AVAILABLE",
            "hostedZoneId": "ZMOTO",
            "apiGatewayDomainName": "d-moto.invalid",
        }


@around(EmailIdentity, "__init__")
def issue_dkim_tokens(original: Method, self: Any, *args: Any, **named: Any) -> None:
    original(self, *args, **named)
    if self.identity_type == "DOMAIN":
        self.dkim_attributes |= {
            "Tokens": [uuid.uuid4().hex for _ in range(3)],
            "LastKeyGenerationTimestamp": int(time.time()),
        }


@around(SESV2Backend, "list_tags_for_resource")
def find_tags_of_identity(original: Method, self: Any, resource_arn: str) -> Any:
    return original(self, resource_arn.replace(":identity/", ":email-identity/"))


@around(KmsResponse, "sign")
def sign_a_digest(original: Method, self: Any) -> ActionResult:
    if self._get_param("MessageType") != "DIGEST":
        return original(self)
    key = self.kms_backend._get_enabled_key(self._get_param("KeyId"))
    signature = key.private_key.private_key.sign(
        self._get_param("Message"), padding.PKCS1v15(), utils.Prehashed(hashes.SHA256())
    )
    algorithm = self._get_param("SigningAlgorithm")
    return ActionResult({"KeyId": key.arn, "Signature": signature, "SigningAlgorithm": algorithm})
