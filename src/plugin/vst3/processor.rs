//! `IAudioProcessor`: speaker arrangements, and blocks with their automation.

use std::sync::atomic::Ordering::Relaxed;

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::effect::{Effect, result, side};
use super::lanes::Lanes;
use crate::plugin::instance::{Instance, Outcome, can_play};
use crate::plugin::processor::Block;
use crate::reverb::{Bus, Buses};

const SINGLE_PRECISION: int32 = SymbolicSampleSizes_::kSample32 as _;
const OFFLINE: int32 = ProcessModes_::kOffline as _;

impl Effect {
    fn buses(&self, masks: [SpeakerArrangement; 2]) -> Option<Buses> {
        let labelled = |mask| Bus::labelled(mask).filter(|_| self.host_labels_truly.load(Relaxed));
        let [input, output] = masks.map(|mask| labelled(mask).or_else(|| Bus::from_mask(mask)));
        Some(Buses { input: input?, output: output? }).filter(can_play)
    }
}

impl IAudioProcessorTrait for Effect {
    /// After a refusal the buses stay as they were.
    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        if [input_count, output_count] != [1, 1] || inputs.is_null() || outputs.is_null() {
            return kResultFalse;
        }
        // SAFETY: each list has one arrangement.
        let masks = unsafe { [*inputs, *outputs] };
        let Some(buses) = self.buses(masks) else { return kResultFalse };
        self.change_setup(|setup| (setup.masks, setup.buses) = (masks, buses));
        kResultOk
    }

    unsafe fn getBusArrangement(
        &self,
        direction: BusDirection,
        index: int32,
        arrangement: *mut SpeakerArrangement,
    ) -> tresult {
        let Some(side) = side(direction, index).filter(|_| !arrangement.is_null()) else {
            return kInvalidArgument;
        };
        // SAFETY: the host passes a place for the answer.
        unsafe { arrangement.write(self.setup().masks[side]) };
        kResultOk
    }

    unsafe fn canProcessSampleSize(&self, size: int32) -> tresult {
        result(size == SINGLE_PRECISION)
    }

    unsafe fn getLatencySamples(&self) -> uint32 {
        0
    }

    unsafe fn setupProcessing(&self, given: *mut ProcessSetup) -> tresult {
        // SAFETY: the host passes null, or its set-up.
        let Some(given) = (unsafe { given.as_ref() }) else { return kInvalidArgument };
        let rate_hz = Instance::rounded_rate_hz(given.sampleRate)
            .filter(|_| given.symbolicSampleSize == SINGLE_PRECISION);
        self.instance.set_offline(given.processMode == OFFLINE);
        self.change_setup(|setup| {
            // A host may ignore a refusal, and must not then be played to at the rate before.
            setup.block_frames = rate_hz.map(|_| given.maxSamplesPerBlock.max(1) as usize);
            setup.rate_hz = rate_hz.unwrap_or(setup.rate_hz);
        });
        result(rate_hz.is_some())
    }

    /// This may come on the audio thread.
    unsafe fn setProcessing(&self, state: TBool) -> tresult {
        self.is_processing.store(state != 0, Relaxed);
        if state != 0 {
            self.instance.reset();
        }
        kResultOk
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the host's data, with all that it points to, lasts for this call.
        unsafe {
            let Some(data) = data.as_ref() else { return kInvalidArgument };
            let mut lanes = Lanes::new(data.inputParameterChanges, &self.instance.values);
            let [input, output] = [(data.inputs, data.numInputs), (data.outputs, data.numOutputs)]
                .map(|(buses, count)| buses.as_ref().filter(|_| count > 0).copied());
            // A call without samples or without outputs only passes parameters.
            if data.numSamples <= 0 || output.is_none() {
                return kResultOk;
            }
            if data.symbolicSampleSize != SINGLE_PRECISION {
                return kInvalidArgument;
            }
            // Some hosts start a bounce without a new set-up.
            self.instance.set_offline(data.processMode == OFFLINE);
            (*data.outputs).silenceFlags = 0;
            let channels = |bus: AudioBusBuffers| {
                (bus.__field0.channelBuffers32.cast_const(), bus.numChannels.max(0) as usize)
            };
            let lists = [input, output].map(|bus| bus.map_or((std::ptr::null(), 0), channels));
            let block = Block::new(lists, data.numSamples as usize);
            match self.instance.process(&block, |frame| lanes.set_at(frame)) {
                Outcome::Played => kResultOk,
                // This is the only way that VST3 has to report a failure.
                Outcome::Substituted => kResultFalse,
                Outcome::Inactive => kNotInitialized,
            }
        }
    }

    unsafe fn getTailSamples(&self) -> uint32 {
        self.instance.tail_frames()
    }
}

impl IProcessContextRequirementsTrait for Effect {
    /// A reverb needs nothing of the transport.
    unsafe fn getProcessContextRequirements(&self) -> uint32 {
        0
    }
}
