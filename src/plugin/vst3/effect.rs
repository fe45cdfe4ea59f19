//! The object that a VST3 host creates. It is component, processor and controller in one.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    BusDirection, BusDirections_, SpeakerArrangement,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::{kResultFalse, kResultOk, tresult};
use parking_lot::Mutex;

use super::handler::Handler;
use crate::plugin::instance::{Instance, in_order};
use crate::plugin::parameter::Parameter;
use crate::reverb::{Bus, Buses};

/// What the host has set up.
#[derive(Clone, PartialEq)]
pub struct Setup {
    /// Of the input and the output, as the host gave them.
    pub masks: [SpeakerArrangement; 2],
    pub buses: Buses,
    pub rate_hz: u32,
    /// None until the host has set up the processing.
    pub block_frames: Option<usize>,
}

/// A position that the host has given the controller alone, and the value that was heard then.
#[derive(Clone, Copy)]
pub struct Shown {
    pub position: f64,
    pub heard_value: f32,
}

pub struct Effect {
    pub instance: Arc<Instance>,
    pub handler: Handler,
    pub is_processing: AtomicBool,
    /// The host means its labels even where they are the first n speakers.
    pub host_labels_truly: AtomicBool,
    /// `process` takes neither of these locks.
    pub shown: Mutex<[Option<Shown>; Parameter::COUNT]>,
    setup: Mutex<Setup>,
}

pub fn result(is_ok: bool) -> tresult {
    if is_ok { kResultOk } else { kResultFalse }
}

/// 0 for the input and 1 for the output, if there is such a bus.
pub fn side(direction: BusDirection, index: i32) -> Option<usize> {
    let directions: [BusDirection; 2] = [BusDirections_::kInput as _, BusDirections_::kOutput as _];
    directions.iter().position(|&known| known == direction && index == 0)
}

impl Effect {
    /// Both buses start with `mask`, whose bits are the lowest.
    pub fn new(mask: SpeakerArrangement) -> Self {
        // VST3 has no log, so a notice reaches the editor and the standard error alone.
        let (instance, bus) =
            (Arc::new(Instance::new(|_| ())), Bus::counted(mask.count_ones() as usize));
        let (buses, rate_hz) = (Buses { input: bus.clone(), output: bus }, instance.rate_hz());
        instance.set_up(rate_hz, buses.clone());
        Self {
            instance,
            handler: Handler::default(),
            is_processing: false.into(),
            host_labels_truly: false.into(),
            shown: Mutex::new([None; _]),
            setup: Mutex::new(Setup { masks: [mask; 2], buses, rate_hz, block_frames: None }),
        }
    }

    pub fn setup(&self) -> Setup {
        self.setup.lock().clone()
    }

    /// VST3 lets only an inactive plugin be set up, but Ardour 7 narrows the buses just before its
    /// first block. So this does the deactivation and the activation that a host has left out, and
    /// does not wait for the rendering, since it may be on the audio thread.
    pub fn change_setup(&self, change: impl FnOnce(&mut Setup)) {
        let mut setup = self.setup.lock();
        let before = setup.clone();
        change(&mut setup);
        if (setup.rate_hz, &setup.buses) == (before.rate_hz, &before.buses) {
            return;
        }
        let was_active = self.instance.is_active();
        self.instance.set_up(setup.rate_hz, setup.buses.clone());
        if let Some(block_frames) = setup.block_frames.filter(|_| was_active) {
            self.instance.activate_within(Duration::ZERO, block_frames, in_order(&setup.buses));
        }
    }
}
