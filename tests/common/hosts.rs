//! Both formats of the plugin, each in a host of its own.

#![allow(dead_code, reason = "each test program uses a part of this")]

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use sirrus as _;
use xtask::{Clap, Plugin, Vst3, Vst3Factory};

use crate::common::Channels;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Clap,
    Vst3,
}

pub const FORMATS: [Format; 2] = [Format::Clap, Format::Vst3];

/// From the bundle that `SIRRUS_CLAP` names, or else from the same code inside this program.
pub fn clap() -> Clap {
    unsafe extern "C" {
        safe static clap_entry: clack_host::entry::EntryDescriptor;
    }
    let entry = match std::env::var_os("SIRRUS_CLAP") {
        Some(bundle) => xtask::load_bundle(bundle.as_ref()).unwrap(),
        // SAFETY: the entry is our own plugin's.
        None => unsafe { xtask::PluginEntry::load_from_raw(&clap_entry, c"Sirrus.clap") }.unwrap(),
    };
    Clap::new(&entry).unwrap()
}

pub fn vst3_in(host_name: &str) -> Vst3 {
    unsafe extern "system" {
        fn GetPluginFactory() -> *mut Vst3Factory;
    }
    // SAFETY: the factory is our own plugin's.
    unsafe { Vst3::new(GetPluginFactory(), host_name) }.unwrap()
}

pub fn vst3() -> Vst3 {
    vst3_in("xtask")
}

impl Format {
    pub fn instance(self) -> Box<dyn Plugin> {
        match self {
            Self::Clap => Box::new(clap()),
            Self::Vst3 => Box::new(vst3()),
        }
    }

    pub fn other(self) -> Self {
        if self == Self::Clap { Self::Vst3 } else { Self::Clap }
    }

    /// An instance that waits for its renderings.
    pub fn bouncing(self, bus: &str, state: &[u8]) -> Box<dyn Plugin> {
        let mut plugin = self.instance();
        plugin.select(bus).unwrap();
        plugin.load(state).unwrap();
        plugin.set_offline(true).unwrap();
        plugin
    }
}

pub const CLICK_FRAMES: usize = 24_000;

/// The response to a click on the first input.
pub fn click(plugin: &mut dyn Plugin, rate_hz: u32) -> Channels {
    let mut audio = plugin.activate(rate_hz, 512).unwrap();
    let response = audio.play(&[vec![1.0]], CLICK_FRAMES, &[512]).unwrap();
    plugin.deactivate(audio);
    response
}

/// How many threads of the plugin's there are, on Linux. One that has been joined stays listed for a moment.
pub fn own_threads() -> usize {
    let count = || {
        let tasks = std::fs::read_dir("/proc/self/task").into_iter().flatten().flatten();
        let names = tasks.filter_map(|task| std::fs::read_to_string(task.path().join("comm")).ok());
        names.filter(|name| name.starts_with("sirrus")).count()
    };
    if count() > 0 {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    count()
}

/// True in a process that has an empty display and home to itself. Anywhere else it runs this test
/// again in such a process, and is false once that has passed. The home's `bin` comes first in `PATH`.
pub fn has_own_display() -> bool {
    const MARK: &str = "SIRRUS_OWN_DISPLAY";
    if std::env::var_os(MARK).is_some() {
        return true;
    }
    let mut server = Command::new("Xvfb")
        .args("-displayfd 1 -noreset -nolisten tcp -screen 0 2560x1600x24".split(' '))
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .expect("Xvfb is installed");
    let display = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let home = tempfile::tempdir().unwrap();
    let test = Command::new(std::env::current_exe().unwrap())
        .args([std::thread::current().name().unwrap(), "--exact", "--ignored", "--nocapture"])
        .envs([(MARK, "1"), ("DISPLAY", &format!(":{display}"))])
        .envs([("HOME", home.path()), ("XDG_CONFIG_HOME", home.path())])
        .env("PATH", format!("{}/bin:{}", home.path().display(), std::env::var("PATH").unwrap()))
        .env_remove("XDG_CURRENT_DESKTOP")
        .env_remove("GDK_SCALE")
        .env_remove("QT_SCALE_FACTOR")
        .output();
    // Asked to end, it removes its socket.
    Command::new("sh").args(["-c", &format!("kill {}", server.id())]).status().unwrap();
    server.wait().unwrap();
    let test = test.unwrap();
    let [printed, errors] =
        [test.stdout, test.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    print!("{printed}");
    assert!(
        test.status.success() && printed.contains(" 1 passed") && !errors.contains("panicked"),
        "{}\n{errors}",
        test.status
    );
    false
}
