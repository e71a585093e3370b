# One role for each function, allowed what the manifest lists and nothing more.

locals {
  # Each of these names its partition keys, so a prefix can confine it. Scan does not.
  table_actions = [
    "dynamodb:BatchGetItem",
    "dynamodb:BatchWriteItem",
    "dynamodb:ConditionCheckItem",
    "dynamodb:DeleteItem",
    "dynamodb:GetItem",
    "dynamodb:PutItem",
    "dynamodb:Query",
    "dynamodb:UpdateItem",
  ]

  transaction_actions = ["dynamodb:ConditionCheckItem", "dynamodb:DeleteItem", "dynamodb:PutItem", "dynamodb:UpdateItem"]

  action_scopes = {
    "kms:Sign" = {
      Resource  = local.signing_key_arns
      Condition = { StringEquals = { "kms:SigningAlgorithm" = ["RSASSA_PKCS1_V1_5_SHA_256", "RSASSA_PSS_SHA_256"] } }
    }
    "kms:Encrypt" = { Resource = [local.data_key_arn] }
    "kms:Decrypt" = { Resource = [local.data_key_arn] }

    # In the sandbox SES also authorizes a send against the recipient's identity,
    # so the condition fixes the sender and the resource cannot. SES authorizes the
    # identity's default configuration set too, if it has one.
    "ses:SendEmail" = {
      Resource  = [for kind in ["identity", "configuration-set"] : "arn:${local.partition}:ses:${local.region}:${local.account}:${kind}/*"]
      Condition = { StringEquals = { "ses:FromAddress" = var.mail.from } }
    }

    "sqs:SendMessage" = { Resource = [local.queue_arns.jobs] }
    "events:PutEvents" = {
      Resource  = sort(var.worker.event_buses)
      Condition = { StringEquals = { "events:source" = "postern" } }
    }
  }

  unknown_actions = {
    for name, function in local.functions : name => setunion(
      setsubtract(keys(function.table), local.table_actions),
      setsubtract(function.actions, keys(local.action_scopes)),
    )
  }

  # Function => action => prefixes of the encryption contexts that it may use.
  secrets = { for name, function in local.functions : name => lookup(function, "secrets", {}) }

  role_arn_prefix = "arn:${local.partition}:iam::${local.account}:role${var.iam.role_path}${var.name}-"

  policies = {
    for name, function in local.functions : name => jsonencode({
      Version = "2012-10-17"
      Statement = concat(
        [{
          Effect   = "Allow"
          Action   = ["logs:CreateLogStream", "logs:PutLogEvents"]
          Resource = ["${aws_cloudwatch_log_group.function[name].arn}:*"]
        }],
        [for action, prefixes in function.table : {
          Effect   = "Allow"
          Action   = [action]
          Resource = [local.table_arn]
          Condition = {
            "ForAllValues:StringLike" = { "dynamodb:LeadingKeys" = formatlist("%s*", prefixes) }
            # ForAllValues alone would pass a request that names no key.
            Null = { "dynamodb:LeadingKeys" = "false" }
          }
        }],
        # AWS does not say whether each action of a transaction is tested with its own key or with
        # all of the transaction's. If with its own, this allows nothing that the above does not.
        [for action, prefixes in function.table : {
          Effect   = "Allow"
          Action   = [action]
          Resource = [local.table_arn]
          Condition = {
            StringEquals             = { "dynamodb:EnclosingOperation" = "TransactWriteItems" }
            "ForAnyValue:StringLike" = { "dynamodb:LeadingKeys" = formatlist("%s*", prefixes) }
            "ForAllValues:StringLike" = {
              "dynamodb:LeadingKeys" = formatlist("%s*", distinct(flatten([for write in local.transaction_actions : lookup(function.table, write, [])])))
            }
          }
        } if contains(local.transaction_actions, action)],
        [for action in function.actions : merge(
          { Effect = "Allow", Action = [action] },
          lookup(local.action_scopes, action, {}),
          {
            for confined, prefixes in local.secrets[name] :
            "Condition" => { StringLike = { "kms:EncryptionContext:postern" = formatlist("%s*", prefixes) } } if confined == action
          },
        ) if action != "events:PutEvents" || length(var.worker.event_buses) > 0],
        [for statement in local.xray_statements : statement if var.monitoring.xray],
        [for statement in local.vpc_statements : statement if var.functions.vpc != null],
      )
    })
  }

  xray_statements = [{ Effect = "Allow", Action = ["xray:PutTelemetryRecords", "xray:PutTraceSegments"], Resource = ["*"] }]

  network_actions = [
    "ec2:AssignPrivateIpAddresses",
    "ec2:CreateNetworkInterface",
    "ec2:DeleteNetworkInterface",
    "ec2:DescribeNetworkInterfaces",
    "ec2:DescribeSubnets",
    "ec2:UnassignPrivateIpAddresses",
  ]

  # Lambda makes network interfaces with the function's role, and needs "*" for it. Only the
  # function's own code calls with a source function, and that is denied.
  vpc_statements = [
    { Effect = "Allow", Action = local.network_actions, Resource = ["*"] },
    { Effect = "Deny", Action = local.network_actions, Resource = ["*"], Condition = { Null = { "lambda:SourceFunctionArn" = "false" } } },
  ]

  # DynamoDB opens a table under a customer-managed key with its caller's permissions.
  table_key_statements = [for arn in local.table_key[*].arn : {
    Effect    = "Allow"
    Action    = ["kms:Decrypt"]
    Resource  = [arn]
    Condition = { StringLike = { "kms:ViaService" = "dynamodb.*.amazonaws.com" } }
  }]
  table_key_policy = jsonencode({ Version = "2012-10-17", Statement = local.table_key_statements })
}

resource "aws_iam_role" "function" {
  for_each = local.functions

  # Role names are shared by all of an account's Regions.
  name                 = "${var.name}-${each.key}-${local.region}"
  description          = each.value.description
  path                 = var.iam.role_path
  permissions_boundary = var.iam.permissions_boundary

  assume_role_policy = jsonencode({
    Version = "2012-10-17"
    Statement = [{
      Effect    = "Allow"
      Action    = "sts:AssumeRole"
      Principal = { Service = "lambda.amazonaws.com" }
    }]
  })

  lifecycle {
    precondition {
      condition     = length("${var.name}-${each.key}-${local.region}") <= 64
      error_message = "The role name ${var.name}-${each.key}-${local.region} is longer than IAM's 64 characters. Shorten `name`."
    }
  }
}

resource "aws_iam_role_policy" "function" {
  for_each = local.functions

  name = "manifest"
  role = aws_iam_role.function[each.key].name

  policy = local.policies[each.key]

  lifecycle {
    precondition {
      condition     = length(local.unknown_actions[each.key]) == 0
      error_message = "The manifest gives ${each.key} actions that this module cannot confine: ${join(", ", local.unknown_actions[each.key])}."
    }

    precondition {
      condition = alltrue([
        for prefixes in values(each.value.table) :
        length(prefixes) > 0 && alltrue([for prefix in prefixes : can(regex("^[^*?$]+#$", prefix))])
      ])
      error_message = "Each table action of ${each.key} needs key prefixes that end in # and hold no wildcard, such as \"client#\"."
    }

    precondition {
      condition = alltrue([
        for action, prefixes in local.secrets[each.key] :
        contains(["kms:Encrypt", "kms:Decrypt"], action) && length(prefixes) > 0 && alltrue([for prefix in prefixes : can(regex("^[^*?$]+$", prefix))])
      ])
      error_message = "The `secrets` of ${each.key} may name only kms:Encrypt and kms:Decrypt, each with prefixes that hold no wildcard."
    }

    # The limit is on a role's inline policies together, and a failover must find room for its fence.
    precondition {
      condition     = length(local.policies[each.key]) + length(local.table_key_policy) + length(local.fence_policy) <= 10240
      error_message = "The policies of ${each.key} are longer than IAM's 10,240 characters. Give it fewer prefixes in the manifest."
    }
  }
}

# Apart from the manifest's policy, which names the table and so comes after it.
resource "aws_iam_role_policy" "table_key" {
  for_each = { for name, function in local.functions : name => function if local.table_key != null }

  name   = "table-key"
  role   = aws_iam_role.function[each.key].name
  policy = local.table_key_policy
}
