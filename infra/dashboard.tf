locals {
  lambda_series = {
    for metric in ["Invocations", "Duration", "Errors", "Throttles"] : metric => [
      for function in aws_lambda_function.function : ["AWS/Lambda", metric, "FunctionName", function.function_name]
    ]
  }

  # Functions log these counts in the embedded metric format, when they are given a name for them.
  metrics_environment = var.monitoring.metrics ? { POSTERN_METRICS = var.name } : {}

  usage_graphs = [
    {
      title   = "Sign-ins"
      stat    = "Sum"
      metrics = [for metric in ["SignIns", "SignInFailures"] : ["Postern", metric, "Deployment", var.name]]
    },
    { title = "Tokens", stat = "Sum", metrics = [["Postern", "Tokens", "Deployment", var.name]] },
  ]

  graphs = [
    {
      title   = "Requests"
      stat    = "Sum"
      metrics = [for metric in ["Count", "4xx", "5xx"] : ["AWS/ApiGateway", metric, "ApiId", aws_apigatewayv2_api.main.id]]
    },
    {
      title   = "Refusals and errors"
      stat    = "Sum"
      metrics = [for metric in ["GatewayThrottles", "TooManyAttempts", "LoggedErrors"] : [local.metric_namespace, metric]]
    },
    { title = "Invocations", stat = "Sum", metrics = local.lambda_series.Invocations },
    { title = "Duration, 99th percentile", stat = "p99", metrics = local.lambda_series.Duration },
    { title = "Crashes and timeouts", stat = "Sum", metrics = local.lambda_series.Errors },
    { title = "Lambda throttles", stat = "Sum", metrics = local.lambda_series.Throttles },
    {
      title   = "Jobs due, and jobs waiting for a retry"
      stat    = "Maximum"
      metrics = [for state in ["Visible", "Delayed"] : ["AWS/SQS", "ApproximateNumberOfMessages${state}", "QueueName", local.queue_names.jobs]]
    },
    {
      title   = "Table capacity used"
      stat    = "Sum"
      metrics = [for kind in ["Read", "Write"] : ["AWS/DynamoDB", "Consumed${kind}CapacityUnits", "TableName", local.table_name]]
    },
    {
      title   = "Table throttles"
      stat    = "Sum"
      metrics = [for kind in ["Read", "Write"] : ["AWS/DynamoDB", "${kind}ThrottleEvents", "TableName", local.table_name]]
    },
  ]

  failures_query = join(" | ", concat(
    [for group in aws_cloudwatch_log_group.function : "SOURCE '${group.name}'"],
    ["filter status >= 400 or level = 'ERROR'", "stats count(*) as requests by `function`, status, cause", "sort requests desc"],
  ))
}

resource "aws_cloudwatch_dashboard" "main" {
  # Dashboard names are shared by all of an account's Regions.
  dashboard_name = "${var.name}-${local.region}"

  dashboard_body = jsonencode({
    widgets = concat(
      [{
        type       = "alarm"
        width      = 24
        height     = 2
        properties = { title = "Alarms", alarms = [for alarm in merge(aws_cloudwatch_metric_alarm.main, aws_cloudwatch_metric_alarm.mail) : alarm.arn] }
      }],
      [for graph in concat([for graph in local.usage_graphs : graph if var.monitoring.metrics], local.graphs) : {
        type       = "metric"
        width      = 12
        height     = 6
        properties = merge(graph, { region = local.region, period = 300 })
      }],
      [{
        type       = "log"
        width      = 24
        height     = 8
        properties = { title = "Failures by cause", region = local.region, view = "table", query = local.failures_query }
      }],
    )
  })
}
