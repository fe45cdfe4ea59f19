//! Puts the bundles in the per-user folders that the VST3 and CLAP specifications name.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::build::{BUNDLES, Built};

fn folders() -> Option<[PathBuf; 2]> {
    let (base, names) = if cfg!(target_os = "macos") {
        (dirs::home_dir()?.join("Library/Audio/Plug-Ins"), ["VST3", "CLAP"])
    } else if cfg!(windows) {
        (dirs::data_local_dir()?.join("Programs").join("Common"), ["VST3", "CLAP"])
    } else {
        (dirs::home_dir()?, [".vst3", ".clap"])
    };
    Some(names.map(|name| base.join(name)))
}

pub fn install(built: &Built) -> Result<()> {
    for (name, folder) in
        BUNDLES.into_iter().zip(folders().context("this user has no home folder")?)
    {
        fs::create_dir_all(&folder)?;
        // Writing into a library that a host has loaded would crash it, so the copy is moved into place.
        let (staging, destination) = (tempfile::tempdir_in(&folder)?, folder.join(name));
        copy(&built.bundle(name), &staging.path().join("new"))
            .with_context(|| format!("{name} could not be copied"))?;
        if destination.symlink_metadata().is_ok() {
            fs::rename(&destination, staging.path().join("old"))
                .with_context(|| format!("{} is in use", destination.display()))?;
        }
        fs::rename(staging.path().join("new"), &destination)?;
        eprintln!("Installed {}", destination.display());
    }
    Ok(())
}

fn copy(from: &Path, to: &Path) -> std::io::Result<()> {
    if !from.is_dir() {
        return fs::copy(from, to).map(drop);
    }
    fs::create_dir(to)?;
    from.read_dir()?.try_for_each(|entry| {
        entry.and_then(|entry| copy(&entry.path(), &to.join(entry.file_name())))
    })
}
