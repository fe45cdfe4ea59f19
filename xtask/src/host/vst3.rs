//! The VST3, in a host that keeps to the order of calls that the standard gives.

use std::ptr::{null_mut, without_provenance_mut};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result, ensure};
pub use vst3::Steinberg::IPluginFactory as Vst3Factory;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComWrapper, Interface};

use super::audio::{Audio, Processor};
use super::notices::Notices;
use super::plugin::{Parameter, Plugin};
use super::vst3_objects::{Changes, Host, Stream, pointer, size_of};

/// Each speaker's name, and its bit as the SDK has it.
macro_rules! speakers {
    ($($name:literal $bit:ident),*) => { &[$(($name, $bit)),*] };
}

const SPEAKERS: &[(&str, Speaker)] = speakers! {
    "L" kSpeakerL, "R" kSpeakerR, "C" kSpeakerC, "LFE" kSpeakerLfe, "Ls" kSpeakerLs, "Rs" kSpeakerRs,
    "Lc" kSpeakerLc, "Rc" kSpeakerRc, "Cs" kSpeakerCs, "Sl" kSpeakerSl, "Sr" kSpeakerSr,
    "Tc" kSpeakerTc, "Tfl" kSpeakerTfl, "Tfc" kSpeakerTfc, "Tfr" kSpeakerTfr, "Trl" kSpeakerTrl,
    "Trc" kSpeakerTrc, "Trr" kSpeakerTrr, "LFE2" kSpeakerLfe2, "Tsl" kSpeakerTsl, "Tsr" kSpeakerTsr,
    "Lcs" kSpeakerLcs, "Rcs" kSpeakerRcs, "Bfl" kSpeakerBfl, "Bfc" kSpeakerBfc, "Bfr" kSpeakerBfr,
    "Pl" kSpeakerPl, "Pr" kSpeakerPr, "Bsl" kSpeakerBsl, "Bsr" kSpeakerBsr, "Brl" kSpeakerBrl,
    "Brc" kSpeakerBrc, "Brr" kSpeakerBrr, "Lw" kSpeakerLw, "Rw" kSpeakerRw
};

const BUSES: [(&str, SpeakerArrangement); 9] = [
    ("mono", SpeakerArr::kMono),
    ("stereo", SpeakerArr::kStereo),
    ("quad", SpeakerArr::k40Music),
    ("5.1", SpeakerArr::k51),
    ("7.1.4", SpeakerArr::k71_4),
    ("22.2", SpeakerArr::k222),
    ("ambix1", SpeakerArr::kAmbi1stOrderACN),
    ("ambix2", SpeakerArr::kAmbi2cdOrderACN),
    ("ambix7", SpeakerArr::kAmbi7thOrderACN),
];

/// Calls a method of the plugin's, and gives an error unless it succeeds.
macro_rules! call {
    ($object:expr, $method:ident($($argument:expr),*)) => {{
        // SAFETY: we hold a reference to the object, and every pointer is to something that outlives the call.
        let result = unsafe { $object.$method($($argument),*) };
        succeeded(stringify!($method), result)
    }};
}

fn succeeded(method: &str, result: tresult) -> Result<()> {
    ensure!(result == kResultOk, "{method} returned {result}");
    Ok(())
}

fn from_utf16(text: &String128) -> String {
    String::from_utf16_lossy(text.split(|&unit| unit == 0).next().unwrap_or_default())
}

fn rectangle([width, height]: [u32; 2]) -> ViewRect {
    ViewRect { left: 0, top: 0, right: width as i32, bottom: height as i32 }
}

fn mode(is_offline: &AtomicBool) -> i32 {
    (if is_offline.load(Relaxed) { ProcessModes_::kOffline } else { ProcessModes_::kRealtime }) as _
}

/// An instance of the VST3.
pub struct Vst3 {
    view: Option<ComPtr<IPlugView>>,
    component: ComPtr<IComponent>,
    processor: ComPtr<IAudioProcessor>,
    controller: ComPtr<IEditController>,
    host: ComWrapper<Host>,
    is_offline: Arc<AtomicBool>,
}

impl Vst3 {
    /// A stereo instance that is not active yet, in a host that calls itself `host_name`.
    ///
    /// # Safety
    /// `factory` is what `GetPluginFactory` has returned, and this takes its reference.
    pub unsafe fn new(factory: *mut Vst3Factory, host_name: &str) -> Result<Self> {
        // SAFETY: as the caller promises, and a class's description is plain data.
        let (factory, mut class): (_, PClassInfo) =
            unsafe { (ComPtr::from_raw(factory), std::mem::zeroed()) };
        let (factory, mut object) = (factory.context("there is no factory")?, null_mut());
        call!(factory, getClassInfo(0, &mut class))?;
        call!(
            factory,
            createInstance(class.cid.as_ptr(), IComponent::IID.as_ptr().cast(), &mut object)
        )?;
        // SAFETY: the factory has given us a reference to this interface.
        let component = unsafe { ComPtr::<IComponent>::from_raw(object.cast()) }
            .context("there is no instance")?;
        let host = Host {
            name: host_name.into(),
            notices: Arc::new(Notices::new()),
            timers: Vec::new().into(),
        };
        let this = Self {
            view: None,
            processor: component.cast().context("it is no processor")?,
            controller: component.cast().context("it is no controller")?,
            component,
            host: ComWrapper::new(host),
            is_offline: Arc::default(),
        };
        call!(this.component, initialize(pointer(&this.host)))?;
        call!(this.controller, setComponentHandler(pointer(&this.host)))?;
        Ok(this)
    }

    /// Asks for the input's and the output's speakers by their masks.
    pub fn arrange(&mut self, [mut input, mut output]: [u64; 2]) -> Result<()> {
        call!(self.processor, setBusArrangements(&mut input, 1, &mut output, 1))
    }

    /// The input's and the output's speakers.
    pub fn masks(&self) -> Result<[u64; 2]> {
        let mut masks = [0; 2];
        for (direction, mask) in (0..).zip(&mut masks) {
            call!(self.processor, getBusArrangement(direction, 0, mask))?;
        }
        Ok(masks)
    }

    /// Announces the rate, as comes before activation.
    pub fn set_up(&mut self, rate_hz: u32, block_frames: usize) -> Result<()> {
        let mut setup = ProcessSetup {
            processMode: mode(&self.is_offline),
            symbolicSampleSize: SymbolicSampleSizes_::kSample32 as _,
            maxSamplesPerBlock: block_frames as i32,
            sampleRate: rate_hz.into(),
        };
        call!(self.processor, setupProcessing(&mut setup))
    }

    /// Tells the controller of a value, and not the processor.
    pub fn show_value(&mut self, (id, value): (u32, f64)) -> Result<()> {
        call!(self.controller, setParamNormalized(id, value))
    }

    fn view(&self) -> Result<&ComPtr<IPlugView>> {
        self.view.as_ref().context("there is no editor")
    }
}

impl Drop for Vst3 {
    fn drop(&mut self) {
        // A view that is still there is released without being removed, as some hosts do.
        self.view = None;
        let _ = call!(self.component, terminate());
        if !self.host.timers.borrow().is_empty() {
            self.host.notices.fault("a timer is left in the run loop".into());
        }
        self.host.notices.assert_faultless();
    }
}

impl Plugin for Vst3 {
    fn notices(&self) -> &Arc<Notices> {
        &self.host.notices
    }

    fn idle(&mut self) {
        let timers = self.host.timers.borrow().clone();
        // SAFETY: we hold a reference to each.
        timers.iter().for_each(|timer| unsafe { Linux::ITimerHandlerTrait::onTimer(timer) });
    }

    fn select(&mut self, name: &str) -> Result<()> {
        let mask = |name| {
            BUSES
                .iter()
                .find(|(known, _)| *known == name)
                .map(|&(_, mask)| mask)
                .context("no such bus")
        };
        let (input, output) = name.split_once(" to ").unwrap_or((name, name));
        self.arrange([mask(input)?, mask(output)?])
    }

    fn label(&mut self, input: &str, output: &str) -> Result<Vec<String>> {
        let speakers = |bus: &str| {
            let names: Vec<_> = bus.split(' ').collect();
            SPEAKERS.iter().copied().filter(|(name, _)| names.contains(name)).collect::<Vec<_>>()
        };
        self.arrange([input, output].map(|bus| speakers(bus).iter().map(|(_, bit)| bit).sum()))?;
        Ok(speakers(output).iter().map(|(name, _)| name.to_string()).collect())
    }

    fn load(&mut self, state: &[u8]) -> Result<()> {
        let stream = ComWrapper::new(Stream::default());
        stream.bytes.replace(state.to_vec());
        call!(self.component, setState(pointer(&stream)))
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        let stream = ComWrapper::new(Stream::default());
        call!(self.component, getState(pointer(&stream)))?;
        Ok(stream.bytes.take())
    }

    fn set_offline(&mut self, is_offline: bool) -> Result<()> {
        self.is_offline.store(is_offline, Relaxed);
        Ok(())
    }

    fn parameters(&mut self) -> Result<Vec<Parameter>> {
        // SAFETY: we hold a reference to the controller, and a description is plain data.
        let (count, mut info): (_, ParameterInfo) =
            unsafe { (self.controller.getParameterCount(), std::mem::zeroed()) };
        let describe = |index| {
            call!(self.controller, getParameterInfo(index, &mut info))?;
            Ok(Parameter {
                id: info.id,
                name: from_utf16(&info.title),
                steps: info.stepCount as u32,
                largest: 1.0,
                default: info.defaultNormalizedValue,
            })
        };
        (0..count).map(describe).collect()
    }

    fn value(&mut self, id: u32) -> Result<f64> {
        // SAFETY: we hold a reference to the controller.
        Ok(unsafe { self.controller.getParamNormalized(id) })
    }

    fn text(&mut self, id: u32, value: f64) -> Result<String> {
        let mut text = [0; _];
        call!(self.controller, getParamStringByValue(id, value, &mut text))?;
        Ok(from_utf16(&text))
    }

    fn value_of(&mut self, id: u32, text: &str) -> Result<f64> {
        let (mut text, mut value) = (text.encode_utf16().chain([0]).collect::<Vec<_>>(), 0.0);
        call!(self.controller, getParamValueByString(id, text.as_mut_ptr(), &mut value))?;
        Ok(value)
    }

    fn tail_frames(&mut self) -> usize {
        // SAFETY: we hold a reference to the processor.
        unsafe { self.processor.getTailSamples() as usize }
    }

    fn activate(&mut self, rate_hz: u32, block_frames: usize) -> Result<Audio> {
        self.set_up(rate_hz, block_frames)?;
        call!(self.component, setActive(1))?;
        call!(self.processor, setProcessing(1))?;
        let active = Active {
            processor: self.processor.clone(),
            changes: ComWrapper::new(Changes::new()),
            is_offline: self.is_offline.clone(),
        };
        Ok(Audio::new(active, self.masks()?.map(|mask| mask.count_ones() as usize), block_frames))
    }

    fn deactivate(&mut self, _: Audio) {
        call!(self.processor, setProcessing(0))
            .and(call!(self.component, setActive(0)))
            .expect("it stops");
    }

    fn create_editor(&mut self) -> Result<()> {
        // SAFETY: we hold a reference to the controller, which gives us one to the view.
        self.view = unsafe { ComPtr::from_raw(self.controller.createView(ViewType::kEditor)) };
        let view = self.view()?;
        call!(view, setFrame(pointer(&self.host)))
    }

    fn set_scale(&mut self, scale: f64) -> Result<()> {
        let scaling =
            self.view()?.cast::<IPlugViewContentScaleSupport>().context("it does not scale")?;
        call!(scaling, setContentScaleFactor(scale as f32))
    }

    fn editor_size(&mut self) -> Result<[u32; 2]> {
        let (view, mut size) = (self.view()?, rectangle([0, 0]));
        call!(view, getSize(&mut size)).map(|()| size_of(&size))
    }

    fn adjusted_size(&mut self, size: [u32; 2]) -> Result<[u32; 2]> {
        let (view, mut size) = (self.view()?, rectangle(size));
        call!(view, checkSizeConstraint(&mut size)).map(|()| size_of(&size))
    }

    fn set_size(&mut self, size: [u32; 2]) -> Result<()> {
        let view = self.view()?;
        call!(view, onSize(&mut rectangle(size)))
    }

    fn attach(&mut self, window: u32) -> Result<()> {
        let view = self.view()?;
        call!(
            view,
            attached(without_provenance_mut(window as usize), kPlatformTypeX11EmbedWindowID)
        )
    }

    fn destroy_editor(&mut self) -> Result<()> {
        let view = self.view.take().context("there is no editor")?;
        call!(view, removed())
    }
}

struct Active {
    processor: ComPtr<IAudioProcessor>,
    changes: ComWrapper<Changes>,
    is_offline: Arc<AtomicBool>,
}

// SAFETY: the changes are reached only through this, and the plugin keeps no reference to them.
unsafe impl Send for Active {}

impl Processor for Active {
    fn set(&mut self, frame: u32, id: u32, value: f64) {
        self.changes.push(id, (frame as i32, value));
    }

    fn reset(&mut self) {
        call!(self.processor, setProcessing(0))
            .and(call!(self.processor, setProcessing(1)))
            .expect("it restarts");
    }

    fn process(
        &mut self,
        inputs: &mut [Vec<f32>],
        outputs: &mut [Vec<f32>],
        frames: usize,
    ) -> Result<()> {
        let mut lists = [[null_mut(); 64]; 2];
        let [input_list, output_list] = &mut lists;
        let [mut input, mut output] =
            [(inputs, input_list), (outputs, output_list)].map(|(channels, list)| {
                list.iter_mut()
                    .zip(&mut *channels)
                    .for_each(|(pointer, channel)| *pointer = channel[..frames].as_mut_ptr());
                AudioBusBuffers {
                    numChannels: channels.len() as i32,
                    silenceFlags: 0,
                    __field0: AudioBusBuffers__type0 { channelBuffers32: list.as_mut_ptr() },
                }
            });
        let mut data = ProcessData {
            processMode: mode(&self.is_offline),
            symbolicSampleSize: SymbolicSampleSizes_::kSample32 as _,
            numSamples: frames as i32,
            numInputs: 1,
            numOutputs: 1,
            inputs: &mut input,
            outputs: &mut output,
            inputParameterChanges: pointer(&self.changes),
            outputParameterChanges: null_mut(),
            inputEvents: null_mut(),
            outputEvents: null_mut(),
            processContext: null_mut(),
        };
        let result = call!(self.processor, process(&mut data));
        self.changes.count.set(0);
        result
    }
}
