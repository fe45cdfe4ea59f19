//! The CLAP in clack-host.

use std::any::Any;
use std::ffi::CString;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result, ensure};
use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::configurable_audio_ports::{
    AudioPortRequest, AudioPortRequestDetails, PluginConfigurableAudioPorts,
};
use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use clack_extensions::params::{ParamInfoBuffer, ParamInfoFlags, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_extensions::surround::{PluginSurround, SurroundConfig};
use clack_host::events::event_types::{ParamModEvent, ParamValueEvent};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};

use super::audio::{Audio, Processor};
use super::clap_handlers::{Host, Shared, Thread};
use super::notices::{Edit, Notices};
use super::plugin::{Parameter, Plugin};

/// VST3's names, in the order of CLAP's ids.
const SPEAKERS: &str = "L R C LFE Ls Rs Lc Rc Cs Sl Sr Tc Tfl Tfc Tfr Trl Trc Trr Tsl Tsr";
/// The most events that a block holds.
const EVENTS: usize = 256;

/// Loads a CLAP bundle of Sirrus.
pub fn load_bundle(path: &Path) -> Result<PluginEntry> {
    // SAFETY: the bundle is our own plugin.
    unsafe { PluginEntry::load(path) }
        .with_context(|| format!("{} could not be loaded", path.display()))
}

/// An instance of the CLAP.
pub struct Clap {
    instance: PluginInstance<Host>,
    notices: Arc<Notices>,
}

impl Clap {
    /// A stereo instance that is not active yet.
    pub fn new(entry: &PluginEntry) -> Result<Self> {
        let (info, notices) =
            (HostInfo::new("xtask", "Sirrus", "", "1")?, Arc::new(Notices::new()));
        let shared = Shared {
            notices: notices.clone(),
            wants_callback: false.into(),
            wants_flush: false.into(),
        };
        let instance = PluginInstance::<Host>::new(
            |()| shared,
            |shared| Thread(&shared.notices),
            entry,
            c"org.sirrus.reverb",
            &info,
        )?;
        Ok(Self { instance, notices })
    }

    /// An extension, and the handle that it takes.
    fn with<E: Extension<ExtensionSide = PluginExtensionSide>>(
        &mut self,
    ) -> Result<(E, PluginMainThreadHandle<'_>)> {
        let handle = self.instance.plugin_handle();
        Ok((handle.get_extension().context("the plugin lacks an extension")?, handle))
    }

    fn request(&mut self, [input, output]: [AudioPortRequestDetails; 2]) -> Result<()> {
        let (ports, _) = self.with::<PluginConfigurableAudioPorts>()?;
        let requests =
            [AudioPortRequest::new(true, 0, input), AudioPortRequest::new(false, 0, output)];
        let mut handle = self.instance.inactive_plugin_handle().context("the plugin is active")?;
        ensure!(ports.apply_configuration(&mut handle, &requests), "the ports were refused");
        Ok(())
    }

    /// Asks for unlabelled channels.
    pub fn configure(&mut self, inputs: u32, outputs: u32) -> Result<()> {
        self.request([inputs, outputs].map(AudioPortRequestDetails::untyped))
    }

    /// A port's number of channels, and its type if it has one.
    pub fn port(&mut self, is_input: bool) -> Result<(usize, Option<String>)> {
        let ((ports, handle), mut buffer) =
            (self.with::<PluginAudioPorts>()?, AudioPortInfoBuffer::new());
        let info = ports.get(&handle, 0, is_input, &mut buffer).context("there is no port")?;
        Ok((
            info.channel_count as usize,
            info.port_type.map(|kind| kind.0.to_string_lossy().into_owned()),
        ))
    }

    /// The output's speaker ids.
    pub fn channel_map(&mut self) -> Result<Vec<u8>> {
        let (surround, handle) = self.with::<PluginSurround>()?;
        Ok(surround.get_channel_map(&handle, false, 0, &mut [0; 64]).as_raw().to_vec())
    }

    /// Offsets a parameter of an inactive instance, and leaves its value alone.
    pub fn modulate(&mut self, id: u32, amount: f64) -> Result<()> {
        let mut events = EventBuffer::new();
        events.push(&ParamModEvent::new(0, ClapId::new(id), Pckn::match_all(), amount));
        self.flush(&events)
    }

    fn flush(&mut self, events: &EventBuffer) -> Result<()> {
        let ((params, _), mut edits) = (self.with::<PluginParams>()?, EventBuffer::new());
        let mut handle = self.instance.inactive_plugin_handle().context("the plugin is active")?;
        params.flush(&mut handle, &events.as_input(), &mut edits.as_output());
        note_edits(&mut edits, &self.notices);
        Ok(())
    }
}

fn note_edits(events: &mut EventBuffer, notices: &Notices) {
    let id = |id: Option<ClapId>| id.map_or(u32::MAX, |id| id.get());
    for event in events.iter() {
        match event.as_core_event() {
            Some(CoreEventSpace::ParamGestureBegin(event)) => {
                notices.edit(Edit::Begin(id(event.param_id())))
            }
            Some(CoreEventSpace::ParamValue(event)) => {
                notices.edit(Edit::Set(id(event.param_id()), event.value()))
            }
            Some(CoreEventSpace::ParamGestureEnd(event)) => {
                notices.edit(Edit::End(id(event.param_id())))
            }
            _ => notices.fault("an event of an unknown kind".into()),
        }
    }
    events.clear();
}

impl Drop for Clap {
    fn drop(&mut self) {
        self.notices.assert_faultless();
    }
}

impl Plugin for Clap {
    fn notices(&self) -> &Arc<Notices> {
        &self.notices
    }

    fn idle(&mut self) {
        if self.instance.access_shared_handler(|shared| shared.wants_callback.swap(false, Relaxed))
        {
            self.instance.call_on_main_thread_callback();
        }
        if self.instance.access_shared_handler(|shared| shared.wants_flush.swap(false, Relaxed)) {
            // An active instance has its next block for this.
            let _ = self.flush(&EventBuffer::new());
        }
    }

    fn select(&mut self, name: &str) -> Result<()> {
        let ((configs, handle), mut buffer) =
            (self.with::<PluginAudioPortsConfig>()?, AudioPortsConfigBuffer::new());
        let id = (0..configs.count(&handle)).find_map(|index| {
            let config = configs.get(&handle, index, &mut buffer)?;
            (config.name == name.as_bytes()).then_some(config.id)
        });
        Ok(configs.select(&handle, id.with_context(|| format!("there is no bus \"{name}\""))?)?)
    }

    fn label(&mut self, input: &str, output: &str) -> Result<Vec<String>> {
        let speakers: Vec<_> = SPEAKERS.split(' ').collect();
        let id =
            |name| speakers.iter().position(|&known| known == name).map_or(u8::MAX, |id| id as u8);
        let maps = [input, output].map(|bus| bus.split(' ').map(id).collect::<Vec<_>>());
        self.request(maps.each_ref().map(|map| SurroundConfig::from_raw(map).into()))?;
        Ok(self.channel_map()?.into_iter().map(|id| speakers[usize::from(id)].to_owned()).collect())
    }

    fn load(&mut self, state: &[u8]) -> Result<()> {
        let stream = [&(state.len() as u64).to_le_bytes(), state].concat();
        let (extension, handle) = self.with::<PluginState>()?;
        Ok(extension.load(&handle, &mut &stream[..])?)
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        let ((extension, handle), mut stream) = (self.with::<PluginState>()?, Vec::new());
        extension.save(&handle, &mut stream)?;
        let state = stream.split_off(8);
        ensure!(stream == (state.len() as u64).to_le_bytes(), "the state's length is wrong");
        Ok(state)
    }

    fn set_offline(&mut self, is_offline: bool) -> Result<()> {
        let (render, handle) = self.with::<PluginRender>()?;
        Ok(render
            .set(&handle, if is_offline { RenderMode::Offline } else { RenderMode::Realtime })?)
    }

    fn parameters(&mut self) -> Result<Vec<Parameter>> {
        let ((params, handle), mut buffer) = (self.with::<PluginParams>()?, ParamInfoBuffer::new());
        let describe = |index| {
            params.get_info(&handle, index, &mut buffer).map(|info| Parameter {
                id: info.id.get(),
                name: String::from_utf8_lossy(info.name).into_owned(),
                steps: if info.flags.contains(ParamInfoFlags::IS_STEPPED) {
                    info.max_value as u32
                } else {
                    0
                },
                largest: info.max_value,
                default: info.default_value,
            })
        };
        Ok((0..params.count(&handle)).filter_map(describe).collect())
    }

    fn value(&mut self, id: u32) -> Result<f64> {
        let (params, handle) = self.with::<PluginParams>()?;
        params.get_value(&handle, ClapId::new(id)).context("there is no such parameter")
    }

    fn text(&mut self, id: u32, value: f64) -> Result<String> {
        let (params, handle) = self.with::<PluginParams>()?;
        Ok(String::from_utf8(
            params.value_to_text(&handle, ClapId::new(id), value, &mut [0; 64])?.to_vec(),
        )?)
    }

    fn value_of(&mut self, id: u32, text: &str) -> Result<f64> {
        let (params, handle) = self.with::<PluginParams>()?;
        params
            .text_to_value(&handle, ClapId::new(id), &CString::new(text)?)
            .context("it is refused")
    }

    /// clack asks only on the audio thread, though CLAP also allows this one.
    fn tail_frames(&mut self) -> usize {
        let plugin = self.instance.raw_instance();
        // SAFETY: the plugin is alive, and the struct is the extension's.
        let frames = plugin.get_extension.and_then(|extension| unsafe {
            let tail = extension(plugin, CLAP_EXT_TAIL.as_ptr()).cast::<clap_plugin_tail>();
            Some(tail.as_ref()?.get?(plugin))
        });
        frames.unwrap_or(0) as usize
    }

    fn activate(&mut self, rate_hz: u32, block_frames: usize) -> Result<Audio> {
        let channels = [self.port(true)?.0, self.port(false)?.0];
        let config = PluginAudioConfiguration {
            sample_rate: rate_hz.into(),
            min_frames_count: 1,
            max_frames_count: block_frames as u32,
        };
        let processor = self.instance.activate(|shared, _| Thread(&shared.notices), config)?;
        let active = Active {
            processor: processor.start_processing().ok().context("processing did not start")?,
            ports: channels.map(|channels| AudioPorts::with_capacity(channels, 1)),
            events: EventBuffer::with_capacity(EVENTS),
            edits: EventBuffer::with_capacity(EVENTS),
            notices: self.notices.clone(),
        };
        Ok(Audio::new(active, channels, block_frames))
    }

    fn deactivate(&mut self, audio: Audio) {
        let active =
            (audio.processor as Box<dyn Any>).downcast::<Active>().expect("it is a CLAP's");
        self.instance.deactivate(active.processor.stop_processing());
    }

    fn create_editor(&mut self) -> Result<()> {
        let (gui, handle) = self.with::<PluginGui>()?;
        Ok(gui
            .create(&handle, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false })?)
    }

    fn set_scale(&mut self, scale: f64) -> Result<()> {
        let (gui, handle) = self.with::<PluginGui>()?;
        Ok(gui.set_scale(&handle, scale)?)
    }

    fn editor_size(&mut self) -> Result<[u32; 2]> {
        let (gui, handle) = self.with::<PluginGui>()?;
        gui.get_size(&handle).map(|size| [size.width, size.height]).context("there is no size")
    }

    fn adjusted_size(&mut self, [width, height]: [u32; 2]) -> Result<[u32; 2]> {
        let (gui, handle) = self.with::<PluginGui>()?;
        let size =
            gui.adjust_size(&handle, GuiSize { width, height }).context("there is no size")?;
        Ok([size.width, size.height])
    }

    fn set_size(&mut self, [width, height]: [u32; 2]) -> Result<()> {
        let (gui, handle) = self.with::<PluginGui>()?;
        Ok(gui.set_size(&handle, GuiSize { width, height })?)
    }

    fn attach(&mut self, window: u32) -> Result<()> {
        let (gui, handle) = self.with::<PluginGui>()?;
        // SAFETY: X11 names a window by a number, and answers a wrong one with an error.
        unsafe { gui.set_parent(&handle, Window::from_x11_handle(window.into())) }?;
        Ok(gui.show(&handle)?)
    }

    fn destroy_editor(&mut self) -> Result<()> {
        self.with::<PluginGui>().map(|(gui, handle)| gui.destroy(&handle))
    }
}

struct Active {
    processor: StartedPluginAudioProcessor<Host>,
    ports: [AudioPorts; 2],
    events: EventBuffer,
    edits: EventBuffer,
    notices: Arc<Notices>,
}

impl Processor for Active {
    fn set(&mut self, frame: u32, id: u32, value: f64) {
        self.events.push(&ParamValueEvent::new(frame, ClapId::new(id), Pckn::match_all(), value));
    }

    fn reset(&mut self) {
        self.processor.reset();
    }

    fn process(
        &mut self,
        inputs: &mut [Vec<f32>],
        outputs: &mut [Vec<f32>],
        frames: usize,
    ) -> Result<()> {
        let [input_ports, output_ports] = &mut self.ports;
        let inputs = AudioPortBufferType::f32_input_only(
            inputs.iter_mut().map(|channel| InputChannel::variable(&mut channel[..frames])),
        );
        let outputs = AudioPortBufferType::f32_output_only(
            outputs.iter_mut().map(|channel| &mut channel[..frames]),
        );
        self.processor.process(
            &input_ports.with_input_buffers([AudioPortBuffer { latency: 0, channels: inputs }]),
            &mut output_ports
                .with_output_buffers([AudioPortBuffer { latency: 0, channels: outputs }]),
            &self.events.as_input(),
            &mut self.edits.as_output(),
            None,
            None,
        )?;
        self.events.clear();
        note_edits(&mut self.edits, &self.notices);
        Ok(())
    }
}
