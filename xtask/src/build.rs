//! Builds the bundles and the command, and knows where they are.

use std::env::consts::EXE_SUFFIX;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::Args;
use serde_json::Value;

pub const BUNDLES: [&str; 2] = ["Sirrus.vst3", "Sirrus.clap"];

#[derive(Args)]
pub struct Build {
    /// Take target/bundled as it is, with the command from this folder of target/, and build nothing
    #[arg(long, value_name = "FOLDER", num_args = 0..=1, default_missing_value = "release")]
    prebuilt: Option<String>,
}

pub struct Built {
    pub target: PathBuf,
    pub command: PathBuf,
}

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().map(Path::to_owned).unwrap_or_default()
}

/// Runs a program to its end, and returns what it printed.
pub fn output(command: &mut Command) -> Result<Vec<u8>> {
    let program = command.get_program().display().to_string();
    let output = command
        .stderr(std::process::Stdio::inherit())
        .output()
        .with_context(|| format!("{program} could not be started"))?;
    ensure!(output.status.success(), "{program} failed");
    Ok(output.stdout)
}

pub fn metadata(arguments: &[&str]) -> Result<Value> {
    Ok(serde_json::from_slice(&output(
        Command::new("cargo")
            .args(["metadata", "--format-version=1"])
            .args(arguments)
            .current_dir(root()),
    )?)?)
}

pub fn bundle(arguments: Vec<String>) -> Result<()> {
    // nice-plug-xtask moves to the workspace's root, and paths that the user gave must still hold.
    let folder = std::env::current_dir()?;
    nice_plug_xtask::main_with_args(
        "cargo xtask",
        ["bundle".to_owned()].into_iter().chain(arguments),
    )?;
    Ok(std::env::set_current_dir(folder)?)
}

impl Build {
    pub fn run(&self) -> Result<Built> {
        if self.prebuilt.is_none() {
            bundle(vec!["sirrus".into(), "--release".into()])?;
        }
        let target = PathBuf::from(
            metadata(&["--no-deps"])?["target_directory"]
                .as_str()
                .context("cargo names no target folder")?,
        );
        Ok(Built {
            command: target
                .join(self.prebuilt.as_deref().unwrap_or("release"))
                .join(format!("sirrus{EXE_SUFFIX}")),
            target,
        })
    }
}

impl Built {
    pub fn bundle(&self, name: &str) -> PathBuf {
        self.target.join("bundled").join(name)
    }

    /// The plugin's state for a room and options of `sirrus preset`.
    pub fn state(&self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Result<Vec<u8>> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("room.vstpreset");
        output(Command::new(&self.command).arg("preset").args(arguments).arg("-o").arg(&path))?;
        Ok(xtask::preset_state(&std::fs::read(path)?)?.to_vec())
    }
}
