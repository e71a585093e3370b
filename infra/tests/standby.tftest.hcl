# The deployment in the second Region. replica.tftest.hcl has its home.

mock_provider "aws" {
  source = "./tests/mocks"
}

variables {
  mail          = { from = "no-reply@example.com" }
  domain        = { name = "auth.example.com", zone_id = "ZMAIN" }
  package_path  = "tests/fixtures/{function}/../package.txt"
  manifest_path = "tests/fixtures/every-action.json"

  of = {
    home_region     = "eu-west-1"
    region          = "ap-southeast-2"
    url             = "https://auth.example.com"
    role_arn_prefix = "arn:aws:iam::111122223333:role/postern-"
    functions       = ["simplelogin-authenticate", "token"]
    table_name      = "replicated"
    table_key       = { arn = "arn:aws:kms:ap-southeast-2:111122223333:key/table" }
    data_key        = "arn:aws:kms:ap-southeast-2:111122223333:key/mrk-data"
    signing_keys    = { key-1 = "arn:aws:kms:ap-southeast-2:111122223333:key/mrk-signing" }
  }
}

run "standby_waits_behind_its_fence" {
  variables {
    standby = { of = var.of }
  }

  assert {
    condition     = length(aws_dynamodb_table.main) + length(aws_dynamodb_table_item.deployment) + length(aws_kms_key.data) + length(aws_kms_key.signing) == 0
    error_message = "A standby must make no table or key, and write no item."
  }

  assert {
    condition = aws_lambda_function.function["simplelogin-authenticate"].environment[0].variables == tomap({
      POSTERN_TABLE = "replicated", POSTERN_DATA_KEY = var.of.data_key, POSTERN_MAIL_FROM = "no-reply@example.com"
      POSTERN_QUEUE = "https://sqs.ap-southeast-2.amazonaws.com/111122223333/postern-jobs"
    })
    error_message = "Functions must use the replicas."
  }

  assert {
    condition = alltrue([
      for arn in ["arn:aws:dynamodb:ap-southeast-2:111122223333:table/replicated", var.of.data_key, var.of.signing_keys.key-1, var.of.table_key.arn] :
      strcontains(output.operator_policy, arn) &&
      strcontains(join("", [for policies in [aws_iam_role_policy.function, aws_iam_role_policy.table_key] : policies["simplelogin-authenticate"].policy]), arn)
    ])
    error_message = "Functions and operators must be allowed the replicas."
  }

  assert {
    condition     = [for fence in aws_iam_role_policy.fence : fence.role] == ["postern-simplelogin-authenticate-ap-southeast-2"]
    error_message = "The standby must be fenced, and its home free."
  }

  assert {
    condition = alltrue([
      for statement in jsondecode(one(values(aws_iam_role_policy.fence)).policy).Statement :
      statement.Effect == "Deny" && statement.Resource == ["*"] && toset(statement.Action) == toset(concat(
        [for action in local.table_actions : action if !can(regex("Get|Query|Check", action))], ["kms:Sign", "dynamodb:GetItem", "dynamodb:Query"],
      ))
    ])
    error_message = "The fence must deny every write that a manifest can allow, signing, and the reads that check a token."
  }
}

run "both_regions_are_fenced_in_between" {
  command = plan

  variables {
    standby = { of = var.of, writer = "none" }
  }

  assert {
    condition     = [for fence in aws_iam_role_policy.fence : fence.role] == ["postern-simplelogin-authenticate-eu-west-1", "postern-token-eu-west-1", "postern-simplelogin-authenticate-ap-southeast-2"]
    error_message = "Neither Region may write."
  }
}

run "home_stays_fenced_after_a_failover" {
  command = plan

  variables {
    standby = { of = var.of, writer = "standby" }
  }

  assert {
    condition     = [for fence in aws_iam_role_policy.fence : fence.role] == ["postern-simplelogin-authenticate-eu-west-1", "postern-token-eu-west-1"]
    error_message = "Each of the home's roles must be fenced, and the standby free."
  }
}

run "two_writers_are_refused" {
  command = plan

  variables {
    standby = { of = var.of, writer = "both" }
  }

  expect_failures = [var.standby]
}

run "standby_must_be_in_the_replicas_region" {
  command = plan

  variables {
    standby = { of = merge(var.of, { region = "eu-central-1" }) }
  }

  expect_failures = [terraform_data.standby]
}

run "standby_must_have_its_homes_name" {
  command = plan

  variables {
    standby = { of = merge(var.of, { role_arn_prefix = "arn:aws:iam::111122223333:role/acme-" }) }
  }

  expect_failures = [terraform_data.standby]
}

run "standby_must_have_its_homes_issuer" {
  command = plan

  variables {
    standby = { of = merge(var.of, { url = "https://login.example.com" }) }
  }

  expect_failures = [terraform_data.standby]
}
