//! Packs a release archive, with the licences of everything that is linked into it.

use std::collections::{BTreeMap, BTreeSet};
use std::env::consts::{ARCH, OS};
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use flate2::{Compression, write::GzEncoder};
use serde_json::Value;

use crate::build::{BUNDLES, Built, metadata, output, root};

pub fn pack(built: &Built) -> Result<()> {
    let version = String::from_utf8(output(Command::new(&built.command).arg("--version"))?)?;
    let name = format!("{}-{OS}-{ARCH}", version.trim().replace(' ', "-"));
    let (folder, inside) = (built.target.join("dist"), Path::new(&name));
    fs::create_dir_all(&folder)?;
    let (path, credits_path) =
        (folder.join(format!("{name}.tar.gz")), folder.join("THIRD-PARTY.md"));
    fs::write(&credits_path, credits()?)?;

    let mut archive =
        tar::Builder::new(GzEncoder::new(File::create(&path)?, Compression::default()));
    archive.mode(tar::HeaderMode::Deterministic);
    let own = ["README.md", "LICENSE", "docs"].map(|file| root().join(file));
    for source in BUNDLES
        .map(|bundle| built.bundle(bundle))
        .iter()
        .chain(&own)
        .chain([&built.command, &credits_path])
    {
        let destination = inside.join(source.file_name().unwrap_or_default());
        let added = if source.is_dir() {
            archive.append_dir_all(destination, source)
        } else {
            archive.append_path_with_name(source, destination)
        };
        added.with_context(|| format!("{} could not be packed", source.display()))?;
    }
    archive.into_inner()?.finish()?;
    println!("{}", path.display());
    Ok(())
}

/// The assets' credits, each linked crate with its licence, and each distinct licence text.
fn credits() -> Result<String> {
    let tree = output(
        Command::new("cargo")
            .args([
                "tree",
                "-p",
                "sirrus",
                "-e",
                "normal,no-proc-macro",
                "--prefix=none",
                "--format={p}",
            ])
            .current_dir(root()),
    )?;
    let linked: BTreeSet<_> =
        str::from_utf8(&tree)?.lines().skip(1).map(|line| line.trim_end_matches(" (*)")).collect();
    let mut page = fs::read_to_string(root().join("assets/README.md"))?
        + "\n# Crates\n\n| Crate | Licence | Source |\n|---|---|---|\n";
    let mut texts = BTreeMap::<String, Vec<String>>::new();
    for package in metadata(&[])?["packages"].as_array().context("cargo lists no packages")? {
        let field = |key: &str| package.get(key).and_then(Value::as_str).unwrap_or_default();
        let title = format!("{} v{}", field("name"), field("version"));
        if linked.contains(title.as_str()) {
            page += &format!("| {title} | {} | {} |\n", field("license"), field("repository"));
            for text in
                licence_texts(Path::new(field("manifest_path")).parent().unwrap_or(Path::new("")))
            {
                texts.entry(text).or_default().push(title.clone());
            }
        }
    }
    page.extend(texts.iter().map(|(text, crates)| {
        format!("\n## {}\n\n````\n{}\n````\n", crates.join(", "), text.trim())
    }));
    Ok(page)
}

/// Fonts keep theirs beside them.
fn licence_texts(folder: &Path) -> Vec<String> {
    let is_licence = |name: &str| {
        ["licen", "copying", "notice", "unlicense"].iter().any(|start| name.starts_with(start))
    };
    let entries = |folder: &Path| {
        folder
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| (entry.file_name().to_string_lossy().to_lowercase(), entry.path()))
    };
    let files = entries(folder)
        .filter(|(name, _)| is_licence(name))
        .chain(entries(&folder.join("fonts")).filter(|(name, _)| name.ends_with(".txt")));
    files.filter_map(|(_, path)| fs::read_to_string(path).ok()).collect()
}
