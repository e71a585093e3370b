# What the shipped manifest lets each function do, read from the policies themselves.

mock_provider "aws" {
  source = "./tests/mocks"
}

variables {
  mail         = { from = "no-reply@example.com" }
  package_path = "tests/fixtures/{function}/../package.txt"
}

run "each_function_has_its_own_role" {
  assert {
    condition = alltrue([
      for name, function in aws_lambda_function.function :
      (function.role == "arn:aws:iam::111122223333:role/token") == (name == "token") &&
      aws_iam_role_policy.function[name].role == "postern-${name}-ap-southeast-2"
    ])
    error_message = "Each function must run as its own role, with its own policy."
  }

  assert {
    condition = alltrue([
      for name, attached in aws_iam_role_policy.function :
      strcontains(attached.policy, "log-group:token:*") == (name == "token")
    ])
    error_message = "A function may write only to its own log."
  }
}

run "policies_grant_exactly_the_manifest" {
  assert {
    condition = alltrue([
      for name, entry in jsondecode(file("functions.json")) :
      toset(flatten(jsondecode(aws_iam_role_policy.function[name].policy).Statement[*].Action)) ==
      setsubtract(concat(keys(entry.table), entry.actions, ["logs:CreateLogStream", "logs:PutLogEvents"]), ["events:PutEvents"])
    ])
    error_message = "A policy must hold the manifest's actions and logging, and nothing else. No bus is listed here."
  }

  assert {
    condition = alltrue(flatten([
      for name, entry in jsondecode(file("functions.json")) : [
        for statement in jsondecode(aws_iam_role_policy.function[name].policy).Statement :
        statement.Resource == [aws_dynamodb_table.main[0].arn] && statement.Condition == {
          "ForAllValues:StringLike" = { "dynamodb:LeadingKeys" = [for prefix in entry.table[one(statement.Action)] : "${prefix}*"] }
          Null                      = { "dynamodb:LeadingKeys" = "false" }
        }
        if startswith(statement.Action[0], "dynamodb:") && !strcontains(jsonencode(statement), "EnclosingOperation")
      ]
    ]))
    error_message = "Each table action must be confined to its prefixes, and demand a key."
  }

  assert {
    condition = {
      for statement in jsondecode(aws_iam_role_policy.function["revoke"].policy).Statement :
      one(statement.Action) => statement.Condition if strcontains(jsonencode(statement), "EnclosingOperation")
      } == {
      for action, own in { "dynamodb:DeleteItem" = ["grant#*"], "dynamodb:PutItem" = ["revoked#*", "once#*"], "dynamodb:UpdateItem" = ["throttle#*"] } : action => {
        StringEquals                             = { "dynamodb:EnclosingOperation" = "TransactWriteItems" }
        "ForAnyValue:StringLike"                 = { "dynamodb:LeadingKeys" = own }
        "ForAllValues:StringLike"                = { "dynamodb:LeadingKeys" = ["grant#*", "revoked#*", "once#*", "throttle#*"] }
      }
    }
    error_message = "In a transaction, a write needs a key of its own, and no key that the function may not write."
  }

  assert {
    condition = alltrue([
      for name, entry in jsondecode(file("functions.json")) : {
        for statement in jsondecode(aws_iam_role_policy.function[name].policy).Statement :
        statement.Action[0] => statement.Condition.StringLike["kms:EncryptionContext:postern"] if can(regex("^kms:(En|De)crypt$", statement.Action[0]))
      } == { for action, prefixes in lookup(entry, "secrets", {}) : action => [for prefix in prefixes : "${prefix}*"] }
    ])
    error_message = "A function may seal and open only its own kinds of secret."
  }
}

# These hold whatever the manifest says, so that a careless edit of it fails.
run "boundaries_hold" {
  assert {
    condition = [
      for name, attached in aws_iam_role_policy.function : name if strcontains(attached.policy, "kms:Sign")
    ] == ["account", "admin", "authorize", "flow", "login", "logout", "scim", "simplelogin-token", "token", "worker"]
    error_message = "Only a function that issues tokens, or ends sessions and so sends logout tokens, may sign."
  }

  assert {
    condition = !anytrue([
      for name in ["discovery", "userinfo", "introspect", "revoke", "logout"] :
      strcontains(aws_iam_role_policy.function[name].policy, "credentials#")
    ])
    error_message = "A function that checks no password must not reach the hashes."
  }

  assert {
    condition     = !can(regex("kms:|ses:|PutItem|UpdateItem|DeleteItem|BatchWriteItem", aws_iam_role_policy.function["discovery"].policy))
    error_message = "discovery must only read the table."
  }

  assert {
    condition = !anytrue(flatten([
      for attached in aws_iam_role_policy.function : [
        for statement in jsondecode(attached.policy).Statement :
        can(regex("\"(deployment|keys)#", jsonencode(statement))) if can(regex("Put|Update|Delete|Write", statement.Action[0]))
      ]
    ]))
    error_message = "No function may change the key ring or the deployment: it could publish a key of its own."
  }
}

run "operators_manage_the_table_but_cannot_sign" {
  assert {
    condition = (
      length(setsubtract(["dynamodb:GetItem", "dynamodb:Query", "dynamodb:PutItem", "dynamodb:DeleteItem"], jsondecode(output.operator_policy).Statement[0].Action)) == 0 &&
      jsondecode(output.operator_policy).Statement[0].Resource == [aws_dynamodb_table.main[0].arn]
    )
    error_message = "Operators must be able to read and write this table."
  }

  assert {
    condition = [for statement in jsondecode(output.operator_policy).Statement : statement if strcontains(jsonencode(statement.Action), "kms:")] == [
      { Effect = "Allow", Action = ["kms:GetPublicKey"], Resource = [aws_kms_key.signing["key-1"].arn, aws_kms_key.signing["key-2"].arn] },
      { Effect = "Allow", Action = ["kms:Encrypt", "kms:Decrypt"], Resource = [aws_kms_key.data[0].arn] },
    ]
    error_message = "Of KMS, operators may only read the signing keys' public halves and use the data key."
  }

  assert {
    condition = [
      for statement in jsondecode(output.operator_policy).Statement :
      statement.Condition.StringEquals["ses:FromAddress"] if contains(statement.Action, "ses:SendEmail")
    ] == [var.mail.from]
    error_message = "Operators tell owners of what they change, and only as Postern's sender."
  }
}
