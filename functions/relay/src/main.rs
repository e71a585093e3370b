#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), postern_http::RunError> {
    postern_http::batch::run(postern_relay::RelayFunction::new(&postern_aws::Aws::from_env()?))
        .await
}
