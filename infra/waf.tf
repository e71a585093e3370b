# The web ACL of every distribution. It has no log and keeps no sampled requests,
# because both would hold codes, tokens and cookies.

locals {
  # Every rule of AWSManagedRulesCommonRuleSet is in one of these two lists.
  blocking_rules = [
    "UserAgent_BadBots_HEADER",
    "SizeRestrictions_Cookie_HEADER",
    "SizeRestrictions_URIPATH",
    "EC2MetaDataSSRF_URIPATH",
    "GenericLFI_URIPATH",
    "GenericRFI_URIPATH",
    "CrossSiteScripting_URIPATH",
  ]

  counted_rules = [
    # Many servers' HTTP clients send no User-Agent.
    "NoUserAgent_HEADER",
    # They stop at 2 KB and 8 KB, below Postern's own limits.
    "SizeRestrictions_QUERYSTRING",
    "SizeRestrictions_BODY",
    # They match loopback redirect URIs (RFC 8252 §7.3).
    "EC2MetaDataSSRF_QUERYARGUMENTS",
    "EC2MetaDataSSRF_BODY",
    "GenericRFI_QUERYARGUMENTS",
    "GenericRFI_BODY",
    # `state`, `login_hint`, passwords, scripts and logos may hold any text.
    "GenericLFI_QUERYARGUMENTS",
    "GenericLFI_BODY",
    "CrossSiteScripting_QUERYARGUMENTS",
    "CrossSiteScripting_BODY",
    "RestrictedExtensions_QUERYARGUMENTS",
    # A path can end in an id or an e-mail address, such as the client `billing.config`.
    "RestrictedExtensions_URIPATH",
    # A cookie that another site sets on the parent domain would lock its browser out.
    "EC2MetaDataSSRF_COOKIE",
    "CrossSiteScripting_COOKIE",
  ]

  # Where a POST checks a password or a code, or sends mail.
  password_paths = format("^/(%s)/?(\\?.*)?$", join("|", [
    "login",
    "device",
    "account(/.*)?",
    "auth/(login|register|password|emails|2fa)(/.*)?",
    "flow/api/v1/form/.*",
    "simplelogin/api/v1/(authenticate|token)",
    "projects/[^/]+/invites",
  ]))

  # What an app's server calls for all of its users, from one IP address.
  token_paths = format("^/(%s)$", join("|", [
    "oauth2?/(token|user[iI]nfo|revoke)",
    "oauth2/(introspect|par|device/auth)",
    "userinfo",
    "scim/v2/.*",
    "auth/(me|token/refresh)",
    "\\.well-known/[a-z.-]+",
  ]))

  # A password request counts towards the general limit too.
  rate_rules = {
    passwords = { priority = 2, scope = "posts_to", paths = local.password_paths }
    tokens    = { priority = 3, scope = "only", paths = local.token_paths }
    general   = { priority = 4, scope = "all_but", paths = local.token_paths }
  }
  rate_window_seconds = 300
}

# Both sets always exist: the networks may be unknown until the apply.
resource "aws_wafv2_ip_set" "unlimited" {
  for_each = toset(local.uses_cloudfront ? ["IPV4", "IPV6"] : [])

  region             = local.cloudfront_region
  scope              = "CLOUDFRONT"
  name               = "${local.cloudfront_name}-unlimited-${lower(each.key)}"
  ip_address_version = each.key
  addresses          = [for network in var.edge.unlimited_networks : network if strcontains(network, ":") == (each.key == "IPV6")]
}

resource "aws_wafv2_web_acl" "edge" {
  count = local.uses_cloudfront ? 1 : 0

  region = local.cloudfront_region
  scope  = "CLOUDFRONT"
  name   = local.cloudfront_name

  default_action {
    allow {}
  }

  # The same error as from Postern's own limits.
  custom_response_body {
    key          = "too_many_requests"
    content_type = "APPLICATION_JSON"
    content      = jsonencode({ error = "too_many_requests", error_description = "Too many requests from this IP address. Try again later." })
  }

  rule {
    name     = "common"
    priority = 0

    override_action {
      none {}
    }

    statement {
      managed_rule_group_statement {
        vendor_name = "AWS"
        name        = "AWSManagedRulesCommonRuleSet"

        dynamic "rule_action_override" {
          for_each = setunion(local.counted_rules, var.edge.counted_rules)

          content {
            name = rule_action_override.value

            action_to_use {
              count {}
            }
          }
        }
      }
    }

    visibility_config {
      metric_name                = "common"
      cloudwatch_metrics_enabled = true
      sampled_requests_enabled   = false
    }
  }

  # Allowing ends the evaluation, so these networks skip the rate rules and nothing else.
  rule {
    name     = "unlimited"
    priority = 1

    action {
      allow {}
    }

    statement {
      or_statement {
        dynamic "statement" {
          for_each = aws_wafv2_ip_set.unlimited

          content {
            ip_set_reference_statement {
              arn = statement.value.arn
            }
          }
        }
      }
    }

    visibility_config {
      metric_name                = "unlimited"
      cloudwatch_metrics_enabled = true
      sampled_requests_enabled   = false
    }
  }

  dynamic "rule" {
    for_each = local.rate_rules

    content {
      name     = rule.key
      priority = rule.value.priority

      action {
        block {
          custom_response {
            response_code            = 429
            custom_response_body_key = "too_many_requests"

            response_header {
              name  = "Retry-After"
              value = local.rate_window_seconds
            }

            response_header {
              name  = "Access-Control-Allow-Origin"
              value = "*"
            }
          }
        }
      }

      statement {
        rate_based_statement {
          aggregate_key_type    = "IP"
          limit                 = var.edge.rate_limits[rule.key]
          evaluation_window_sec = local.rate_window_seconds

          scope_down_statement {
            # The gateway is reported to decode a path twice, and to cut it at a decoded `?`.
            dynamic "and_statement" {
              for_each = rule.value.scope == "posts_to" ? [rule.value.paths] : []

              content {
                statement {
                  regex_match_statement {
                    regex_string = and_statement.value

                    field_to_match {
                      uri_path {}
                    }

                    text_transformation {
                      priority = 0
                      type     = "URL_DECODE"
                    }

                    text_transformation {
                      priority = 1
                      type     = "URL_DECODE"
                    }

                    text_transformation {
                      priority = 2
                      type     = "NORMALIZE_PATH"
                    }
                  }
                }

                statement {
                  byte_match_statement {
                    search_string         = "POST"
                    positional_constraint = "EXACTLY"

                    field_to_match {
                      method {}
                    }

                    text_transformation {
                      priority = 0
                      type     = "NONE"
                    }
                  }
                }
              }
            }

            # The higher limit is for these exact paths. Any other spelling gets the general one.
            dynamic "regex_match_statement" {
              for_each = rule.value.scope == "only" ? [rule.value.paths] : []

              content {
                regex_string = regex_match_statement.value

                field_to_match {
                  uri_path {}
                }

                text_transformation {
                  priority = 0
                  type     = "NONE"
                }
              }
            }

            dynamic "not_statement" {
              for_each = rule.value.scope == "all_but" ? [rule.value.paths] : []

              content {
                statement {
                  regex_match_statement {
                    regex_string = not_statement.value

                    field_to_match {
                      uri_path {}
                    }

                    text_transformation {
                      priority = 0
                      type     = "NONE"
                    }
                  }
                }
              }
            }
          }
        }
      }

      visibility_config {
        metric_name                = rule.key
        cloudwatch_metrics_enabled = true
        sampled_requests_enabled   = false
      }
    }
  }

  visibility_config {
    metric_name                = local.cloudfront_name
    cloudwatch_metrics_enabled = true
    sampled_requests_enabled   = false
  }
}
