//! The least that a zbus service can be, as a yardstick for the daemon's size.

struct Minimal;

#[zbus::interface(name = "io.paneld1.Minimal")]
impl Minimal {
    fn ping(&self) {}
}

fn main() -> zbus::Result<()> {
    zbus::block_on(async {
        let builder = zbus::connection::Builder::session().name("io.paneld1.Minimal");
        let _connection = builder.serve_at("/", Minimal).build().await?;
        println!("serving");
        std::future::pending().await
    })
}
