# Well-formed values, since the provider validates ARNs even when it is mocked.

mock_data "aws_caller_identity" {
  defaults = { account_id = "111122223333" }
}

mock_data "aws_partition" {
  defaults = { partition = "aws", dns_suffix = "amazonaws.com" }
}

# As long as a Region's name gets, to try the limit on role names.
mock_data "aws_region" {
  defaults = { region = "ap-southeast-2" }
}

mock_resource "aws_iam_role" {
  defaults = { arn = "arn:aws:iam::111122223333:role/other" }
}

mock_resource "aws_cloudwatch_log_group" {
  defaults = { arn = "arn:aws:logs:ap-southeast-2:111122223333:log-group:other" }
}

mock_resource "aws_dynamodb_table" {
  defaults = {
    arn        = "arn:aws:dynamodb:ap-southeast-2:111122223333:table/postern"
    stream_arn = "arn:aws:dynamodb:ap-southeast-2:111122223333:table/postern/stream/home"
  }
}

mock_data "aws_dynamodb_table" {
  defaults = { stream_arn = "arn:aws:dynamodb:ap-southeast-2:111122223333:table/postern/stream/replica" }
}

mock_resource "aws_sqs_queue" {
  defaults = { arn = "arn:aws:sqs:ap-southeast-2:111122223333:postern-jobs" }
}

override_resource {
  target = aws_sqs_queue.failed
  values = { arn = "arn:aws:sqs:ap-southeast-2:111122223333:postern-failed" }
}

mock_resource "aws_apigatewayv2_api" {
  defaults = {
    api_endpoint  = "https://abc123.execute-api.ap-southeast-2.amazonaws.com"
    execution_arn = "arn:aws:execute-api:ap-southeast-2:111122223333:abc123"
  }
}

mock_resource "aws_acm_certificate" {
  defaults = {
    arn = "arn:aws:acm:ap-southeast-2:111122223333:certificate/mock"
    domain_validation_options = [{
      domain_name           = "auth.example.com"
      resource_record_name  = "_challenge.auth.example.com."
      resource_record_type  = "CNAME"
      resource_record_value = "_answer.acm-validations.aws."
    }]
  }
}

mock_resource "aws_sesv2_email_identity" {
  defaults = {
    dkim_signing_attributes     = { tokens = ["one", "two", "three"] }
    verified_for_sending_status = true
  }
}

mock_resource "aws_lambda_function" {
  defaults = { version = "7" }
}

# One function has ARNs of its own, so that crossed wires show.
override_resource {
  target = aws_iam_role.function["token"]
  values = { arn = "arn:aws:iam::111122223333:role/token" }
}

override_resource {
  target = aws_cloudwatch_log_group.function["token"]
  values = { arn = "arn:aws:logs:ap-southeast-2:111122223333:log-group:token" }
}
