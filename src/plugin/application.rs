//! Sirrus as nice-plug knows it: the names and ids of both formats, and the standalone application.
//!
//! nice-plug's VST3 and CLAP wrappers are not used. `docs/architecture.md` says why.

use std::sync::Arc;

use nice_plug::prelude::*;
use nice_plug_egui::{EguiEditor, EguiEditorState, EguiNiceSettings};

use super::instance::{Instance, in_order};
use super::processor::Block;
use super::repaint;
use super::window::App;
use crate::convolve::MAX_CHANNELS;
use crate::reverb::{Bus, Buses};

/// The VST3 class that starts at 64 channels, for hosts that never widen a plugin.
pub const WIDE_CLASS_ID: [u8; 16] = *b"SirrusReverbWide";
pub const WIDE_NAME: &str = "Sirrus Surround";

pub struct Sirrus(Arc<Instance>);

impl Default for Sirrus {
    fn default() -> Self {
        Self(Arc::new(Instance::new(|_| ())))
    }
}

/// With no host, only the editor sets the parameters, and it needs none of nice-plug's for that.
#[derive(Params)]
struct NoParams {}

/// Mono, and then stereo to 2, 3 and more outputs.
static IO_LAYOUTS: [AudioIOLayout; MAX_CHANNELS] = {
    let mut layouts = [AudioIOLayout::const_default(); _];
    let mut index = 0;
    while index < layouts.len() {
        layouts[index].main_input_channels = NonZeroU32::new(if index == 0 { 1 } else { 2 });
        layouts[index].main_output_channels = NonZeroU32::new(index as u32 + 1);
        index += 1;
    }
    layouts
};

/// Runs the plugin as an application until its window closes, and says whether it could start.
#[cfg(feature = "standalone")]
pub fn run_standalone(outputs: usize, audio_options: &[String]) -> bool {
    let own = ["sirrus app --".to_owned(), format!("--audio-layout={outputs}")];
    nice_export_standalone_with_args::<Sirrus, _>([&own, audio_options].concat())
}

impl Plugin for Sirrus {
    const NAME: &str = "Sirrus";
    const VENDOR: &str = "Sirrus";
    const URL: &str = "";
    const EMAIL: &str = "";
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &[AudioIOLayout] = &IO_LAYOUTS;

    type Editor = EguiEditor<App>;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        Arc::new(NoParams {})
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
        let app = App::standalone(self.0.clone());
        nice_plug_egui::create_egui_editor(
            EguiEditorState::from_size(app.window_size(), 1.0),
            self.0.repaint.notifier.clone(),
            EguiNiceSettings::new()
                .with_tile(Self::NAME)
                .with_repaint_poll_interval(repaint::POLL)
                .with_resize_hint(ResizeHint::resizable()),
            app,
        )
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        let Some(rate_hz) = Instance::rounded_rate_hz(config.sample_rate.into()) else {
            return false;
        };
        let [input, output] = [layout.main_input_channels, layout.main_output_channels]
            .map(|count| Bus::counted(count.map_or(1, |count| count.get() as usize)));
        let buses = Buses { input, output };
        self.0.set_up(rate_hz, buses.clone());
        self.0.activate(config.max_buffer_size as usize, in_order(&buses));
        true
    }

    fn deactivate(&mut self) {
        self.0.deactivate();
    }

    fn reset(&mut self) {
        self.0.reset();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        _: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let (frames, mut channels) = (buffer.samples(), [std::ptr::null_mut(); MAX_CHANNELS]);
        channels
            .iter_mut()
            .zip(buffer.as_slice())
            .for_each(|(pointer, channel)| *pointer = channel.as_mut_ptr());
        // SAFETY: each pointer is null, or leads to a channel of the buffer, which is borrowed for this call.
        let block = unsafe { Block::new([(channels.as_ptr(), channels.len()); 2], frames) };
        self.0.process(&block, |_| ());
        ProcessStatus::KeepAlive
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
