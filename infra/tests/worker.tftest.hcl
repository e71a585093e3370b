# The stream, the queues and the two functions that have no route.

mock_provider "aws" {
  source = "./tests/mocks"
}

variables {
  mail          = { from = "no-reply@example.com" }
  domain        = { name = "auth.example.com", zone_id = "ZMAIN" }
  package_path  = "tests/fixtures/{function}/../package.txt"
  manifest_path = "tests/fixtures/triggers.json"

  of = {
    home_region     = "eu-west-1"
    region          = "ap-southeast-2"
    url             = "https://auth.example.com"
    role_arn_prefix = "arn:aws:iam::111122223333:role/postern-"
    functions       = ["relay", "worker"]
    table_name      = "postern"
    data_key        = "arn:aws:kms:ap-southeast-2:111122223333:key/mrk-data"
    signing_keys    = { key-1 = "arn:aws:kms:ap-southeast-2:111122223333:key/mrk-signing" }
  }
}

run "changes_reach_the_relay_and_jobs_the_worker" {
  assert {
    condition = (
      aws_dynamodb_table.main[0].stream_view_type == "NEW_AND_OLD_IMAGES" &&
      aws_lambda_event_source_mapping.stream["relay"].event_source_arn == aws_dynamodb_table.main[0].stream_arn &&
      jsondecode(one(aws_lambda_event_source_mapping.stream["relay"].filter_criteria[0].filter).pattern).dynamodb.Keys.pk.S == [{ prefix = "account#" }, { prefix = "task#" }]
    )
    error_message = "The relay must get both images, of the manifest's kinds of item alone."
  }

  assert {
    condition = alltrue([
      for mapping in merge(aws_lambda_event_source_mapping.stream, aws_lambda_event_source_mapping.queue) :
      mapping.function_response_types == toset(["ReportBatchItemFailures"])
    ])
    error_message = "Without this, Lambda would take a reply that lists failures for a success."
  }

  assert {
    condition = (
      aws_lambda_event_source_mapping.stream["relay"].destination_config[0].on_failure[0].destination_arn == local.queue_arns.failed &&
      jsondecode(aws_sqs_queue.jobs.redrive_policy).deadLetterTargetArn == local.queue_arns.failed &&
      aws_cloudwatch_metric_alarm.main["jobs-failed"].dimensions.QueueName == aws_sqs_queue.failed.name &&
      aws_cloudwatch_metric_alarm.main["relay-behind"].dimensions.FunctionName == aws_lambda_function.function["relay"].function_name
    )
    error_message = "Whatever is given up must be kept, and raise an alarm."
  }

  assert {
    condition     = { for name, it in aws_lambda_function_recursion_config.worker : name => it.recursive_loop } == { worker = "Allow" }
    error_message = "Lambda would stop the worker's retries as a loop."
  }

  assert {
    condition     = length(aws_apigatewayv2_integration.function) + length(aws_lambda_permission.gateway) + length(aws_lambda_permission.live) == 0
    error_message = "The gateway must not be able to invoke either."
  }

  assert {
    condition = (
      strcontains(aws_iam_role_policy.trigger["relay"].policy, "table/postern/stream/*") &&
      !strcontains(aws_iam_role_policy.trigger["worker"].policy, "dynamodb:") &&
      !strcontains(aws_iam_role_policy.function["worker"].policy, "events:")
    )
    error_message = "The worker, which calls other people's servers, must not read the stream, nor reach a bus that was not listed."
  }
}

run "a_listed_bus_is_allowed" {
  command = plan

  variables {
    worker = { event_buses = ["arn:aws:events:ap-southeast-2:111122223333:event-bus/identity"] }
  }

  assert {
    condition = contains(jsondecode(aws_iam_role_policy.function["worker"].policy).Statement, {
      Effect    = "Allow"
      Action    = ["events:PutEvents"]
      Resource  = ["arn:aws:events:ap-southeast-2:111122223333:event-bus/identity"]
      Condition = { StringEquals = { "events:source" = "postern" } }
    })
    error_message = "The worker may put events on that bus alone, and only as Postern."
  }
}

run "every_bus_at_once_is_refused" {
  command = plan

  variables {
    worker = { event_buses = ["arn:aws:events:ap-southeast-2:111122223333:event-bus/*"] }
  }

  expect_failures = [var.worker]
}

run "a_standby_that_waits_sends_nothing" {
  command = plan

  variables {
    standby = { of = var.of }
  }

  assert {
    condition     = length(aws_lambda_event_source_mapping.stream) + length(aws_lambda_event_source_mapping.queue) == 0
    error_message = "The replica's stream repeats what the home Region sends."
  }
}

run "a_standby_that_writes_reads_its_own_stream" {
  command = plan

  variables {
    standby = { of = var.of, writer = "standby" }
  }

  assert {
    condition     = endswith(aws_lambda_event_source_mapping.stream["relay"].event_source_arn, "/stream/replica") && length(aws_lambda_event_source_mapping.queue) == 1
    error_message = "After a failover the standby must send the webhooks."
  }
}
