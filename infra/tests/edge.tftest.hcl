# One live deployment moves behind CloudFront and rotates its secret, in the manual's order.

mock_provider "aws" {
  source = "./tests/mocks"
}

override_resource {
  target = aws_acm_certificate.cloudfront["auth.example.com"]
  values = {
    arn = "arn:aws:acm:us-east-1:111122223333:certificate/auth"
    domain_validation_options = [{
      domain_name           = "auth.example.com"
      resource_record_name  = "_challenge.auth.example.com."
      resource_record_type  = "CNAME"
      resource_record_value = "_answer.acm-validations.aws."
    }]
  }
}

override_resource {
  target = aws_cloudfront_distribution.host["login.example.org"]
  values = { domain_name = "d222.cloudfront.net", hosted_zone_id = "ZCLOUDFRONT" }
}

variables {
  mail                = { from = "no-reply@example.com" }
  package_path        = "tests/fixtures/{function}/../package.txt"
  domain              = { name = "auth.example.com", zone_id = "ZMAIN" }
  application_domains = { "login.example.org" = "ZOTHER" }
}

run "there_is_no_edge_by_default" {
  assert {
    condition = 0 == sum([
      length(aws_cloudfront_distribution.host), length(aws_cloudfront_cache_policy.discovery), length(aws_cloudfront_origin_request_policy.discovery),
      length(aws_wafv2_web_acl.edge), length(aws_wafv2_ip_set.unlimited), length(aws_acm_certificate.cloudfront),
      length(aws_route53_record.host_ipv6), length(terraform_data.edge_secret), length(output.dns_records),
    ])
    error_message = "Nothing of the edge may exist until it is asked for."
  }

  assert {
    condition     = !anytrue([for name in keys(aws_lambda_function.function["token"].environment[0].variables) : startswith(name, "POSTERN_EDGE")])
    error_message = "Functions must trust no edge."
  }

  assert {
    condition     = aws_apigatewayv2_api.main.disable_execute_api_endpoint && output.origin_url == null && output.cloudfront == null
    error_message = "The gateway's own URL must stay off."
  }
}

run "ready_moves_no_traffic" {
  variables {
    edge = { phase = "ready" }
  }

  assert {
    condition = length(aws_route53_record.host_ipv6) == 0 && alltrue([
      for host in ["auth.example.com", "login.example.org"] :
      aws_route53_record.host[host].alias[0].name == aws_apigatewayv2_domain_name.host[host].domain_name_configuration[0].target_domain_name
    ])
    error_message = "DNS must still lead to the gateway."
  }

  assert {
    condition     = alltrue([for function in aws_lambda_function.function : function.environment[0].variables.POSTERN_EDGE_OPEN == "true"])
    error_message = "Callers without the secret must still be served."
  }

  assert {
    condition     = !aws_apigatewayv2_api.main.disable_execute_api_endpoint && output.origin_url == "https://abc123.execute-api.ap-southeast-2.amazonaws.com"
    error_message = "CloudFront needs the gateway's own URL."
  }
}

run "open_moves_dns_and_keeps_the_gateway" {
  variables {
    edge = { phase = "open" }
  }

  assert {
    condition = alltrue([
      for records in [aws_route53_record.host, aws_route53_record.host_ipv6] :
      { for host, record in records : host => "${record.zone_id} ${record.alias[0].zone_id} ${record.alias[0].name}" } == {
        "auth.example.com"  = "ZMAIN ZCLOUDFRONT d111.cloudfront.net"
        "login.example.org" = "ZOTHER ZCLOUDFRONT d222.cloudfront.net"
      }
    ])
    error_message = "Each host must lead to its own distribution, over IPv4 and IPv6."
  }

  assert {
    condition     = length(aws_apigatewayv2_api_mapping.host) == 2 && aws_lambda_function.function["token"].environment[0].variables.POSTERN_EDGE_OPEN == "true"
    error_message = "Callers who hold the old DNS answer must still be served."
  }
}

run "closed_serves_only_cloudfront" {
  variables {
    edge = {
      rate_limits        = { passwords = 50 }
      unlimited_networks = ["192.0.2.7/32", "2001:db8::/48"]
      counted_rules      = ["UserAgent_BadBots_HEADER"]
    }
  }

  assert {
    condition = alltrue([
      for function in aws_lambda_function.function :
      { for name, value in function.environment[0].variables : name => value if startswith(name, "POSTERN_EDGE") } == {
        POSTERN_EDGE_SECRET_SHA256  = sha256(terraform_data.edge_secret["secret-1"].triggers_replace)
        POSTERN_EDGE_ADDRESS_HEADER = "cloudfront-viewer-address"
        POSTERN_EDGE_HOST_HEADER    = "x-forwarded-host"
      }
    ])
    error_message = "Every function must get the secret's digest and the headers' names, and must not be open."
  }

  assert {
    condition     = issensitive(terraform_data.edge_secret["secret-1"].triggers_replace) && can(regex("^[0-9a-f]{64}$", terraform_data.edge_secret["secret-1"].triggers_replace))
    error_message = "The secret must be long, and hidden from plans."
  }

  assert {
    condition = alltrue([
      for host, distribution in aws_cloudfront_distribution.host :
      { for header in one(distribution.origin).custom_header : header.name => header.value } == {
        x-postern-edge   = terraform_data.edge_secret["secret-1"].triggers_replace
        x-forwarded-host = host
      } &&
      one(distribution.origin).domain_name == "abc123.execute-api.ap-southeast-2.amazonaws.com" &&
      one(distribution.origin).custom_origin_config[0].origin_protocol_policy == "https-only" &&
      one(distribution.aliases) == host && distribution.is_ipv6_enabled && distribution.web_acl_id == aws_wafv2_web_acl.edge[0].arn
    ])
    error_message = "Each distribution must stand behind the web ACL, and send the secret and its own host to the gateway over TLS."
  }

  assert {
    condition = (
      aws_cloudfront_distribution.host["auth.example.com"].viewer_certificate[0].acm_certificate_arn == "arn:aws:acm:us-east-1:111122223333:certificate/auth" &&
      aws_acm_certificate.cloudfront["auth.example.com"].region == "us-east-1" && aws_wafv2_web_acl.edge[0].region == "us-east-1"
    )
    error_message = "CloudFront's certificates and web ACL must be in us-east-1."
  }

  assert {
    condition     = length(aws_apigatewayv2_domain_name.host) + length(aws_acm_certificate.host) == 0 && length(aws_route53_record.validation) == 2
    error_message = "The gateway's domains must go, and the records that renew CloudFront's certificates must stay."
  }

  assert {
    condition     = output.url == "https://auth.example.com"
    error_message = "The issuer must not change."
  }

  assert {
    condition = alltrue([
      for distribution in aws_cloudfront_distribution.host :
      toset([for behavior in distribution.ordered_cache_behavior : "ANY ${behavior.path_pattern}"]) == toset(jsondecode(file("functions.json")).discovery.routes) &&
      distribution.default_cache_behavior[0].cache_policy_id == "4135ea2d-6df8-44a3-9df3-4b5a84be39ad" &&
      aws_cloudfront_cache_policy.discovery[0].min_ttl + aws_cloudfront_cache_policy.discovery[0].default_ttl == 0 &&
      length(setsubtract([404, 500, 502, 503, 504], [for error in distribution.custom_error_response : error.error_code if error.error_caching_min_ttl == 0])) == 0
    ])
    error_message = "Only the discovery function's routes may be cached, only when it says so, and never an error."
  }

  assert {
    condition = alltrue([
      for distribution in aws_cloudfront_distribution.host :
      length(distribution.default_cache_behavior[0].allowed_methods) == 7 &&
      distribution.default_cache_behavior[0].origin_request_policy_id == "b689b0a8-53d0-40ab-baf2-68738e2966ac"
    ])
    error_message = "Every method, cookie, query and header must reach the functions."
  }

  assert {
    condition = (
      !anytrue([for config in concat(aws_wafv2_web_acl.edge[0].visibility_config, flatten(aws_wafv2_web_acl.edge[0].rule[*].visibility_config)) : config.sampled_requests_enabled]) &&
      length(aws_cloudfront_distribution.host["auth.example.com"].logging_config) == 0
    )
    error_message = "No request may be recorded: requests hold codes, tokens and cookies."
  }

  assert {
    condition = { for rule in aws_wafv2_web_acl.edge[0].rule : rule.name => rule.statement[0].rate_based_statement[0].limit if rule.priority > 1 } == {
      passwords = 50, tokens = 30000, general = 3000
    }
    error_message = "Setting one rate limit must keep the others."
  }

  assert {
    condition     = one(aws_wafv2_ip_set.unlimited["IPV4"].addresses) == "192.0.2.7/32" && one(aws_wafv2_ip_set.unlimited["IPV6"].addresses) == "2001:db8::/48"
    error_message = "Each unlimited network belongs in the set of its IP version."
  }

  assert {
    condition = length(setsubtract(
      [
        "EC2MetaDataSSRF_QUERYARGUMENTS", "EC2MetaDataSSRF_BODY", "GenericRFI_QUERYARGUMENTS", "GenericRFI_BODY", "SizeRestrictions_QUERYSTRING",
        "SizeRestrictions_BODY", "NoUserAgent_HEADER", "CrossSiteScripting_BODY", "GenericLFI_BODY", "UserAgent_BadBots_HEADER",
      ],
      [
        for override in one([for rule in aws_wafv2_web_acl.edge[0].rule : rule if rule.name == "common"]).statement[0].managed_rule_group_statement[0].rule_action_override :
        override.name if length(override.action_to_use[0].count) == 1
      ],
    )) == 0
    error_message = "Rules that match OAuth's own requests, and those in `counted_rules`, must only count."
  }

  assert {
    condition = alltrue([
      for path, limit in {
        "/login"                           = "passwords"
        "/device"                          = "passwords"
        "/account/security"                = "passwords"
        "/auth/login"                      = "passwords"
        "/auth/password/forgot"            = "passwords"
        "/auth/register/start"             = "passwords"
        "/auth/emails"                     = "passwords"
        "/auth/2fa/verify"                 = "passwords"
        "/flow/api/v1/form/password"       = "passwords"
        "/simplelogin/api/v1/authenticate" = "passwords"
        "/projects/shop/invites"           = "passwords"
        "/oauth2/token"                    = "tokens"
        "/oauth/token"                     = "tokens"
        "/oauth2/introspect"               = "tokens"
        "/scim/v2/Users"                   = "tokens"
        "/userinfo"                        = "tokens"
        "/oauth2/userInfo"                 = "tokens"
        "/oauth2/revoke"                   = "tokens"
        "/oauth/revoke"                    = "tokens"
        "/authorize"                       = "general"
        "/v2/logout"                       = "general"
        "/auth/token/refresh"              = "tokens"
        "/simplelogin/api/v1/token"        = "passwords"
        "/login?x"                         = "passwords"
        "/.well-known/jwks.json"           = "tokens"
        "/oauth2/auth"                     = "general"
        "/oauth2/register"                 = "general"
        "/login/callback/apple"            = "general"
        "/admin/oauth2/token"              = "general"
      } :
      can(regex(local.rate_rules.passwords.paths, path)) == (limit == "passwords") && can(regex(local.rate_rules.tokens.paths, path)) == (limit == "tokens")
    ])
    error_message = "Each path must fall under its own rate limit."
  }
}

run "new_secret_is_accepted_before_it_is_sent" {
  variables {
    edge = { secrets = ["secret-1", "secret-2"] }
  }

  assert {
    condition = (
      toset(split(",", aws_lambda_function.function["token"].environment[0].variables.POSTERN_EDGE_SECRET_SHA256)) ==
      toset([for secret in terraform_data.edge_secret : nonsensitive(sha256(secret.triggers_replace))])
    ) && terraform_data.edge_secret["secret-1"].triggers_replace != terraform_data.edge_secret["secret-2"].triggers_replace
    error_message = "Functions must accept two different secrets."
  }

  assert {
    condition     = contains(one(aws_cloudfront_distribution.host["auth.example.com"].origin).custom_header[*].value, terraform_data.edge_secret["secret-1"].triggers_replace)
    error_message = "CloudFront must go on sending the old secret."
  }
}

# In a plan, a secret that was about to be drawn again would be unknown, and fail this.
run "first_label_is_the_one_that_is_sent" {
  command = plan

  variables {
    edge = { secrets = ["secret-2", "secret-1"] }
  }

  assert {
    condition     = contains(one(aws_cloudfront_distribution.host["auth.example.com"].origin).custom_header[*].value, terraform_data.edge_secret["secret-2"].triggers_replace)
    error_message = "CloudFront must send the new secret."
  }
}
