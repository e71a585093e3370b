resource "aws_dynamodb_table" "main" {
  count = local.is_home ? 1 : 0

  name                        = coalesce(var.table_name, var.name)
  billing_mode                = "PAY_PER_REQUEST"
  hash_key                    = "pk"
  range_key                   = "sk"
  deletion_protection_enabled = var.deletion_protection

  attribute {
    name = "pk"
    type = "S"
  }

  attribute {
    name = "sk"
    type = "S"
  }

  ttl {
    attribute_name = "expires_at"
    enabled        = true
  }

  point_in_time_recovery {
    enabled = true
  }

  # "Not enabled" is encryption under a key that AWS owns.
  server_side_encryption {
    enabled     = var.kms.table_key != null
    kms_key_arn = one(var.kms.table_key[*].arn)
  }

  # The relay reads the stream, and so does replication.
  stream_enabled   = true
  stream_view_type = "NEW_AND_OLD_IMAGES"

  dynamic "replica" {
    for_each = var.replica[*]

    content {
      region_name                 = replica.value.region
      kms_key_arn                 = one(replica.value.table_key[*].arn)
      deletion_protection_enabled = var.deletion_protection
      point_in_time_recovery      = true
      propagate_tags              = true
    }
  }

  depends_on = [
    # Terraform then destroys the keys after the table, so its protection covers them too.
    aws_kms_key.data, aws_kms_key.signing, aws_kms_replica_key.data, aws_kms_replica_key.signing,
    # Functions must be able to use the table's key before the table does.
    aws_iam_role_policy.table_key,
  ]
}

moved {
  from = aws_dynamodb_table.main
  to   = aws_dynamodb_table.main[0]
}

locals {
  table_name = local.is_home ? aws_dynamodb_table.main[0].name : var.standby.of.table_name
  table_arn  = local.is_home ? aws_dynamodb_table.main[0].arn : "arn:${local.partition}:dynamodb:${local.region}:${local.account}:table/${var.standby.of.table_name}"
  table_key  = local.is_home ? var.kms.table_key : var.standby.of.table_key

  deployment = jsonencode({
    url          = local.url
    domains      = [for host in keys(var.application_domains) : "https://${host}"]
    signing_keys = local.signing_key_arns
    data_key     = local.data_key_arn
    mail_from    = var.mail.from
  })
}

# From this item the CLI learns the deployment, given only the table's name.
# It is replicated like any other, so a standby writes none.
resource "aws_dynamodb_table_item" "deployment" {
  count = local.is_home ? 1 : 0

  table_name = aws_dynamodb_table.main[0].name
  hash_key   = aws_dynamodb_table.main[0].hash_key
  range_key  = aws_dynamodb_table.main[0].range_key

  item = jsonencode({
    pk       = { S = "deployment#" }
    sk       = { S = "deployment" }
    format   = { N = "1" }
    revision = { S = sha256(local.deployment) }
    data     = { S = local.deployment }
  })

  # The CLI must not learn of a key before the functions may sign with it.
  depends_on = [aws_iam_role_policy.function]
}

moved {
  from = aws_dynamodb_table_item.deployment
  to   = aws_dynamodb_table_item.deployment[0]
}
