//! The command line: arguments, progress and messages.
//!
//! Data goes to standard output, and everything else to standard error.

mod bench;
mod console;
mod demo;
mod layouts;
mod options;
mod process;
mod render;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// A spatial convolution reverb: one B-format room response on any loudspeaker layout, on
/// headphones or in Ambisonics.
#[derive(Parser)]
#[command(name = "sirrus", version, after_help = "To hear it without any input, run: sirrus demo")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Play a generated sound through the built-in hall, to files
    Demo(demo::Demo),
    /// Write a room's response for each channel of a layout
    Render(render::Render),
    /// Play a dry sound through a room, as the plugin would
    Process(process::Process),
    /// List the layouts, or the channels of one
    Layouts(layouts::Layouts),
    /// Measure the convolver's speed, memory and error
    Bench(bench::Bench),
}

/// Why a command stopped.
enum Failure {
    Input(String),
    Usage(String),
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Input(error.to_string())
    }
}

type Outcome<T = ()> = Result<T, Failure>;

/// Exits with 0 when done, 1 for bad input and 2 for bad usage.
pub fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Demo(demo) => demo.run(),
        Command::Render(render) => render.run(),
        Command::Process(process) => process.run(),
        Command::Layouts(layouts) => layouts.run(),
        Command::Bench(bench) => bench.run(),
    };
    let (message, status) = match outcome {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Input(message)) => (message, 1),
        Err(Failure::Usage(message)) => (message, 2),
    };
    console::note(format!("error: {message}"));
    ExitCode::from(status)
}
