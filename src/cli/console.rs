//! Data, notes and progress bars.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::path::Path;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::outcome::{Failure, Outcome};
use crate::progress::{Cancelled, Progress};
use crate::reverb::{Cast, Control, Settings};

const BAR_STEPS: u64 = 1000;

/// Prints a result. A reader that has gone, such as `head`, is no error.
pub fn data(text: impl Display) -> Outcome {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

pub fn note(text: impl Display) {
    // There is nowhere left to report a failure to.
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub fn report((Failure::Input(message) | Failure::Usage(message)): &Failure) {
    note(format!("error: {message}"));
}

pub fn warn(text: impl Display) {
    note(format!("warning: {text}"));
}

pub fn wrote(path: &Path, what: impl Display) {
    note(format!("Wrote {}: {what}", path.display()));
}

/// Runs long work to its end.
pub fn with_bar<T>(label: &'static str, work: impl FnOnce(Progress) -> Result<T, Cancelled>) -> T {
    let bar = Bar::new(label);
    Progress::uncancelled(|share| bar.set(share), work)
}

/// Shows only on a terminal, and clears itself when dropped.
pub struct Bar(ProgressBar);

impl Bar {
    pub fn new(label: &'static str) -> Self {
        let style = ProgressStyle::with_template("{msg:10} {bar:40} {percent:>3} %")
            .expect("the template is valid");
        // The rooms of a folder share one bar.
        let bar = if rayon::current_thread_index().is_some() {
            ProgressBar::hidden()
        } else {
            ProgressBar::new(BAR_STEPS)
        };
        Self(bar.with_style(style).with_message(label).with_finish(ProgressFinish::AndClear))
    }

    pub fn set(&self, share: f32) {
        self.0.set_position((share * BAR_STEPS as f32) as u64);
    }
}

/// Says which of the controls that were set have nothing to act on.
pub fn warn_of_idle(settings: &Settings, cast: &Cast) {
    let is_set = |control: &Control| settings.controls[*control] != control.spec().default;
    for control in Control::ALL.into_iter().filter(is_set) {
        if let Some(reason) = settings.why_idle(control, cast) {
            warn(format!("--{} does nothing, since {reason}", control.spec().id));
        }
    }
}
