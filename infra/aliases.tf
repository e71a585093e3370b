# Each change of a function's code or settings publishes a version, and the gateway calls an alias.

resource "aws_lambda_alias" "live" {
  for_each = local.functions

  name             = "live"
  function_name    = aws_lambda_function.function[each.key].function_name
  function_version = lookup(var.functions.versions, each.key, aws_lambda_function.function[each.key].version)

  lifecycle {
    precondition {
      condition     = length(setsubtract(keys(var.functions.versions), keys(local.functions))) == 0
      error_message = "`functions.versions` names functions that the manifest does not have: ${join(", ", setsubtract(keys(var.functions.versions), keys(local.functions)))}."
    }
  }
}

resource "aws_lambda_permission" "live" {
  for_each = local.routed_functions

  statement_id  = "gateway-live"
  action        = "lambda:InvokeFunction"
  function_name = aws_lambda_alias.live[each.key].function_name
  qualifier     = aws_lambda_alias.live[each.key].name
  principal     = "apigateway.amazonaws.com"
  source_arn    = "${aws_apigatewayv2_api.main.execution_arn}/*"
}
