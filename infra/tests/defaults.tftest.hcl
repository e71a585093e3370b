# A deployment with nothing set but the sender.
# File functions cancel `{function}/..` unseen, so one small file stands in for every zip.

mock_provider "aws" {
  source = "./tests/mocks"
}

variables {
  mail         = { from = "no-reply@example.com" }
  package_path = "tests/fixtures/{function}/../package.txt"
}

run "functions_follow_the_manifest" {
  assert {
    condition     = keys(aws_lambda_function.function) == keys(jsondecode(file("functions.json")))
    error_message = "There must be one function for each entry of the manifest."
  }

  assert {
    condition = alltrue([
      for name, entry in jsondecode(file("functions.json")) :
      aws_lambda_function.function[name].memory_size == entry.memory && aws_lambda_function.function[name].timeout == entry.timeout
    ])
    error_message = "Memory and timeout must be the manifest's."
  }

  assert {
    condition = alltrue([
      for name, function in aws_lambda_function.function :
      function.filename == "tests/fixtures/${name}/../package.txt" && function.source_code_hash == filebase64sha256("tests/fixtures/package.txt")
    ])
    error_message = "Each function must deploy its own zip, and again whenever that changes."
  }

  assert {
    condition = alltrue([
      for function in aws_lambda_function.function :
      function.runtime == "provided.al2023" && one(function.architectures) == "arm64" && coalesce(function.reserved_concurrent_executions, 0) <= 0
    ])
    error_message = "Functions must run on provided.al2023 and arm64, and reserve no concurrency."
  }
}

run "routes_reach_their_functions" {
  assert {
    condition = toset([for route in aws_apigatewayv2_route.function : route.route_key]) == toset(flatten(
      values(jsondecode(file("functions.json")))[*].routes
    ))
    error_message = "The gateway must have exactly the manifest's routes."
  }

  assert {
    condition = alltrue(flatten([
      for name, entry in jsondecode(file("functions.json")) : [
        for route in entry.routes :
        aws_apigatewayv2_route.function[route].target == "integrations/${aws_apigatewayv2_integration.function[name].id}"
      ]
    ]))
    error_message = "Each route must lead to the function that lists it."
  }

  assert {
    condition = alltrue([
      for name, integration in aws_apigatewayv2_integration.function :
      integration.integration_uri == aws_lambda_alias.live[name].invoke_arn && integration.payload_format_version == "2.0"
    ])
    error_message = "Each integration must send payload 2.0 to its own function."
  }

  assert {
    condition = alltrue([
      for name in keys(aws_apigatewayv2_integration.function) :
      aws_lambda_permission.gateway[name].function_name == "postern-${name}" &&
      aws_lambda_permission.gateway[name].source_arn == "arn:aws:execute-api:ap-southeast-2:111122223333:abc123/*"
    ])
    error_message = "This gateway, and no other, must be allowed to invoke each function."
  }

  assert {
    condition = alltrue([
      for name, function in aws_lambda_function.function :
      function.publish && aws_lambda_alias.live[name].function_name == "postern-${name}" &&
      aws_lambda_alias.live[name].function_version == function.version &&
      aws_lambda_permission.live[name].function_name == "postern-${name}" && aws_lambda_permission.live[name].qualifier == "live" &&
      aws_lambda_permission.live[name].source_arn == aws_lambda_permission.gateway[name].source_arn
      if contains(keys(aws_apigatewayv2_integration.function), name)
    ])
    error_message = "Each alias must follow its function's newest version, and let this gateway invoke it."
  }
}

run "gateway_serves_at_its_own_url" {
  assert {
    condition     = output.url == "https://abc123.execute-api.ap-southeast-2.amazonaws.com" && !aws_apigatewayv2_api.main.disable_execute_api_endpoint
    error_message = "Without a domain, the gateway's own URL must serve."
  }

  assert {
    condition     = length(aws_acm_certificate.host) + length(aws_route53_record.host) + length(aws_route53_record.dkim) == 0
    error_message = "Without a domain, no certificate or DNS zone may be needed."
  }

  assert {
    condition     = aws_apigatewayv2_stage.default.name == "$default" && aws_apigatewayv2_stage.default.auto_deploy
    error_message = "The stage must be $default, and deploy itself."
  }

  assert {
    condition = (
      aws_apigatewayv2_stage.default.default_route_settings[0].throttling_rate_limit == 200 &&
      aws_apigatewayv2_stage.default.default_route_settings[0].throttling_burst_limit == 400
    )
    error_message = "Rate and burst must both be set, or every request gets a 429."
  }

  assert {
    condition     = length(aws_apigatewayv2_api.main.cors_configuration) == 0
    error_message = "Gateway CORS would replace the functions' own."
  }

  assert {
    condition     = !can(regex("(?i)path|query|header|\\$request|\\$input", aws_apigatewayv2_stage.default.access_log_settings[0].format))
    error_message = "Access logs must hold no path, query string, header or body: each can carry a credential."
  }

  assert {
    condition     = jsondecode(aws_apigatewayv2_stage.default.access_log_settings[0].format).route == "$context.routeKey"
    error_message = "Access logs must name the route, in place of the path."
  }
}

run "table_is_durable" {
  assert {
    condition     = aws_dynamodb_table.main[0].billing_mode == "PAY_PER_REQUEST"
    error_message = "The table must be on demand."
  }

  assert {
    condition     = aws_dynamodb_table.main[0].ttl[0].enabled
    error_message = "Items must expire."
  }

  assert {
    condition     = aws_dynamodb_table.main[0].point_in_time_recovery[0].enabled && aws_dynamodb_table.main[0].deletion_protection_enabled
    error_message = "The table must have point-in-time recovery and deletion protection."
  }
}

run "keys_and_sender_exist" {
  assert {
    condition     = [for key in aws_kms_key.signing : "${key.key_usage} ${key.customer_master_key_spec}"] == ["SIGN_VERIFY RSA_2048", "SIGN_VERIFY RSA_2048"]
    error_message = "There must be an RSA-2048 signing key and a spare."
  }

  assert {
    condition     = aws_kms_key.data[0].customer_master_key_spec == "SYMMETRIC_DEFAULT" && aws_kms_key.data[0].enable_key_rotation
    error_message = "The data key must be symmetric, and rotate."
  }

  assert {
    condition     = one(aws_sesv2_email_identity.address).email_identity == "no-reply@example.com"
    error_message = "SES must be asked to verify the sender."
  }

  assert {
    condition = (
      !anytrue([for key in concat(values(aws_kms_key.signing), aws_kms_key.data) : key.multi_region]) &&
      local.signing_key_policy["ap-southeast-2"] == null && output.replica == null &&
      length(aws_dynamodb_table.main[0].replica) == 0 && !aws_dynamodb_table.main[0].server_side_encryption[0].enabled
    )
    error_message = "Keys and table must stay in one Region, with AWS's own policies and encryption."
  }

  assert {
    condition = alltrue([
      for name, function in aws_lambda_function.function :
      length(function.vpc_config) == 0 && function.tracing_config[0].mode == "PassThrough" &&
      aws_iam_role.function[name].path == "/" && aws_iam_role.function[name].permissions_boundary == null &&
      aws_cloudwatch_log_group.function[name].kms_key_id == null
    ])
    error_message = "No option of the functions may be on."
  }

  assert {
    condition = (
      length(aws_iam_role_policy.fence) + length(aws_iam_role_policy.table_key) + length(aws_cloudwatch_metric_alarm.mail) == 0 &&
      !strcontains(aws_cloudwatch_dashboard.main.dashboard_body, "SignIns")
    )
    error_message = "No optional policy, alarm or graph may exist."
  }
}

run "trouble_is_visible" {
  assert {
    condition = alltrue([
      for group in concat(values(aws_cloudwatch_log_group.function), [aws_cloudwatch_log_group.access]) : group.retention_in_days == 90
    ])
    error_message = "Every log group must expire."
  }

  assert {
    condition = alltrue([
      for function in aws_lambda_function.function : toset([
        for filter in aws_cloudwatch_log_metric_filter.function : filter.pattern if filter.log_group_name == function.logging_config[0].log_group
      ]) == toset(["{ $.level = \"ERROR\" }", "{ $.cause = \"too_many_attempts\" }"])
    ])
    error_message = "Errors and throttled sign-ins must be counted in the log of every function."
  }

  assert {
    condition = toset([for alarm in aws_cloudwatch_metric_alarm.main : "${alarm.namespace} ${alarm.metric_name}"]) == toset(concat(
      ["AWS/ApiGateway 5xx", "AWS/Lambda IteratorAge", "AWS/SQS ApproximateNumberOfMessagesVisible"],
      [
        for filter in concat(values(aws_cloudwatch_log_metric_filter.function), [aws_cloudwatch_log_metric_filter.gateway_throttles]) :
        "${filter.metric_transformation[0].namespace} ${filter.metric_transformation[0].name}"
      ],
    ))
    error_message = "Alarms must watch the gateway's 5xx, the stream, the failed jobs and exactly the metrics that the logs yield."
  }

  assert {
    condition = alltrue([
      for function in aws_lambda_function.function :
      strcontains(aws_cloudwatch_dashboard.main.dashboard_body, "\"FunctionName\",\"${function.function_name}\"")
    ])
    error_message = "The dashboard must show every function."
  }
}
