# The deployer's policy. tests/deployment holds it to the calls that Terraform makes.

variables {
  account_id = "111122223333"
  regions    = ["ap-southeast-2"]
}

run "plain_deployment_gets_no_optional_service" {
  module {
    source = "./deployer-policy"
  }

  assert {
    condition = toset([for action in flatten(jsondecode(output.json).Statement[*].Action) : split(":", action)[0]]) == toset([
      "apigateway", "cloudwatch", "dynamodb", "iam", "kms", "lambda", "logs", "ses", "sqs",
    ])
    error_message = "The policy must name only the services of the plain deployment."
  }

  assert {
    condition     = !can(regex("\\*|kms:Sign|kms:Decrypt|Scan|Query", jsonencode(jsondecode(output.json).Statement[*].Action)))
    error_message = "No action may be a wildcard, use a key or list the accounts."
  }
}

run "every_option_fits" {
  module {
    source = "./deployer-policy"
  }

  variables {
    name    = "the-longest-allowed-name"
    regions = ["ap-southeast-2", "ap-northeast-1"]
    iam     = { permissions_boundary = "arn:aws:iam::111122223333:policy/boundary", role_path = "/services/" }

    uses = {
      domains        = true
      zone_ids       = ["Z0123456789ABCDEFGHIJ", "Z9876543210ABCDEFGHIJ"]
      cloudfront     = true
      vpc            = true
      table_key_arns = formatlist("arn:aws:kms:%s:111122223333:key/1234abcd-12ab-34cd-56ef-1234567890ab", ["ap-southeast-2", "ap-northeast-1"])
    }
  }

  assert {
    condition     = length(output.json) <= 10240 && alltrue([for document in output.managed_policies : length(document) <= 6144])
    error_message = "The documents must be within IAM's limits."
  }

  assert {
    condition     = flatten([for document in output.managed_policies : jsondecode(document).Statement]) == jsondecode(output.json).Statement
    error_message = "The managed policies must hold the same statements."
  }

  assert {
    condition = [
      for statement in jsondecode(output.json).Statement : try(statement.Condition.StringEquals["iam:PermissionsBoundary"], null)
      if can(regex("iam:(CreateRole|PutRole|DeleteRolePermissionsBoundary)", jsonencode(statement.Action)))
    ] == [var.iam.permissions_boundary]
    error_message = "The deployer must not be able to make or widen a role that lacks the boundary."
  }
}
