//! A player whose voices are rendered on the test's own thread, at a time that the test chooses.

use crate::dsp::Signal;
use crate::progress::Progress;
use crate::reverb::{
    Bus, Buses, Control, Controls, Fit, Format, Player, Renderer, Settings, Supplier,
};
use crate::testing::*;

pub fn buses(input: &str, output: &str) -> Buses {
    let [input, output] = [input, output].map(|name| Bus::of(Format::named(name).unwrap()));
    Buses { input, output }
}

pub fn settings(field: Signal, layout: &str, changes: &[(Control, f32)]) -> Settings {
    let settings = Settings::new(recording(field)).layout(layout).unwrap();
    Settings { controls: changed(settings.controls, changes), ..settings }
}

pub fn changed(controls: Controls, changes: &[(Control, f32)]) -> Controls {
    changes.iter().fold(controls, |controls, &(control, value)| controls.with(control, value))
}

pub fn response(settings: &Settings) -> Signal {
    Renderer::response(settings, RATE_HZ, None, |_| ())
}

pub fn seconds(frame: usize) -> f32 {
    frame as f32 / RATE_HZ as f32
}

/// The peak of what a steady low tone has above 2 kHz, against the tone's own. Its first half
/// second and its end are left out.
pub fn splatter_db(output: &Signal) -> f64 {
    let frames = output.frames();
    let mut faded = output.clone();
    faded.shape(|frame| crate::dsp::fade(frame.min(frames - frame) as f32, 0.0, 4000.0));
    let fft = crate::dsp::RealFft::at_least(frames);
    let lowest_bin = 2000 * fft.size() / RATE_HZ as usize;
    let highs = |channel: &Vec<f32>| {
        let mut spectrum = fft.forward(channel);
        spectrum[..lowest_bin].fill(Default::default());
        fft.inverse(spectrum, frames)
    };
    let highs = Signal::new(RATE_HZ, faded.channels().iter().map(highs).collect());
    let [highs, tone] = [&highs, output].map(|signal| signal.excerpt(24_000..frames - 4000).peak());
    2.0 * db((highs / tone).into())
}

pub struct Rig {
    pub player: Player,
    pub settings: Settings,
    rate_hz: u32,
    /// It is a bounce. Otherwise only `answer` renders.
    pub waits: bool,
    /// How many voices have been rendered.
    pub renderings: usize,
    supplier: Supplier,
    channels: [usize; 2],
}

impl Rig {
    pub fn new(settings: &Settings, input: &str) -> Self {
        Self::at_rate(settings, input, RATE_HZ)
    }

    pub fn at_rate(settings: &Settings, input: &str, rate_hz: u32) -> Self {
        let buses = Buses { output: Bus::of(settings.played_format()), ..buses(input, "mono") };
        let mut player = Player::new(rate_hz, &buses);
        player.set(&settings.controls, 0);
        let channels = [buses.input.channels, buses.output.channels];
        let supplier = Supplier::new(player.handover().clone(), rate_hz, buses, 128).unwrap();
        Self {
            player,
            settings: settings.clone(),
            rate_hz,
            waits: true,
            renderings: 0,
            supplier,
            channels,
        }
    }

    /// The controls are the settings', but for these.
    pub fn set(&mut self, changes: &[(Control, f32)]) {
        self.player.set(&changed(self.settings.controls, changes), 0);
    }

    pub fn answer(&mut self) {
        self.renderings += answer(&mut self.supplier, &self.settings, self.rate_hz);
    }

    /// Another room, as from the editor.
    pub fn pick(&mut self, field: Signal) {
        self.settings.assets.room = recording(field);
        self.player.set(&self.settings.controls, self.player.heard_assets_changes() + 1);
    }

    /// Offers the open order's draft, if it has one.
    pub fn draft(&mut self) {
        let order = self.supplier.handover.open_order().unwrap();
        let settings = Settings { controls: order.wanted.controls, ..self.settings.clone() };
        let fit = Fit::whole(settings, self.rate_hz, 2).unwrap();
        self.supplier.offer_draft(&order, &fit, Progress::UNWATCHED).unwrap();
    }

    /// Calls `between` with the frame at which each block starts. Missing channels are silent.
    pub fn play(
        &mut self,
        input: &[Vec<f32>],
        block: usize,
        mut between: impl FnMut(&mut Self, usize),
    ) -> Signal {
        let (frames, mut channels) = (input[0].len(), input.to_vec());
        channels.resize(self.channels[0].max(self.channels[1]), vec![0.0; frames]);
        for start in (0..frames).step_by(block) {
            between(self, start);
            let mut block: Vec<_> = channels
                .iter_mut()
                .map(|channel| &mut channel[start..frames.min(start + block)])
                .collect();
            let mut wait =
                || self.renderings += answer(&mut self.supplier, &self.settings, self.rate_hz);
            self.player.process(&mut block, self.waits.then_some(&mut wait));
        }
        channels.truncate(self.channels[1]);
        Signal::new(RATE_HZ, channels)
    }

    pub fn hear(&mut self, input: &[Vec<f32>]) -> Signal {
        self.play(input, 441, |_, _| ())
    }
}

fn answer(supplier: &mut Supplier, settings: &Settings, rate_hz: u32) -> usize {
    let Some(order) = supplier.handover.open_order() else { return 0 };
    let settings = Settings { controls: order.wanted.controls, ..settings.clone() };
    let fit = Fit::whole(settings, rate_hz, 2).unwrap();
    let (voice, _) = supplier.render(&order, &fit, Progress::new(&|_| Ok(()))).unwrap();
    supplier.offer(&order, voice);
    1
}
