//! The command line: arguments, progress and messages.
//!
//! Data goes to standard output, and everything else to standard error.

mod analyze;
#[cfg(feature = "standalone")]
mod app;
mod automation;
mod batch;
mod bench;
mod bench_library;
mod bench_play;
mod bench_room;
mod compare;
mod console;
mod demo;
mod dry;
mod kurtosis;
mod layouts;
mod measure;
mod options;
mod outcome;
mod performer;
#[cfg(feature = "plugin")]
mod preset;
mod process;
mod reflections;
mod render;
mod rooms;
mod stream;
mod sweep;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use outcome::Failure;

/// A spatial convolution reverb: one B-format room response on any loudspeaker layout, on
/// headphones or in Ambisonics.
#[derive(Parser)]
#[command(name = "sirrus", version, after_help = "To hear it without any input, run: sirrus demo")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Play a generated sound through the built-in hall, to files
    Demo(demo::Demo),
    /// Write a room's response for each channel of a layout
    Render(render::Render),
    /// Play a dry sound through a room, as the plugin would
    Process(process::Process),
    /// Store a room and its settings in a VST3 preset
    #[cfg(feature = "plugin")]
    Preset(preset::Preset),
    /// Open the plugin's window and play through the sound card, without a DAW
    #[cfg(feature = "standalone")]
    App(app::App),
    /// Write a sweep to play in a room
    Sweep(sweep::Sweep),
    /// Turn the recording of a sweep into a room
    Measure(measure::Measure),
    /// Measure a response: ISO 3382 figures, auditory decay, maps and a report
    Analyze(analyze::Analyze),
    /// List a response's early reflections
    Reflections(reflections::Reflections),
    /// Score one response against another, or a rendering against its source
    Compare(compare::Compare),
    /// Measure a sound's kurtosis in 16 auditory bands
    Kurtosis(kurtosis::Kurtosis),
    /// List the rooms in folders and zip archives, with their kinds and decay times
    Rooms(rooms::Rooms),
    /// List the layouts, or the channels of one
    Layouts(layouts::Layouts),
    /// Measure the convolver's speed, memory and error
    Bench(bench::Bench),
    /// Measure the time and memory that rendering and mapping a room take
    BenchRoom(bench_room::BenchRoom),
    /// Measure what the plugin takes to start a hall and to play it, and how soon a picked one is heard
    BenchPlay(bench_play::BenchPlay),
    /// Measure the time that indexing a library of rooms, and opening it again, take
    BenchLibrary(bench_library::BenchLibrary),
}

/// Exits with 0 when done, 1 for bad input and 2 for bad usage.
pub fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Demo(demo) => demo.run(),
        Command::Render(render) => render.run(),
        Command::Process(process) => process.run(),
        #[cfg(feature = "plugin")]
        Command::Preset(preset) => preset.run(),
        #[cfg(feature = "standalone")]
        Command::App(app) => app.run(),
        Command::Sweep(sweep) => sweep.run(),
        Command::Measure(measure) => measure.run(),
        Command::Analyze(analyze) => analyze.run(),
        Command::Reflections(reflections) => reflections.run(),
        Command::Compare(compare) => compare.run(),
        Command::Kurtosis(kurtosis) => kurtosis.run(),
        Command::BenchRoom(bench) => bench.run(),
        Command::BenchPlay(bench) => bench.run(),
        Command::BenchLibrary(bench) => bench.run(),
        Command::Rooms(rooms) => rooms.run(),
        Command::Layouts(layouts) => layouts.run(),
        Command::Bench(bench) => bench.run(),
    };
    match outcome.inspect_err(console::report) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::Input(_)) => ExitCode::from(1),
        Err(Failure::Usage(_)) => ExitCode::from(2),
    }
}
