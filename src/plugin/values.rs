//! The parameters' values as the host knows them, and what it modulates them by.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::prelude::AtomicF32;

use super::parameter::Parameter;
use crate::reverb::{Control, Knobs};

/// Any thread may use it, and none waits.
pub struct Values {
    /// Without modulation, as they are saved.
    values: [AtomicF32; Parameter::COUNT],
    /// Added to the positions.
    offsets: [AtomicF32; Parameter::COUNT],
    /// What is heard.
    knobs: Arc<Knobs>,
    /// Bypass has been on at some time since the last block.
    was_bypassed: AtomicBool,
}

impl Values {
    pub fn new(knobs: Arc<Knobs>) -> Self {
        let this = Self {
            values: std::array::from_fn(|_| AtomicF32::new(0.0)),
            offsets: std::array::from_fn(|_| AtomicF32::new(0.0)),
            knobs,
            was_bypassed: false.into(),
        };
        Parameter::all().for_each(|parameter| this.set(parameter, parameter.default_value()));
        this
    }

    pub fn get(&self, parameter: Parameter) -> f32 {
        self.values[parameter.index()].load(Relaxed)
    }

    pub fn position(&self, parameter: Parameter) -> f64 {
        parameter.position(self.get(parameter))
    }

    pub fn set(&self, parameter: Parameter, value: f32) {
        self.values[parameter.index()].store(parameter.snap(value), Relaxed);
        self.turn_knob(parameter);
    }

    /// A position that is no number is ignored.
    pub fn set_position(&self, parameter: Parameter, position: f64) {
        if position.is_finite() {
            self.set(parameter, parameter.value_at(position));
        }
    }

    pub fn modulate(&self, parameter: Parameter, offset: f64) {
        if offset.is_finite() {
            self.offsets[parameter.index()].store(offset as f32, Relaxed);
            self.turn_knob(parameter);
        }
    }

    fn turn_knob(&self, parameter: Parameter) {
        let heard = match self.offsets[parameter.index()].load(Relaxed) {
            0.0 => self.get(parameter),
            offset => parameter.value_at(self.position(parameter) + f64::from(offset)),
        };
        self.knobs.set(parameter.0, heard);
        if parameter == Parameter::BYPASS && heard != 0.0 {
            self.was_bypassed.store(true, Relaxed);
        }
    }

    /// Whether a bypass has come and gone since the last call, as in a host that sends no blocks during one.
    pub fn take_missed_bypass(&self) -> bool {
        self.was_bypassed.swap(false, Relaxed) && !self.knobs.controls().is_on(Control::Bypass)
    }
}
