#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), postern_http::RunError> {
    postern_http::run(postern_saml::SamlFunction::new(&postern_aws::Aws::from_env()?)).await
}
