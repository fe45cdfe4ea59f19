//! nice-plug's VST3 wrapper, with true speaker arrangements and a few other methods mended.

use std::ffi::c_char;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ChannelContext::{
    IInfoListener, IInfoListenerTrait,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComRef};

use crate::plugin::{HostLink, Sirrus};

pub struct Instance {
    inner: Wrapper<Sirrus>,
    link: Arc<HostLink>,
    is_active: AtomicBool,
}

impl Instance {
    pub fn new(mask: SpeakerArrangement) -> Self {
        let (link, inner) = HostLink::around(Wrapper::new);
        let (instance, mut masks) = (Self { inner, link, is_active: false.into() }, [mask; 2]);
        // SAFETY: both pointers lead to one arrangement.
        unsafe { instance.setBusArrangements(&raw mut masks[0], 1, &raw mut masks[1], 1) };
        instance
    }

    /// VST3 lets only an inactive plugin's buses change, but Ardour 7 narrows them just before its
    /// first block. So this does the deactivation and the activation that the host left out.
    fn change_masks(&self, masks: [SpeakerArrangement; 2]) {
        if masks == self.link.masks() || !self.is_active.load(Relaxed) {
            return self.link.set_masks(masks);
        }
        self.link.is_restarting.store(true, SeqCst);
        // SAFETY: these calls take no pointers, and nice-plug lets a running block finish first.
        unsafe {
            self.setActive(0);
            self.link.set_masks(masks);
            self.setActive(1);
        }
        self.link.is_restarting.store(false, SeqCst);
    }

    fn note_mode(&self, mode: int32) {
        self.link.is_offline.store(i64::from(mode) == i64::from(ProcessModes_::kOffline), Relaxed);
    }
}

impl Class for Instance {
    type Interfaces = (
        IComponent,
        IEditController,
        IAudioProcessor,
        IProcessContextRequirements,
        IUnitInfo,
        IInfoListener,
    );
}

/// Passes methods on to nice-plug as they are.
macro_rules! forward {
    ($interface:ident: $($method:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        unsafe fn $method(&self, $($argument: $type),*) -> $result {
            // SAFETY: the host's promises to us hold for the wrapper too.
            unsafe { $interface::$method(&self.inner, $($argument),*) }
        }
    )*};
}

impl IAudioProcessorTrait for Instance {
    /// nice-plug looks only at the number of speakers, and forgets which they were.
    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        // SAFETY: the wrapper accepts only one bus each way, behind pointers that are not null.
        unsafe {
            let result = self.inner.setBusArrangements(inputs, input_count, outputs, output_count);
            if result == kResultOk {
                self.change_masks([*inputs, *outputs]);
            }
            result
        }
    }

    unsafe fn getBusArrangement(
        &self,
        direction: BusDirection,
        index: int32,
        arrangement: *mut SpeakerArrangement,
    ) -> tresult {
        // SAFETY: the host passes null, or a place for the answer.
        let Some(arrangement) = unsafe { arrangement.as_mut() }.filter(|_| index == 0) else {
            return kInvalidArgument;
        };
        *arrangement = self.link.masks()
            [usize::from(i64::from(direction) != i64::from(BusDirections_::kInput))];
        kResultOk
    }

    /// nice-plug reports the mode of the set-up before this one, so the link carries the mode.
    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host passes null, or its set-up.
        unsafe {
            setup.as_ref().inspect(|setup| self.note_mode(setup.processMode));
            self.inner.setupProcessing(setup)
        }
    }

    /// Ardour and JUCE pass more channels than they agreed to, which nice-plug would index past.
    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the host's data lasts for this call, and the copies differ only in having fewer channels.
        unsafe {
            let Some(mut data) = data.as_ref().copied() else { return kInvalidArgument };
            if self.link.is_restarting.load(SeqCst) {
                return kResultFalse;
            }
            // Some hosts start a bounce without a new set-up.
            self.note_mode(data.processMode);
            let agreed = |buses: *mut AudioBusBuffers, count: int32, mask: u64| {
                let bus = *buses.as_ref().filter(|_| count > 0)?;
                Some(AudioBusBuffers {
                    numChannels: bus.numChannels.min(mask.count_ones() as int32),
                    ..bus
                })
            };
            let [input_mask, output_mask] = self.link.masks();
            let (mut input, mut output) = (
                agreed(data.inputs, data.numInputs, input_mask),
                agreed(data.outputs, data.numOutputs, output_mask),
            );
            if let Some(input) = &mut input {
                (data.inputs, data.numInputs) = (input, 1);
            }
            if let Some(output) = &mut output {
                output.silenceFlags = 0;
                (*data.outputs).silenceFlags = 0;
                (data.outputs, data.numOutputs) = (output, 1);
            }
            self.inner.process(&raw mut data)
        }
    }

    /// nice-plug reports no tail until the first block.
    unsafe fn getTailSamples(&self) -> uint32 {
        self.link.tail_frames.load(Relaxed)
    }

    forward! { IAudioProcessorTrait:
        canProcessSampleSize(size: int32) -> tresult;
        getLatencySamples() -> uint32;
        setProcessing(state: TBool) -> tresult;
    }
}

impl IComponentTrait for Instance {
    unsafe fn setActive(&self, state: TBool) -> tresult {
        // SAFETY: it takes no pointers.
        let result = unsafe { self.inner.setActive(state) };
        self.is_active.store(state != 0 && result == kResultOk, Relaxed);
        result
    }

    unsafe fn setState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the host's stream is passed on as it is.
        let load = || unsafe { IComponentTrait::setState(&self.inner, stream) } == kResultOk;
        if self.link.load_state(load) { kResultOk } else { kResultFalse }
    }

    forward! { IComponentTrait:
        getControllerClassId(class: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, direction: BusDirection) -> int32;
        getBusInfo(media: MediaType, direction: BusDirection, index: int32, info: *mut BusInfo) -> tresult;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        activateBus(media: MediaType, direction: BusDirection, index: int32, state: TBool) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
    }
}

impl IEditControllerTrait for Instance {
    /// Keeps the handler too, since nice-plug never marks a project as modified.
    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the handler is null or alive, and the cast takes a reference of its own.
        let kept = unsafe { ComRef::from_raw(handler) }
            .and_then(|handler| handler.cast::<IComponentHandler2>());
        *self.link.on_modified.lock() = kept.map(|handler| -> Box<dyn Fn() + Send> {
            // SAFETY: it is called from the editor's thread, like the handler's other methods.
            Box::new(move || _ = unsafe { handler.setDirty(1) })
        });
        // SAFETY: the handler is passed on as it is.
        unsafe { self.inner.setComponentHandler(handler) }
    }

    forward! { IEditControllerTrait:
        setComponentState(stream: *mut IBStream) -> tresult;
        setState(stream: *mut IBStream) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
        getParameterCount() -> int32;
        getParameterInfo(index: int32, info: *mut ParameterInfo) -> tresult;
        getParamStringByValue(id: ParamID, value: ParamValue, text: *mut String128) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        getParamNormalized(id: ParamID) -> ParamValue;
        setParamNormalized(id: ParamID, value: ParamValue) -> tresult;
        createView(name: FIDString) -> *mut IPlugView;
    }
}

impl IPluginBaseTrait for Instance {
    forward! { IPluginBaseTrait:
        initialize(context: *mut FUnknown) -> tresult;
        terminate() -> tresult;
    }
}

impl IProcessContextRequirementsTrait for Instance {
    forward! { IProcessContextRequirementsTrait:
        getProcessContextRequirements() -> uint32;
    }
}

impl IUnitInfoTrait for Instance {
    forward! { IUnitInfoTrait:
        getUnitCount() -> int32;
        getUnitInfo(index: int32, info: *mut UnitInfo) -> tresult;
        getProgramListCount() -> int32;
        getProgramListInfo(index: int32, info: *mut ProgramListInfo) -> tresult;
        getProgramName(list: ProgramListID, index: int32, name: *mut String128) -> tresult;
        getProgramInfo(list: ProgramListID, index: int32, key: *const c_char, value: *mut String128) -> tresult;
        hasProgramPitchNames(list: ProgramListID, index: int32) -> tresult;
        getProgramPitchName(list: ProgramListID, index: int32, pitch: int16, name: *mut String128) -> tresult;
        getSelectedUnit() -> UnitID;
        selectUnit(unit: UnitID) -> tresult;
        getUnitByBus(media: MediaType, direction: BusDirection, bus: int32, channel: int32, unit: *mut UnitID) -> tresult;
        setUnitProgramData(owner: int32, index: int32, stream: *mut IBStream) -> tresult;
    }
}

impl IInfoListenerTrait for Instance {
    forward! { IInfoListenerTrait:
        setChannelContextInfos(list: *mut IAttributeList) -> tresult;
    }
}
