#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), postern_http::RunError> {
    postern_http::run(postern_scim::ScimFunction::new(&postern_aws::Aws::from_env()?)).await
}
