resource "aws_cloudwatch_log_group" "function" {
  for_each = local.functions

  name              = "/aws/lambda/${var.name}-${each.key}"
  retention_in_days = var.log_retention_days
  kms_key_id        = one(var.kms.logs_key[*].arn)
}

# No concurrency is reserved: a new account's quota is too small to allow it.
resource "aws_lambda_function" "function" {
  for_each = local.functions

  function_name = "${var.name}-${each.key}"
  description   = each.value.description
  role          = aws_iam_role.function[each.key].arn
  memory_size   = each.value.memory
  timeout       = each.value.timeout
  publish       = true

  runtime          = "provided.al2023"
  handler          = "bootstrap"
  architectures    = [var.architecture]
  filename         = local.packages[each.key]
  source_code_hash = filebase64sha256(local.packages[each.key])

  environment {
    variables = merge(var.functions.environment, local.edge_environment, local.metrics_environment, {
      POSTERN_TABLE     = local.table_name
      POSTERN_DATA_KEY  = local.data_key_arn
      POSTERN_MAIL_FROM = var.mail.from
      POSTERN_QUEUE     = local.queue_url
    })
  }

  # "Text" passes on the function's own JSON lines untouched.
  logging_config {
    log_format = "Text"
    log_group  = aws_cloudwatch_log_group.function[each.key].name
  }

  tracing_config {
    mode = var.monitoring.xray ? "Active" : "PassThrough"
  }

  dynamic "vpc_config" {
    for_each = var.functions.vpc[*]

    content {
      subnet_ids                  = vpc_config.value.subnet_ids
      security_group_ids          = vpc_config.value.security_group_ids
      ipv6_allowed_for_dual_stack = vpc_config.value.ipv6
    }
  }

  # New code may need a new permission, so the policy goes first. A standby never runs unfenced.
  depends_on = [aws_iam_role_policy.function, aws_iam_role_policy.table_key, aws_iam_role_policy.fence]

  lifecycle {
    precondition {
      condition     = local.package_faults[each.key] == null
      error_message = coalesce(local.package_faults[each.key], "The package is sound.")
    }

    precondition {
      condition     = each.value.timeout < 30 || can(each.value.trigger)
      error_message = "The manifest gives ${each.key} ${each.value.timeout} s, but the gateway stops waiting at 30 s."
    }
  }
}
