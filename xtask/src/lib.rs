//! A small CLAP host, shared by the tests, the benchmark and the screenshot.

use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use anyhow::{Context, Result, ensure};
use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::configurable_audio_ports::{
    AudioPortRequest, AudioPortRequestDetails, PluginConfigurableAudioPorts,
};
use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl, PluginGui};
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::{HostState, HostStateImpl, PluginState};
use clack_extensions::surround::PluginSurround;
use clack_extensions::tail::{HostTail, HostTailImpl, PluginTail};
use clack_host::events::event_types::ParamValueEvent;
use clack_host::extensions::{Extension, PluginExtensionSide};
pub use clack_host::prelude::PluginEntry;
use clack_host::prelude::*;

/// What the plugin has asked of the host, or told it.
#[derive(Default)]
pub struct Notices {
    wants_callback: AtomicBool,
    /// It said that the project has changed.
    pub is_dirty: AtomicBool,
    /// How often it announced a new tail.
    pub tail_changes: AtomicUsize,
}

/// The plugin's view of this host.
pub struct Host;
/// The host's main or audio thread.
pub struct Thread<'a>(&'a Notices);

impl HostHandlers for Host {
    type Shared<'a> = Notices;
    type MainThread<'a> = Thread<'a>;
    type AudioProcessor<'a> = Thread<'a>;

    fn declare_extensions(extensions: &mut HostExtensions<Self>, _: &Notices) {
        extensions.register::<HostGui>().register::<HostState>().register::<HostTail>();
    }
}

impl SharedHandler<'_> for Notices {
    fn request_restart(&self) {}

    fn request_process(&self) {}

    fn request_callback(&self) {
        self.wants_callback.store(true, Relaxed);
    }
}

impl HostGuiImpl for Notices {
    fn resize_hints_changed(&self) {}

    fn request_resize(&self, _: GuiSize) -> Result<(), HostError> {
        Ok(())
    }

    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn closed(&self, _: bool) {}
}

impl<'a> MainThreadHandler<'a> for Thread<'a> {}

impl<'a> AudioProcessorHandler<'a> for Thread<'a> {}

impl HostStateImpl for Thread<'_> {
    fn mark_dirty(&self) {
        self.0.is_dirty.store(true, Relaxed);
    }
}

impl HostTailImpl for Thread<'_> {
    fn changed(&mut self) {
        self.0.tail_changes.fetch_add(1, Relaxed);
    }
}

/// Loads a CLAP bundle of Sirrus.
pub fn load_bundle(path: &Path) -> Result<PluginEntry> {
    // SAFETY: the bundle is our own plugin.
    unsafe { PluginEntry::load(path) }
        .with_context(|| format!("{} could not be loaded", path.display()))
}

/// The plugin's state inside a .vstpreset file.
pub fn preset_state(preset: &[u8]) -> Result<&[u8]> {
    let list =
        preset.get(40..48).context("the preset is cut off")?.try_into().map(u64::from_le_bytes)?;
    preset.get(48..list as usize).context("the preset is cut off")
}

/// One instance, on the main thread.
pub struct Plugin(PluginInstance<Host>);

impl Plugin {
    /// A stereo instance that is not active yet.
    pub fn new(entry: &PluginEntry) -> Result<Self> {
        let info = HostInfo::new("xtask", "Sirrus", "", "1")?;
        Ok(Self(PluginInstance::new(
            |()| Notices::default(),
            |notices| Thread(notices),
            entry,
            c"org.sirrus.reverb",
            &info,
        )?))
    }

    fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&mut self) -> Result<E> {
        self.0.plugin_handle().get_extension().context("the plugin lacks an extension")
    }

    /// What the plugin has told the host.
    pub fn notices<T>(&self, read: impl Fn(&Notices) -> T) -> T {
        self.0.access_shared_handler(read)
    }

    /// Makes the callback that the plugin may have asked for.
    pub fn idle(&mut self) {
        if self.notices(|notices| notices.wants_callback.swap(false, Relaxed)) {
            self.0.call_on_main_thread_callback();
        }
    }

    /// Chooses a port configuration by its name, such as `mono to 5.1`.
    pub fn select(&mut self, name: &str) -> Result<()> {
        let (configs, mut buffer) =
            (self.extension::<PluginAudioPortsConfig>()?, AudioPortsConfigBuffer::new());
        let handle = self.0.plugin_handle();
        let id = (0..configs.count(&handle)).find_map(|index| {
            configs
                .get(&handle, index, &mut buffer)
                .filter(|config| config.name == name.as_bytes())
                .map(|config| config.id)
        });
        Ok(configs.select(&handle, id.with_context(|| format!("there is no bus \"{name}\""))?)?)
    }

    /// Asks for unlabelled channels.
    pub fn configure(&mut self, inputs: u32, outputs: u32) -> Result<()> {
        let ports = self.extension::<PluginConfigurableAudioPorts>()?;
        let requests = [(true, inputs), (false, outputs)].map(|(is_input, count)| {
            AudioPortRequest::new(is_input, 0, AudioPortRequestDetails::untyped(count))
        });
        ensure!(
            ports.apply_configuration(
                &mut self.0.inactive_plugin_handle().context("the plugin is active")?,
                &requests
            ),
            "the ports were refused"
        );
        Ok(())
    }

    /// A port's number of channels, and its type if it has one.
    pub fn port(&mut self, is_input: bool) -> Result<(usize, Option<String>)> {
        let (ports, mut buffer) =
            (self.extension::<PluginAudioPorts>()?, AudioPortInfoBuffer::new());
        let info = ports
            .get(&self.0.plugin_handle(), 0, is_input, &mut buffer)
            .context("there is no port")?;
        Ok((
            info.channel_count as usize,
            info.port_type.map(|kind| kind.0.to_string_lossy().into_owned()),
        ))
    }

    /// The output's speaker ids.
    pub fn channel_map(&mut self) -> Result<Vec<u8>> {
        let surround = self.extension::<PluginSurround>()?;
        Ok(surround
            .get_channel_map(&self.0.plugin_handle(), false, 0, &mut [0; 64])
            .as_raw()
            .to_vec())
    }

    /// Loads a state, given as its JSON.
    pub fn load(&mut self, state: &[u8]) -> Result<()> {
        let stream = [&(state.len() as u64).to_le_bytes(), state].concat();
        Ok(self.extension::<PluginState>()?.load(&self.0.plugin_handle(), &mut &stream[..])?)
    }

    /// The state's JSON.
    pub fn save(&mut self) -> Result<Vec<u8>> {
        let mut stream = Vec::new();
        self.extension::<PluginState>()?.save(&self.0.plugin_handle(), &mut stream)?;
        Ok(stream.split_off(8))
    }

    /// Starts or ends a bounce.
    pub fn set_offline(&mut self, is_offline: bool) -> Result<()> {
        Ok(self.extension::<PluginRender>()?.set(
            &self.0.plugin_handle(),
            if is_offline { RenderMode::Offline } else { RenderMode::Realtime },
        )?)
    }

    /// Each parameter's name, id and largest value. The smallest is 0.
    pub fn parameters(&mut self) -> Result<Vec<(String, u32, f64)>> {
        let (params, mut buffer) = (self.extension::<PluginParams>()?, ParamInfoBuffer::new());
        let handle = self.0.plugin_handle();
        let describe = |index| {
            params.get_info(&handle, index, &mut buffer).map(|info| {
                (String::from_utf8_lossy(info.name).into_owned(), info.id.get(), info.max_value)
            })
        };
        Ok((0..params.count(&handle)).filter_map(describe).collect())
    }

    /// The id of a parameter, and the value that a text stands for.
    pub fn parse(&mut self, name: &str, text: &str) -> Result<(u32, f64)> {
        let (_, id, _) = self
            .parameters()?
            .into_iter()
            .find(|(known, _, _)| known == name)
            .with_context(|| format!("there is no parameter {name}"))?;
        let value = self.extension::<PluginParams>()?.text_to_value(
            &self.0.plugin_handle(),
            ClapId::new(id),
            &std::ffi::CString::new(text)?,
        );
        Ok((id, value.with_context(|| format!("{name} cannot be {text}"))?))
    }

    /// The editor's extension, and the handle that it takes.
    pub fn gui(&mut self) -> Result<(PluginGui, PluginMainThreadHandle<'_>)> {
        Ok((self.extension()?, self.0.plugin_handle()))
    }

    /// Starts the audio.
    pub fn activate(&mut self, rate_hz: u32, block_frames: usize) -> Result<Audio> {
        let (inputs, outputs, tail) = (self.port(true)?.0, self.port(false)?.0, self.extension()?);
        let config = PluginAudioConfiguration {
            sample_rate: rate_hz.into(),
            min_frames_count: 1,
            max_frames_count: block_frames as u32,
        };
        let processor = self
            .0
            .activate(|notices, _| Thread(notices), config)?
            .start_processing()
            .ok()
            .context("processing did not start")?;
        Ok(Audio {
            processor,
            tail,
            ports: [inputs, outputs].map(|channels| AudioPorts::with_capacity(channels, 1)),
            events: EventBuffer::with_capacity(64),
            inputs: vec![vec![0.0; block_frames]; inputs],
            outputs: vec![vec![0.0; block_frames]; outputs],
        })
    }

    /// Stops the audio.
    pub fn deactivate(&mut self, audio: Audio) {
        self.0.deactivate(audio.processor.stop_processing());
    }
}

/// An active instance, on the audio thread.
pub struct Audio {
    processor: StartedPluginAudioProcessor<Host>,
    tail: PluginTail,
    ports: [AudioPorts; 2],
    events: EventBuffer,
    /// What `process` reads.
    pub inputs: Vec<Vec<f32>>,
    /// What `process` writes.
    pub outputs: Vec<Vec<f32>>,
}

impl Audio {
    /// Sets a parameter at the start of the next block.
    pub fn set(&mut self, (id, value): (u32, f64)) {
        self.events.push(&ParamValueEvent::new(0, ClapId::new(id), Pckn::match_all(), value));
    }

    /// The tail that the plugin reports.
    pub fn tail_frames(&mut self) -> usize {
        self.tail.get(&self.processor.plugin_handle()).to_raw() as usize
    }

    /// Silences the tail, as when the transport jumps.
    pub fn reset(&mut self) {
        self.processor.reset();
    }

    /// One block. It does not allocate.
    pub fn process(&mut self, frames: usize) -> Result<()> {
        let [input_ports, output_ports] = &mut self.ports;
        let inputs = AudioPortBufferType::f32_input_only(
            self.inputs.iter_mut().map(|channel| InputChannel::variable(&mut channel[..frames])),
        );
        let outputs = AudioPortBufferType::f32_output_only(
            self.outputs.iter_mut().map(|channel| &mut channel[..frames]),
        );
        self.processor.process(
            &input_ports.with_input_buffers([AudioPortBuffer { latency: 0, channels: inputs }]),
            &mut output_ports
                .with_output_buffers([AudioPortBuffer { latency: 0, channels: outputs }]),
            &self.events.as_input(),
            &mut OutputEvents::void(),
            None,
            None,
        )?;
        self.events.clear();
        Ok(())
    }

    /// Plays a sound and then silence, up to `frames`, in blocks whose sizes repeat.
    pub fn play(
        &mut self,
        sound: &[Vec<f32>],
        frames: usize,
        blocks: &[usize],
    ) -> Result<Vec<Vec<f32>>> {
        let mut played = vec![Vec::new(); self.outputs.len()];
        for &block in blocks.iter().cycle() {
            let (start, block) = (played[0].len(), block.min(frames - played[0].len()));
            if start == frames {
                break;
            }
            for (input, channel) in self.inputs.iter_mut().zip(sound) {
                input[..block]
                    .iter_mut()
                    .zip(start..)
                    .for_each(|(sample, frame)| *sample = *channel.get(frame).unwrap_or(&0.0));
            }
            self.process(block)?;
            played
                .iter_mut()
                .zip(&self.outputs)
                .for_each(|(played, output)| played.extend(&output[..block]));
        }
        Ok(played)
    }
}
