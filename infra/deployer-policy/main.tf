# What it takes to apply and destroy the module in ../. This has no provider and no resource,
# so it can be evaluated before there are credentials that may do anything.

terraform {
  required_version = ">= 1.9"
}

locals {
  partition = startswith(var.regions[0], "cn-") ? "aws-cn" : startswith(var.regions[0], "us-gov-") ? "aws-us-gov" : "aws"

  # The start of an ARN in each Region, by service.
  arns = {
    for service in ["acm", "cloudwatch", "dynamodb", "kms", "lambda", "logs", "ses", "sqs"] :
    service => formatlist("arn:%s:%s:%s:%s", local.partition, service, var.regions, var.account_id)
  }
  gateway_arns = formatlist("arn:%s:apigateway:%s:", local.partition, var.regions)
  iam_arn      = "arn:${local.partition}:iam::${var.account_id}"

  roles  = formatlist("%s:role%s%s-*-%s", local.iam_arn, var.iam.role_path, var.name, var.regions)
  tables = formatlist("%s:table/%s", local.arns.dynamodb, coalesce(var.table_name, var.name))

  gateway_actions = formatlist("apigateway:%s", ["DELETE", "GET", "PATCH", "POST", "PUT", "TagResource", "UntagResource"])

  always = [
    {
      Action = formatlist("iam:%s", concat(
        [
          "DeleteRole", "DeleteRolePolicy", "GetRole", "GetRolePolicy", "ListAttachedRolePolicies", "ListInstanceProfilesForRole",
          "ListRolePolicies", "TagRole", "UntagRole", "UpdateRoleDescription",
        ],
        var.iam.permissions_boundary == null ? ["CreateRole", "PutRolePolicy"] : [],
      ))
      Resource = local.roles
    },
    {
      Action    = ["iam:PassRole"]
      Resource  = local.roles
      Condition = { StringEquals = { "iam:PassedToService" = "lambda.amazonaws.com" } }
    },
    {
      Action = formatlist("lambda:%s", [
        "AddPermission", "CreateAlias", "CreateFunction", "DeleteAlias", "DeleteFunction", "GetAlias", "GetFunction",
        "GetFunctionCodeSigningConfig", "GetFunctionConfiguration", "GetFunctionRecursionConfig", "GetPolicy", "ListTags",
        "ListVersionsByFunction", "PublishVersion", "PutFunctionRecursionConfig", "RemovePermission", "TagResource",
        "UntagResource", "UpdateAlias", "UpdateFunctionCode", "UpdateFunctionConfiguration",
      ])
      Resource = formatlist("%s:function:%s-*", local.arns.lambda, var.name)
    },
    # A mapping has a random id, and none until it is made.
    {
      Action    = ["lambda:CreateEventSourceMapping", "lambda:DeleteEventSourceMapping", "lambda:UpdateEventSourceMapping"]
      Resource  = ["*"]
      Condition = { ArnLike = { "lambda:FunctionArn" = formatlist("%s:function:%s-*", local.arns.lambda, var.name) } }
    },
    {
      Action   = formatlist("lambda:%s", ["ListTags", "TagResource", "UntagResource"])
      Resource = formatlist("%s:event-source-mapping:*", local.arns.lambda)
    },
    {
      Action = formatlist("sqs:%s", [
        "CreateQueue", "DeleteQueue", "GetQueueAttributes", "ListQueueTags", "SetQueueAttributes", "TagQueue", "UntagQueue",
      ])
      Resource = formatlist("%s:%s-*", local.arns.sqs, var.name)
    },
    {
      Action = formatlist("dynamodb:%s", [
        "CreateTable", "DeleteTable", "DescribeContinuousBackups", "DescribeTable", "DescribeTimeToLive", "ListTagsOfResource",
        "TagResource", "UntagResource", "UpdateContinuousBackups", "UpdateTable", "UpdateTimeToLive",
      ])
      Resource = local.tables
    },
    {
      Action    = formatlist("dynamodb:%s", ["DeleteItem", "GetItem", "PutItem", "UpdateItem"])
      Resource  = local.tables
      Condition = { "ForAllValues:StringEquals" = { "dynamodb:LeadingKeys" = ["deployment#"] } }
    },
    # Keys and APIs have random ids, so these cannot be narrowed by name.
    {
      Action = formatlist("kms:%s", [
        "DescribeKey", "EnableKeyRotation", "GetKeyPolicy", "GetKeyRotationStatus", "ListResourceTags", "PutKeyPolicy",
        "ScheduleKeyDeletion", "TagResource", "UntagResource", "UpdateKeyDescription",
      ])
      Resource = formatlist("%s:key/*", local.arns.kms)
    },
    {
      Action   = local.gateway_actions
      Resource = flatten([for path in ["apis", "apis/*", "tags/*"] : formatlist("%s:/%s", local.gateway_arns, path)])
    },
    {
      Action = formatlist("logs:%s", [
        "AssociateKmsKey", "CreateLogGroup", "DeleteLogGroup", "DeleteMetricFilter", "DescribeMetricFilters", "DisassociateKmsKey",
        "ListTagsForResource", "PutMetricFilter", "PutRetentionPolicy", "TagResource", "UntagResource",
      ])
      Resource = flatten([for kind in ["lambda", "vendedlogs"] : formatlist("%s:log-group:/aws/%s/%s-*", local.arns.logs, kind, var.name)])
    },
    {
      Action = formatlist("cloudwatch:%s", [
        "DeleteAlarms", "DeleteDashboards", "DescribeAlarms", "GetDashboard", "ListTagsForResource", "PutDashboard",
        "PutMetricAlarm", "TagResource", "UntagResource",
      ])
      Resource = concat(
        formatlist("%s:alarm:%s-*", local.arns.cloudwatch, var.name),
        formatlist("arn:%s:cloudwatch::%s:dashboard/%s-%s", local.partition, var.account_id, var.name, var.regions),
      )
    },
    {
      Action = formatlist("ses:%s", [
        "CreateEmailIdentity", "DeleteEmailIdentity", "GetEmailIdentity", "ListTagsForResource",
        "PutEmailIdentityDkimSigningAttributes", "TagResource", "UntagResource",
      ])
      Resource = formatlist("%s:identity/*", local.arns.ses)
    },
  ]

  unscoped = [
    # These take no resource. KMS tags a new key before it has an ARN, and the gateway sets up its
    # access log with the caller's permissions. A mapping is also read once it is gone.
    {
      Action = concat(["kms:CreateKey", "kms:TagResource", "lambda:GetEventSourceMapping"], formatlist("logs:%s", [
        "CreateLogDelivery", "DeleteLogDelivery", "DescribeLogGroups", "DescribeResourcePolicies", "GetLogDelivery",
        "ListLogDeliveries", "PutResourcePolicy", "UpdateLogDelivery",
      ]))
      Resource  = ["*"]
      Condition = { StringEquals = { "aws:RequestedRegion" = var.regions } }
    },
  ]

  boundary = [{
    Action    = ["iam:CreateRole", "iam:PutRolePermissionsBoundary", "iam:PutRolePolicy"]
    Resource  = local.roles
    Condition = { StringEquals = { "iam:PermissionsBoundary" = var.iam.permissions_boundary } }
  }]

  domains = [
    {
      Action   = local.gateway_actions
      Resource = flatten([for path in ["domainnames", "domainnames/*"] : formatlist("%s:/%s", local.gateway_arns, path)])
    },
    {
      Action = formatlist("acm:%s", [
        "AddTagsToCertificate", "DeleteCertificate", "DescribeCertificate", "ListTagsForCertificate", "RemoveTagsFromCertificate",
        "RequestCertificate",
      ])
      Resource  = ["*"]
      Condition = { StringEquals = { "aws:RequestedRegion" = distinct(concat(var.regions, var.uses.cloudfront ? ["us-east-1"] : [])) } }
    },
  ]

  zones = [{
    Action   = formatlist("route53:%s", ["ChangeResourceRecordSets", "GetChange", "GetHostedZone", "ListResourceRecordSets"])
    Resource = formatlist("arn:%s:route53:::%s", local.partition, concat(["change/*"], formatlist("hostedzone/%s", var.uses.zone_ids)))
  }]

  cloudfront = [
    # The actions that create take no resource, and what they make has a random id.
    {
      Action = formatlist("cloudfront:%s", concat(
        [for pair in setproduct(["Create", "Delete", "Get", "Update"], ["CachePolicy", "Distribution", "OriginRequestPolicy"]) : join("", pair)],
        ["GetDistributionConfig", "ListTagsForResource", "TagResource", "UntagResource"],
      ))
      Resource = ["*"]
    },
    {
      Action = formatlist("wafv2:%s", concat(
        [for pair in setproduct(["Create", "Delete", "Get", "Update"], ["IPSet", "WebACL"]) : join("", pair)],
        ["ListTagsForResource", "TagResource", "UntagResource"],
      ))
      Resource = formatlist("arn:aws:wafv2:us-east-1:%s:global/%s", var.account_id, ["ipset/${var.name}-*", "webacl/${var.name}-*", "managedruleset/*/*"])
    },
  ]

  vpc = [{
    Action   = formatlist("ec2:%s", ["DescribeSecurityGroups", "DescribeSubnets", "DescribeVpcs", "GetSecurityGroupsForVpc"])
    Resource = ["*"]
  }]

  table_keys = [{
    Action    = ["kms:CreateGrant", "kms:Decrypt"]
    Resource  = var.uses.table_key_arns
    Condition = { StringLike = { "kms:ViaService" = "dynamodb.*.amazonaws.com" } }
  }]

  replica = [
    # DynamoDB asks these of whoever adds a replica. They reach every item.
    {
      Action = formatlist("dynamodb:%s", [
        "BatchWriteItem", "CreateTableReplica", "DeleteItem", "DeleteTableReplica", "GetItem", "PutItem", "Query", "Scan", "UpdateItem",
      ])
      Resource = local.tables
    },
    { Action = ["kms:ReplicateKey"], Resource = ["${local.arns.kms[0]}:key/mrk-*"] },
  ]

  # A service makes its own role on first use, with the caller's permissions.
  linked_services = concat(
    ["ops.apigateway.amazonaws.com", "mrk.kms.amazonaws.com"],
    length(var.regions) > 1 ? ["replication.dynamodb.amazonaws.com"] : [],
  )
  linked_roles = [{
    Action    = ["iam:CreateServiceLinkedRole"]
    Resource  = ["${local.iam_arn}:role/aws-service-role/*"]
    Condition = { StringEquals = { "iam:AWSServiceName" = local.linked_services } }
  }]

  # The second document. `always` nearly fills the first.
  rest = concat(
    local.unscoped,
    local.linked_roles,
    [for statement in local.boundary : statement if var.iam.permissions_boundary != null],
    [for statement in local.domains : statement if var.uses.domains],
    [for statement in local.zones : statement if length(var.uses.zone_ids) > 0],
    [for statement in local.cloudfront : statement if var.uses.cloudfront],
    [for statement in local.vpc : statement if var.uses.vpc],
    [for statement in local.table_keys : statement if length(var.uses.table_key_arns) > 0],
    [for statement in local.replica : statement if length(var.regions) > 1],
  )

  documents = {
    for part, statements in { whole = concat(local.always, local.rest), always = local.always, rest = local.rest } :
    part => jsonencode({ Version = "2012-10-17", Statement = [for statement in statements : merge({ Effect = "Allow" }, statement)] })
  }
}

output "json" {
  description = "The policy, as an inline policy of the deployer's role."
  value       = local.documents.whole
}

output "managed_policies" {
  description = "The same statements in two documents, since a managed policy holds only 6,144 characters."
  value       = [local.documents.always, local.documents.rest]
}
