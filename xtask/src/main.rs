//! `cargo xtask`: builds, installs and packs the plugin, and runs it in a host.

mod bench;
mod build;
mod dist;
mod install;
mod platforms;
mod screenshot;

use anyhow::Result;
use clap::{Parser, Subcommand};

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
struct Arguments {
    #[command(subcommand)]
    task: Task,
}

#[derive(Subcommand)]
enum Task {
    /// Build the VST3 and the CLAP into target/bundled: `bundle sirrus --release`
    Bundle {
        /// The package, and then arguments for `cargo build`
        #[arg(required = true, trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// Build the bundles, and put them where this user's hosts look
    Install(build::Build),
    /// Pack the bundles, the command, the docs and the licences into target/dist
    Dist(build::Build),
    /// Type-check the macOS and the Windows build
    CheckPlatforms,
    /// Open the bundled plugin's window in a host, and save a picture of it
    Screenshot(screenshot::Screenshot),
    /// Time the bundled plugin in a CLAP host, as `sirrus bench` times its convolver
    Bench(bench::Bench),
}

fn main() -> Result<()> {
    match Arguments::parse().task {
        Task::Bundle { arguments } => build::bundle(arguments),
        Task::Install(build) => install::install(&build.run()?),
        Task::Dist(build) => dist::pack(&build.run()?),
        Task::CheckPlatforms => platforms::check(),
        Task::Screenshot(screenshot) => screenshot.run(),
        Task::Bench(bench) => bench.run(),
    }
}
