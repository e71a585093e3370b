locals {
  metric_namespace = "Postern/${var.name}"

  # Metric => pattern, counted over the log lines of all functions.
  function_metrics = {
    LoggedErrors    = "{ $.level = \"ERROR\" }"
    TooManyAttempts = "{ $.cause = \"too_many_attempts\" }"
  }

  # Each threshold is a count in five minutes.
  alarms = {
    # Not Lambda's Errors: that misses an outage, which functions answer with a 503.
    server-errors = {
      description = "Requests fail with 5xx: a function crashed, timed out, was throttled or reported an outage. The dashboard lists the causes."
      namespace   = "AWS/ApiGateway"
      metric      = "5xx"
      dimensions  = { ApiId = aws_apigatewayv2_api.main.id }
      threshold   = 5
    }
    logged-errors = {
      description = "A function logged an error, such as a failed call to DynamoDB, KMS or SES. The dashboard lists the causes."
      namespace   = local.metric_namespace
      metric      = "LoggedErrors"
      dimensions  = null
      threshold   = 1
    }
    gateway-throttling = {
      description = "The gateway is turning requests away with 429. If the traffic is genuine, raise the module's `throttle`."
      namespace   = local.metric_namespace
      metric      = "GatewayThrottles"
      dimensions  = null
      threshold   = 10
    }
    password-guessing = {
      description = "Many sign-ins were refused for too many attempts. The access log has the source addresses."
      namespace   = local.metric_namespace
      metric      = "TooManyAttempts"
      dimensions  = null
      threshold   = 50
    }
  }
}

resource "aws_cloudwatch_log_metric_filter" "function" {
  for_each = {
    for pair in setproduct(keys(local.functions), keys(local.function_metrics)) :
    join("/", pair) => { function = pair[0], metric = pair[1] }
  }

  name           = each.value.metric
  log_group_name = aws_cloudwatch_log_group.function[each.value.function].name
  pattern        = local.function_metrics[each.value.metric]

  metric_transformation {
    namespace = local.metric_namespace
    name      = each.value.metric
    value     = "1"
  }
}

# A 429 that never reached Lambda is the gateway's own.
resource "aws_cloudwatch_log_metric_filter" "gateway_throttles" {
  name           = "GatewayThrottles"
  log_group_name = aws_cloudwatch_log_group.access.name
  pattern        = "{ $.status = \"429\" && $.lambda_status != \"200\" }"

  metric_transformation {
    namespace = local.metric_namespace
    name      = "GatewayThrottles"
    value     = "1"
  }
}

resource "aws_cloudwatch_metric_alarm" "main" {
  for_each = merge(local.alarms, local.worker_alarms)

  alarm_name        = "${var.name}-${each.key}"
  alarm_description = each.value.description
  alarm_actions     = var.alarm_topic_arns
  ok_actions        = var.alarm_topic_arns

  namespace           = each.value.namespace
  metric_name         = each.value.metric
  dimensions          = each.value.dimensions
  statistic           = try(each.value.statistic, "Sum")
  period              = 300
  evaluation_periods  = 1
  comparison_operator = "GreaterThanOrEqualToThreshold"
  threshold           = each.value.threshold

  # An idle deployment reports nothing.
  treat_missing_data = "notBreaching"
}

locals {
  # At these rates SES puts an account under review. Each covers all of its mail in the Region.
  mail_alarms = {
    mail-bounces    = { metric = "Reputation.BounceRate", threshold = 0.05, what = "bounces" }
    mail-complaints = { metric = "Reputation.ComplaintRate", threshold = 0.001, what = "is reported as spam" }
  }
}

resource "aws_cloudwatch_metric_alarm" "mail" {
  for_each = { for name, alarm in local.mail_alarms : name => alarm if var.monitoring.mail_alarms }

  alarm_name        = "${var.name}-${each.key}"
  alarm_description = "${each.value.threshold * 100}% or more of this account's mail ${each.value.what}. SES may stop sending, and then nobody can register or reset a password."
  alarm_actions     = var.alarm_topic_arns
  ok_actions        = var.alarm_topic_arns

  namespace           = "AWS/SES"
  metric_name         = each.value.metric
  statistic           = "Maximum"
  period              = 3600
  evaluation_periods  = 1
  comparison_operator = "GreaterThanOrEqualToThreshold"
  threshold           = each.value.threshold

  # An hour without a report does not mean that the rate has fallen.
  treat_missing_data = "ignore"
}
