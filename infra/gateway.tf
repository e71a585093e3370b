locals {
  # Route key => the functions that list it.
  routes = transpose({ for name, function in local.functions : name => function.routes })
}

# CORS stays off here: the gateway would discard the functions' own, per-client headers.
resource "aws_apigatewayv2_api" "main" {
  name                         = var.name
  protocol_type                = "HTTP"
  disable_execute_api_endpoint = local.disable_execute_api_endpoint
}

resource "aws_cloudwatch_log_group" "access" {
  # The prefix keeps the account's log-delivery policy, whose size is limited, from growing.
  name              = "/aws/vendedlogs/${var.name}-access"
  retention_in_days = var.log_retention_days
  kms_key_id        = one(var.kms.logs_key[*].arn)
}

# Any other stage would put its name in front of every path.
resource "aws_apigatewayv2_stage" "default" {
  api_id      = aws_apigatewayv2_api.main.id
  name        = "$default"
  auto_deploy = true

  default_route_settings {
    throttling_rate_limit  = var.throttle.rate
    throttling_burst_limit = var.throttle.burst
  }

  # No paths, query strings or headers: they carry codes and tokens, as in /invites/TOKEN.
  access_log_settings {
    destination_arn = aws_cloudwatch_log_group.access.arn
    format = jsonencode({
      request_id        = "$context.requestId"
      time              = "$context.requestTime"
      source_ip         = "$context.identity.sourceIp"
      host              = "$context.domainName"
      method            = "$context.httpMethod"
      route             = "$context.routeKey"
      status            = "$context.status"
      ms                = "$context.responseLatency"
      lambda_status     = "$context.integrationStatus"
      gateway_error     = "$context.error.message"
      integration_error = "$context.integrationErrorMessage"
    })
  }
}

resource "aws_apigatewayv2_integration" "function" {
  for_each = local.routed_functions

  api_id                 = aws_apigatewayv2_api.main.id
  integration_type       = "AWS_PROXY"
  integration_method     = "POST"
  integration_uri        = aws_lambda_alias.live[each.key].invoke_arn
  payload_format_version = "2.0"

  # The stage deploys a change by itself, so the gateway must already be allowed to call the alias.
  depends_on = [aws_lambda_permission.live]
}

# An earlier release's gateway calls the function without its alias, and goes on doing so until the
# stage has redeployed, which Terraform cannot wait for. Removing this would fail those requests.
resource "aws_lambda_permission" "gateway" {
  for_each = local.routed_functions

  statement_id  = "gateway"
  action        = "lambda:InvokeFunction"
  function_name = aws_lambda_function.function[each.key].function_name
  principal     = "apigateway.amazonaws.com"
  source_arn    = "${aws_apigatewayv2_api.main.execution_arn}/*"
}

resource "aws_apigatewayv2_route" "function" {
  for_each = local.routes

  api_id    = aws_apigatewayv2_api.main.id
  route_key = each.key
  target    = "integrations/${aws_apigatewayv2_integration.function[each.value[0]].id}"

  lifecycle {
    precondition {
      condition     = length(each.value) == 1
      error_message = "The manifest lists ${each.key} more than once: ${join(", ", each.value)}."
    }
  }
}
