//! Type-checks the systems that this one cannot run.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::build::{output, root};

const TARGETS: [&str; 2] = ["aarch64-apple-darwin", "x86_64-pc-windows-msvc"];

fn sysroot(rustc: &Path) -> Result<PathBuf> {
    Ok(String::from_utf8(output(Command::new(rustc).args(["--print", "sysroot"]))?)?.trim().into())
}

/// Uses a target's standard library if it is installed, and else builds it from source, with this
/// toolchain or with Debian's.
pub fn check() -> Result<()> {
    let has_source = |rustc: &Path| {
        sysroot(rustc).is_ok_and(|sysroot| sysroot.join("lib/rustlib/src/rust/library").exists())
    };
    for target in TARGETS {
        let is_installed = sysroot(Path::new("rustc"))?.join("lib/rustlib").join(target).exists();
        let bin =
            Path::new(if is_installed || has_source(Path::new("rustc")) { "" } else { "/usr/bin" });
        let mut cargo = Command::new(bin.join("cargo"));
        cargo
            .args([
                "check",
                "--locked",
                "--package",
                "sirrus",
                "--target",
                target,
                "--target-dir",
                "target/platforms",
            ])
            .current_dir(root());
        if !is_installed {
            ensure!(
                has_source(&bin.join("rustc")),
                "there is no standard library for {target}: run `rustup target add {target}`, or install Debian's rustc-web, cargo-web and rust-web-src"
            );
            cargo
                .args(["-Zbuild-std", "--ignore-rust-version"])
                .env("RUSTC_BOOTSTRAP", "1")
                .env("RUSTC", bin.join("rustc"));
        }
        output(&mut cargo)?;
        eprintln!("{target} type-checks");
    }
    Ok(())
}
