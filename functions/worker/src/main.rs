#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), postern_http::RunError> {
    postern_http::batch::run(postern_worker::WorkerFunction::new(&postern_aws::Aws::from_env()?))
        .await
}
