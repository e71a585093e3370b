# What runs between requests. The table's stream goes to the relay, which puts jobs on a queue for
# the worker: webhooks, the rest of large deletions, and logouts to try again.

variable "worker" {
  description = <<-EOT
    `concurrency` is the most instances of the worker that run at once, each on up to ten jobs.
    `event_buses` are the ARNs of the EventBridge buses that a webhook may name in place of a URL.
  EOT
  type = object({
    concurrency = optional(number, 5)
    event_buses = optional(set(string), [])
  })
  default  = {}
  nullable = false

  validation {
    condition     = var.worker.concurrency >= 2 && var.worker.concurrency <= 1000 && floor(var.worker.concurrency) == var.worker.concurrency
    error_message = "`concurrency` must be a whole number from 2 to 1000."
  }

  validation {
    condition     = alltrue([for arn in var.worker.event_buses : can(regex("^arn:[a-z-]+:events:[a-z0-9-]+:[0-9]{12}:event-bus/[^*?$]+$", arn))])
    error_message = "Each of `event_buses` must be the ARN of one bus, as in arn:aws:events:REGION:ACCOUNT:event-bus/NAME."
  }
}

locals {
  routed_functions = { for name, function in local.functions : name => function if !can(function.trigger) }
  stream_readers   = { for name, function in local.functions : name => function.trigger.stream if can(function.trigger.stream) }
  queue_readers    = toset([for name, function in local.functions : name if try(function.trigger == "queue", false)])

  # Written out, since the provider takes half a minute over a queue and the functions need not wait.
  queue_names = { for queue in ["jobs", "failed"] : queue => "${var.name}-${queue}" }
  queue_arns  = { for queue, name in local.queue_names : queue => "arn:${local.partition}:sqs:${local.region}:${local.account}:${name}" }
  queue_url   = "https://sqs.${local.region}.${data.aws_partition.current.dns_suffix}/${local.account}/${local.queue_names.jobs}"

  # A replica's stream repeats every change of the home Region, so a standby reads it only as the writer.
  is_triggered = local.is_home || try(var.standby.writer == "standby", false)

  # Lambda reads the stream and the queue with the function's role.
  trigger_statements = merge(
    { for name in keys(local.stream_readers) : name => [
      { Effect = "Allow", Action = ["dynamodb:DescribeStream", "dynamodb:GetRecords", "dynamodb:GetShardIterator"], Resource = ["${local.table_arn}/stream/*"] },
      { Effect = "Allow", Action = ["dynamodb:ListStreams"], Resource = ["*"] },
      { Effect = "Allow", Action = ["sqs:SendMessage"], Resource = [local.queue_arns.failed] },
    ] },
    { for name in local.queue_readers : name => [
      { Effect = "Allow", Action = ["sqs:DeleteMessage", "sqs:GetQueueAttributes", "sqs:ReceiveMessage"], Resource = [local.queue_arns.jobs] },
    ] },
  )

  worker_alarms = merge(
    {
      jobs-failed = {
        description = "Jobs have failed for a day, or changes were never relayed, and are now in the queue ${local.queue_names.failed}. Webhooks are missing."
        namespace   = "AWS/SQS"
        metric      = "ApproximateNumberOfMessagesVisible"
        dimensions  = { QueueName = local.queue_names.failed }
        statistic   = "Maximum"
        threshold   = 1
      }
    },
    {
      for name in keys(local.stream_readers) : "${name}-behind" => {
        description = "Changes have waited a quarter of an hour in the table's stream, so webhooks are late. After 23 hours they are lost."
        namespace   = "AWS/Lambda"
        metric      = "IteratorAge"
        dimensions  = { FunctionName = "${var.name}-${name}" }
        statistic   = "Maximum"
        threshold   = 15 * 60 * 1000
      }
    },
  )
}

resource "aws_sqs_queue" "jobs" {
  name                      = local.queue_names.jobs
  message_retention_seconds = 14 * 86400
  sqs_managed_sse_enabled   = true

  # Six times the function's timeout, as Lambda advises.
  visibility_timeout_seconds = 6 * max(60, [for name in local.queue_readers : local.functions[name].timeout]...)

  # A job fails only when AWS does, and is then tried for a day. A receiver's failure is a new job.
  redrive_policy = jsonencode({ deadLetterTargetArn = aws_sqs_queue.failed.arn, maxReceiveCount = 240 })
}

resource "aws_sqs_queue" "failed" {
  name                      = local.queue_names.failed
  message_retention_seconds = 14 * 86400
  sqs_managed_sse_enabled   = true
}

data "aws_dynamodb_table" "replica" {
  count = !local.is_home && local.is_triggered && length(local.stream_readers) > 0 ? 1 : 0

  name = local.table_name
}

resource "aws_lambda_event_source_mapping" "stream" {
  for_each = { for name, prefixes in local.stream_readers : name => prefixes if local.is_triggered }

  event_source_arn = one(concat(aws_dynamodb_table.main[*].stream_arn, data.aws_dynamodb_table.replica[*].stream_arn))
  function_name    = aws_lambda_alias.live[each.key].arn

  # After a failover, this finds the changes that the home Region had not relayed.
  starting_position       = "TRIM_HORIZON"
  batch_size              = 100
  function_response_types = ["ReportBatchItemFailures"]

  # No limit on tries: an outage must only delay a change. The stream itself drops it after 24 hours.
  maximum_retry_attempts        = -1
  maximum_record_age_in_seconds = 23 * 3600

  # The stream also carries password hashes and every refresh of a token.
  filter_criteria {
    filter {
      pattern = jsonencode({ dynamodb = { Keys = { pk = { S = [for prefix in each.value : { prefix = prefix }] } } } })
    }
  }

  destination_config {
    on_failure {
      destination_arn = aws_sqs_queue.failed.arn
    }
  }

  depends_on = [aws_sqs_queue.jobs, aws_iam_role_policy.trigger]
}

resource "aws_lambda_event_source_mapping" "queue" {
  for_each = toset([for name in local.queue_readers : name if local.is_triggered])

  event_source_arn        = aws_sqs_queue.jobs.arn
  function_name           = aws_lambda_alias.live[each.key].arn
  batch_size              = 10
  function_response_types = ["ReportBatchItemFailures"]

  # A backlog must not take the account's concurrency from sign-ins.
  scaling_config {
    maximum_concurrency = var.worker.concurrency
  }

  depends_on = [aws_iam_role_policy.trigger]
}

# The worker puts a job back on its own queue for each wait, which Lambda would stop as a loop after
# about 16 rounds. Every job has a deadline or an end of its own.
resource "aws_lambda_function_recursion_config" "worker" {
  for_each = local.queue_readers

  function_name  = aws_lambda_function.function[each.key].function_name
  recursive_loop = "Allow"
}

resource "aws_iam_role_policy" "trigger" {
  for_each = setunion(keys(local.stream_readers), local.queue_readers)

  name   = "trigger"
  role   = aws_iam_role.function[each.key].name
  policy = jsonencode({ Version = "2012-10-17", Statement = local.trigger_statements[each.key] })
}

output "queues" {
  description = "The URLs of the worker's queue, `jobs`, and of `failed`, which gets what could not be done."
  value       = { jobs = aws_sqs_queue.jobs.url, failed = aws_sqs_queue.failed.url }
}
