//! The plugin: parameters, state, buses, and the VST3 and CLAP shims around nice-plug.

mod application;
mod clap;
mod edits;
mod geometry;
mod instance;
mod link;
mod parameter;
mod parameters;
mod preset;
mod processor;
mod project;
mod state;
mod values;
mod vst3;
mod window;
mod wrapped_window;

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use link::HostLink;
use nice_plug::prelude::*;
use parameters::Parameters;
pub use preset::vst3_preset;

use crate::convolve::MAX_CHANNELS;
use crate::reverb::{Bus, Buses, Handover, Knobs, Playback, Player, Session, Worker};

/// Wider than the rates of files, since hosts oversample, and validators try odd rates.
const HOST_RATES_HZ: RangeInclusive<u32> = 1000..=768_000;
/// Activation waits this long for the first rendering, so that playback starts with it. A larger
/// room fades in when it is ready, and does not hold up the host.
const ACTIVATION_WAIT: Duration = Duration::from_secs(3);
/// A bounce waits for every rendering. The limit only guards against a worker that hangs.
const BOUNCE_WAIT: Duration = Duration::from_secs(600);

pub struct Sirrus {
    parameters: Arc<Parameters>,
    session: Arc<Session>,
    worker: Arc<Worker>,
    link: Arc<HostLink>,
    knobs: Arc<Knobs>,
    seen_turns: Option<u64>,
    /// Some while active.
    player: Option<Player>,
}

impl Default for Sirrus {
    fn default() -> Self {
        let (session, link) = (Arc::new(Session::default()), HostLink::of_new_instance());
        // Hosts may ask for the tail before they activate.
        link.tail_frames.store(session.assets().room.signal().frames() as u32, Relaxed);
        Self {
            parameters: Arc::new(Parameters::new(session.clone(), link.clone())),
            worker: Arc::new(Worker::spawn(session.clone(), |_| ())),
            knobs: session.knobs.clone(),
            session,
            link,
            seen_turns: None,
            player: None,
        }
    }
}

/// Stereo, the default, and then n to n, 2 to n and 1 to n for every n.
static IO_LAYOUTS: [AudioIOLayout; 3 * MAX_CHANNELS - 3] = {
    const fn layout(inputs: usize, outputs: usize) -> AudioIOLayout {
        AudioIOLayout {
            main_input_channels: NonZeroU32::new(inputs as u32),
            main_output_channels: NonZeroU32::new(outputs as u32),
            ..AudioIOLayout::const_default()
        }
    }
    let mut layouts = [layout(2, 2); _];
    (layouts[1], layouts[2]) = (layout(1, 2), layout(1, 1));
    let mut index = 3;
    while index < layouts.len() {
        let outputs = index / 3 + 2;
        layouts[index] = layout([outputs, 2, 1][index % 3], outputs);
        index += 1;
    }
    layouts
};

fn channel_counts(layout: &AudioIOLayout) -> [usize; 2] {
    [layout.main_input_channels, layout.main_output_channels]
        .map(|count| count.map_or(0, |count| count.get() as usize))
}

/// Runs the plugin as an application until its window closes, and says whether it could start.
#[cfg(feature = "standalone")]
pub fn run_standalone(outputs: usize, audio_options: &[String]) -> bool {
    let wanted = [outputs.min(2), outputs];
    let index = IO_LAYOUTS.iter().position(|layout| channel_counts(layout) == wanted).unwrap_or(0);
    let own = ["sirrus app --".to_owned(), format!("--audio-layout={}", index + 1)];
    nice_export_standalone_with_args::<Sirrus, _>([&own, audio_options].concat())
}

impl Plugin for Sirrus {
    const NAME: &str = "Sirrus";
    const VENDOR: &str = "Sirrus";
    const URL: &str = "";
    const EMAIL: &str = "";
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &[AudioIOLayout] = &IO_LAYOUTS;

    type Editor = nice_plug_egui::EguiEditor<wrapped_window::Window>;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.parameters.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
        wrapped_window::create(self)
    }

    fn filter_state(state: &mut PluginState) {
        parameters::filter(state);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        let rate_hz = config.sample_rate.round() as u32;
        if !HOST_RATES_HZ.contains(&rate_hz) {
            return false;
        }
        let ([inputs, outputs], [input_mask, output_mask]) =
            (channel_counts(layout), self.link.masks());
        let bus = |mask, channels| Bus::from_mask(mask).unwrap_or_else(|| Bus::counted(channels));
        let buses = Buses { input: bus(input_mask, inputs), output: bus(output_mask, outputs) };
        let handover = Arc::new(Handover::default());
        let mut player = Player::new(rate_hz, &buses, handover.clone());
        self.session.change_setup(|setup| {
            (setup.rate_hz, setup.buses) = (rate_hz, buses);
            setup.playback =
                Some(Playback { handover, block_frames: config.max_buffer_size as usize });
        });

        if !self.link.is_restarting.load(Relaxed) {
            self.worker.wait(ACTIVATION_WAIT);
        }
        player.set(&self.knobs.controls());
        player.change_voices();
        self.link.tail_frames.store(player.tail_frames() as u32, Relaxed);
        self.player = Some(player);
        true
    }

    fn deactivate(&mut self) {
        self.session.change_setup(|setup| setup.playback = None);
        self.player = None;
    }

    fn reset(&mut self) {
        self.player.iter_mut().for_each(Player::reset);
        self.seen_turns = None;
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        _: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(player) = &mut self.player else { return ProcessStatus::Normal };
        if self.link.is_offline.load(Relaxed) && player.can_change() {
            self.worker.wait(BOUNCE_WAIT);
        }
        if let Some(controls) = self.knobs.changed_controls(&mut self.seen_turns) {
            player.set(&controls);
        }
        player.process(buffer.as_slice());
        let tail_frames = player.tail_frames() as u32;
        self.link.tail_frames.store(tail_frames, Relaxed);
        ProcessStatus::Tail(tail_frames)
    }
}

impl ClapPlugin for Sirrus {
    const CLAP_ID: &str = "org.sirrus.reverb";
    const CLAP_DESCRIPTION: Option<&str> = Some("Spatial convolution reverb");
    const CLAP_MANUAL_URL: Option<&str> = None;
    const CLAP_SUPPORT_URL: Option<&str> = None;
    const CLAP_FEATURES: &[ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Reverb,
        ClapFeature::Mono,
        ClapFeature::Stereo,
        ClapFeature::Surround,
        ClapFeature::Ambisonic,
    ];
}

impl Vst3Plugin for Sirrus {
    const VST3_CLASS_ID: [u8; 16] = *b"SirrusReverbMain";
    const VST3_SUBCATEGORIES: &[Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Reverb, Vst3SubCategory::Surround];
}

/// The class that starts at 64 channels, for hosts that never widen a plugin.
const WIDE_CLASS_ID: [u8; 16] = *b"SirrusReverbWide";
const WIDE_NAME: &str = "Sirrus Surround";
