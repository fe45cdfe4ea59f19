//! `sirrus demo`

use std::path::PathBuf;

use clap::Args;

use super::analyze::write_pictures;
use super::automation::Lanes;
use super::batch::make_folder;
use super::console;
use super::options::Inputs;
use super::outcome::Outcome;
use super::stream::{Block, Dry, Stream};
use crate::dsp::{Signal, sounds};
use crate::files;
use crate::reverb::{Bus, Controls, Format, Settings};
use crate::room::built_in;
use crate::space::Layout;
use crate::study::{Survey, SurveyOptions};

const RATE_HZ: u32 = 48_000;

#[derive(Args)]
pub struct Demo {
    /// The folder to write into
    #[arg(short, long, value_name = "FOLDER", default_value = "sirrus-demo")]
    output: PathBuf,
}

impl Demo {
    pub fn run(&self) -> Outcome {
        make_folder(&self.output)?;
        let (sound, mono) = (Signal::new(RATE_HZ, vec![sounds::phrase(RATE_HZ)]), Layout::usual(1));
        let path = self.output.join("dry.wav");
        files::write_wav(&path, &sound, files::Labels::Speakers(mono.mask()))?;
        console::wrote(&path, "a clap and a short tune, with no room");

        let hall = Settings {
            controls: Controls::default(),
            ..Settings::new(built_in("hall").expect("the hall is built in"))
        };
        let dry = Dry {
            bus: Bus::of(Format::Speakers(mono)),
            rate_hz: RATE_HZ,
            frames: Some(sound.frames() as u64),
        };
        for layout in ["stereo", "5.1", "binaural"] {
            let path = self.output.join(format!("hall-{layout}.wav"));
            let mut stream = Stream::new(
                &hall.clone().layout(layout)?,
                Lanes::default(),
                &dry,
                Block::Frames(1024),
                &path,
            )?;
            stream.play(sound.channels().to_vec())?;
            stream.finish()?;
        }
        let survey = console::with_bar("Measuring", |progress| {
            Survey::of_room(&hall.assets.room, SurveyOptions::default(), progress)
        });
        write_pictures(
            &survey,
            Some(&self.output.join("hall-report.html")),
            None,
            &Inputs::default(),
        )?;
        console::note(
            "The hall is simulated. To hear a measured one: sirrus process dry.wav --room ROOM.wav --layout 5.1 -o out.wav",
        );
        Ok(())
    }
}
