variable "name" {
  description = "Prefix of every resource's name. Unique within the account and Region."
  type        = string
  default     = "postern"
  nullable    = false

  # A role's name, NAME-FUNCTION-REGION, has to fit in 64 characters.
  validation {
    condition     = can(regex("^[a-z][a-z0-9-]{1,22}[a-z0-9]$", var.name))
    error_message = "Use 3 to 24 lower-case letters, digits and hyphens, starting with a letter and not ending in a hyphen."
  }
}

variable "mail" {
  description = <<-EOT
    The sender of Postern's mail. `identity` says how SES comes to trust it: "address" mails a
    confirmation link to `from`; "domain" publishes DKIM records for its domain in the Route 53
    zone `zone_id`; "existing" relies on an identity already verified in this Region.
    `dkim_host` is the host that SES names for the DKIM records, if not the Region's usual one.
  EOT
  type = object({
    from      = string
    identity  = optional(string, "address")
    zone_id   = optional(string)
    dkim_host = optional(string)
  })
  nullable = false

  validation {
    condition     = can(regex("^[A-Za-z0-9._+-]+@([a-z0-9-]+\\.)+[a-z0-9-]+$", var.mail.from))
    error_message = "`from` must be a bare ASCII address with a lower-case domain, such as no-reply@example.com."
  }

  validation {
    condition     = contains(["address", "domain", "existing"], var.mail.identity)
    error_message = "`identity` must be \"address\", \"domain\" or \"existing\"."
  }

  validation {
    condition     = (var.mail.identity == "domain") == (var.mail.zone_id != null)
    error_message = "Give `zone_id` when `identity` is \"domain\", and only then."
  }

  validation {
    condition     = var.mail.dkim_host == null || (var.mail.identity == "domain" && can(regex("^([a-z0-9-]+\\.)+[a-z]+$", var.mail.dkim_host)))
    error_message = "`dkim_host` goes with the identity \"domain\", and is a lower-case host name with no final dot, such as dkim.amazonses.com."
  }
}

variable "signing_keys" {
  description = <<-EOT
    Labels of the KMS signing keys, in the order in which Postern takes them into use. Append a
    label to add a spare. Removing or renaming one disables its key at once, so first see that
    `postern keys list` shows the key as retired.
  EOT
  type        = list(string)
  default     = ["key-1", "key-2"]
  nullable    = false

  validation {
    condition     = length(var.signing_keys) > 0 && length(distinct(var.signing_keys)) == length(var.signing_keys)
    error_message = "Give at least one label, and none twice."
  }

  validation {
    condition     = alltrue([for label in var.signing_keys : can(regex("^[a-z0-9-]{1,32}$", label))])
    error_message = "A label is 1 to 32 lower-case letters, digits and hyphens."
  }
}

variable "architecture" {
  description = "The processor for which the packages were built: \"arm64\" (scripts/package --arm64) or \"x86_64\" (--x86-64)."
  type        = string
  default     = "arm64"
  nullable    = false

  validation {
    condition     = contains(["arm64", "x86_64"], var.architecture)
    error_message = "Use \"arm64\" or \"x86_64\"."
  }
}

variable "package_path" {
  description = "Path of a function's zip, with {function} for its name. Defaults to ../target/lambda/postern-{function}/bootstrap.zip, seen from this module."
  type        = string
  default     = null

  validation {
    condition     = var.package_path == null || can(regex("\\{function\\}", var.package_path))
    error_message = "The path must contain {function}: each function has its own zip."
  }
}

variable "manifest_path" {
  description = "Path of the function manifest, for deploying an edited copy. Defaults to this module's functions.json."
  type        = string
  default     = null

  validation {
    condition     = var.manifest_path == null || can(keys(jsondecode(file(var.manifest_path))))
    error_message = "The path must name a file that holds a JSON object."
  }
}

variable "throttle" {
  description = "The gateway's limit on each route, for all callers together: requests a second, and the burst above that."
  type        = object({ rate = optional(number, 200), burst = optional(number, 400) })
  default     = {}
  nullable    = false

  validation {
    condition     = var.throttle.rate > 0 && var.throttle.burst >= 1 && floor(var.throttle.burst) == var.throttle.burst
    error_message = "`rate` must be positive and `burst` a positive whole number: at 0 the gateway refuses every request."
  }
}

variable "table_name" {
  description = "Name of the DynamoDB table, if not `name`. Set it to adopt a table restored from a backup."
  type        = string
  default     = null

  validation {
    condition     = var.table_name == null || can(regex("^[A-Za-z0-9_.-]{3,255}$", var.table_name))
    error_message = "A table's name is 3 to 255 letters, digits, underscores, dots and hyphens."
  }
}

variable "deletion_protection" {
  description = "Whether DynamoDB refuses to delete the table. Turn it off, and apply, before destroying a deployment."
  type        = bool
  default     = true
  nullable    = false
}

variable "log_retention_days" {
  description = "How long function and access logs are kept."
  type        = number
  default     = 90
  nullable    = false

  validation {
    condition = contains(
      [1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 2192, 2557, 2922, 3288, 3653],
      var.log_retention_days,
    )
    error_message = "Use a period that CloudWatch Logs offers, such as 7, 14, 30, 60, 90, 180 or 365."
  }
}

variable "alarm_topic_arns" {
  description = "SNS topics to notify when an alarm fires or clears. Without one, alarms show only in CloudWatch."
  type        = list(string)
  default     = []
  nullable    = false

  validation {
    condition = length(var.alarm_topic_arns) <= 5 && alltrue([
      for arn in var.alarm_topic_arns : can(regex("^arn:[a-z-]+:sns:[a-z0-9-]+:[0-9]{12}:.+$", arn))
    ])
    error_message = "Give at most five SNS topic ARNs."
  }
}

variable "iam" {
  description = "The permissions boundary and the path of the functions' roles. Changing the path replaces the roles."
  type        = object({ permissions_boundary = optional(string), role_path = optional(string, "/") })
  default     = {}
  nullable    = false

  validation {
    condition     = var.iam.permissions_boundary == null || can(regex("^arn:[a-z-]+:iam::([0-9]{12}|aws):policy/.+$", var.iam.permissions_boundary))
    error_message = "`permissions_boundary` must be the ARN of an IAM policy."
  }

  # The path goes into the keys' policy, where a wildcard would let other roles sign.
  validation {
    condition     = can(regex("^/([A-Za-z0-9+=,.@_-]+/)*$", var.iam.role_path)) && length(var.iam.role_path) <= 512
    error_message = "`role_path` must begin and end with a slash, as /services/ does, and have at most 512 letters, digits and characters of +=,.@_-/."
  }
}

variable "kms" {
  description = <<-EOT
    `multi_region` makes keys that a second Region can use, and cannot be changed later.
    `restrict_signing = true` gives the signing keys a policy under which only the signing functions
    and `other_signers` can sign; false gives them KMS's default policy; unset leaves theirs alone.
    `table_key` and `logs_key` are keys of your own that encrypt the table and the logs.
  EOT
  type = object({
    multi_region     = optional(bool, false)
    restrict_signing = optional(bool)
    other_signers    = optional(list(string), [])

    # Objects, so that a plan knows that there is a key even before its ARN is known.
    table_key = optional(object({ arn = string }))
    logs_key  = optional(object({ arn = string }))
  })
  default  = {}
  nullable = false

  validation {
    condition = alltrue([
      for arn in concat(var.kms.table_key[*].arn, var.kms.logs_key[*].arn) : can(regex("^arn:[a-z-]+:kms:[a-z0-9-]+:[0-9]{12}:key/[a-z0-9-]+$", arn))
    ])
    error_message = "The `arn` of `table_key` and `logs_key` must be a key's ARN, not an id or an alias."
  }

  validation {
    condition     = alltrue([for arn in var.kms.other_signers : can(regex("^arn:[a-z-]+:iam::[0-9]{12}:(role|user)/[^*?]+$", arn))])
    error_message = "Each of `other_signers` must be the ARN of one IAM role or user."
  }

  validation {
    condition     = length(var.kms.other_signers) == 0 || var.kms.restrict_signing == true
    error_message = "`other_signers` has an effect only with `restrict_signing = true`."
  }
}

variable "functions" {
  description = <<-EOT
    `environment` adds variables to every function. `vpc` runs them in your private subnets.
    `versions` holds functions at earlier versions, to roll back: give it what the output
    `function_versions` was at the time.
  EOT
  type = object({
    environment = optional(map(string), {})
    vpc         = optional(object({ subnet_ids = set(string), security_group_ids = set(string), ipv6 = optional(bool, false) }))
    versions    = optional(map(string), {})
  })
  default  = {}
  nullable = false

  validation {
    condition = !anytrue([
      for name in keys(var.functions.environment) : can(regex("^POSTERN_(TABLE|DATA_KEY|MAIL_FROM|QUEUE|METRICS|EDGE_.*)$", name))
    ])
    error_message = "`environment` cannot hold POSTERN_TABLE, POSTERN_DATA_KEY, POSTERN_MAIL_FROM, POSTERN_QUEUE, POSTERN_METRICS or POSTERN_EDGE_*: the module sets them."
  }

  validation {
    condition = try(
      length(var.functions.vpc.subnet_ids) >= 1 && length(var.functions.vpc.subnet_ids) <= 16 &&
      length(var.functions.vpc.security_group_ids) >= 1 && length(var.functions.vpc.security_group_ids) <= 5,
      var.functions.vpc == null,
    )
    error_message = "`vpc` needs 1 to 16 subnets and 1 to 5 security groups."
  }

  validation {
    condition     = alltrue([for version in values(var.functions.versions) : can(regex("^[1-9][0-9]*$", version))])
    error_message = "Each of `versions` must be the number of a published version."
  }
}

variable "monitoring" {
  description = <<-EOT
    What AWS bills for separately. `metrics` counts sign-ins, failures and tokens; `mail_alarms`
    watches SES's bounce and complaint rates; `xray` traces the functions.
  EOT
  type        = object({ metrics = optional(bool, false), mail_alarms = optional(bool, false), xray = optional(bool, false) })
  default     = {}
  nullable    = false
}
