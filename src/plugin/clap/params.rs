//! The parameters extension, and the events that carry values each way.
//!
//! A value here is a list's index, or else a position from 0 to 1.

use std::ffi::c_char;

use clap_sys::events::*;
use clap_sys::ext::params::*;
use clap_sys::id::clap_id;

use super::effect::{Effect, Plugin};
use super::text::{c_array, c_text, fitted};
use crate::editor::Gesture;
use crate::plugin::parameter::Parameter;

pub static TABLE: clap_plugin_params = clap_plugin_params {
    count: Some(count),
    get_info: Some(info),
    get_value: Some(value),
    value_to_text: Some(to_text),
    text_to_value: Some(from_text),
    flush: Some(flush),
};

/// The value at position 1.
fn span(parameter: Parameter) -> f64 {
    parameter.steps().unwrap_or(1) as f64
}

/// A list's index is exact, since a host may cut off its fraction.
fn value_at(parameter: Parameter, position: f64) -> f64 {
    if parameter.steps().is_some() { parameter.value_at(position).into() } else { position }
}

extern "C" fn count(_: Plugin) -> u32 {
    Parameter::COUNT as u32
}

unsafe extern "C" fn info(_: Plugin, index: u32, info: *mut clap_param_info) -> bool {
    let Some(parameter) = Parameter::all().nth(index as usize).filter(|_| !info.is_null()) else {
        return false;
    };
    let flag = |flag, is_set| if is_set { flag } else { 0 };
    let described = clap_param_info {
        id: parameter.number(),
        flags: CLAP_PARAM_IS_AUTOMATABLE
            | CLAP_PARAM_IS_MODULATABLE
            | flag(CLAP_PARAM_IS_STEPPED, parameter.steps().is_some())
            | flag(CLAP_PARAM_IS_BYPASS, parameter == Parameter::BYPASS),
        cookie: std::ptr::null_mut(),
        name: c_array(parameter.name()),
        module: c_array(""),
        min_value: 0.0,
        max_value: span(parameter),
        default_value: value_at(parameter, parameter.position(parameter.default_value())),
    };
    // SAFETY: the host passes a struct to fill.
    unsafe { info.write(described) };
    true
}

unsafe extern "C" fn value(plugin: Plugin, id: clap_id, value: *mut f64) -> bool {
    let Some(parameter) = Parameter::numbered(id).filter(|_| !value.is_null()) else {
        return false;
    };
    // SAFETY: the host calls with a live plugin, and a place for the answer.
    unsafe {
        value.write(value_at(parameter, Effect::of(plugin).instance.values.position(parameter)))
    };
    true
}

unsafe extern "C" fn to_text(
    _: Plugin,
    id: clap_id,
    value: f64,
    buffer: *mut c_char,
    capacity: u32,
) -> bool {
    let Some(parameter) = Parameter::numbered(id).filter(|_| !buffer.is_null() && capacity > 0)
    else {
        return false;
    };
    let text = fitted(&parameter.text_at(value / span(parameter)), capacity as usize);
    // SAFETY: the host's buffer holds `capacity` bytes.
    unsafe { buffer.copy_from_nonoverlapping(text.as_ptr(), text.len()) };
    true
}

unsafe extern "C" fn from_text(
    _: Plugin,
    id: clap_id,
    text: *const c_char,
    value: *mut f64,
) -> bool {
    let Some(parameter) = Parameter::numbered(id).filter(|_| !value.is_null()) else {
        return false;
    };
    // SAFETY: the host passes a C string, and a place for the answer.
    unsafe {
        let position = parameter.parse(&c_text(text).to_string_lossy());
        position.inspect(|&position| value.write(value_at(parameter, position))).is_some()
    }
}

unsafe extern "C" fn flush(
    plugin: Plugin,
    input: *const clap_input_events,
    output: *const clap_output_events,
) {
    // SAFETY: the host calls with a live plugin, and its lists.
    unsafe {
        let effect = Effect::of(plugin);
        Events::new(effect, input).receive_until(usize::MAX);
        send_edits(effect, output);
    }
}

/// The host's values for one block, which come in order of time. It is safe for the audio thread.
pub struct Events<'a> {
    effect: &'a Effect,
    list: *const clap_input_events,
    next: u32,
}

impl<'a> Events<'a> {
    /// # Safety
    /// `list` is null, or alive for as long as the result.
    pub unsafe fn new(effect: &'a Effect, list: *const clap_input_events) -> Self {
        Self { effect, list, next: 0 }
    }

    /// Takes those up to a frame of the block.
    pub fn receive_until(&mut self, frame: usize) {
        // SAFETY: as its maker has promised, and the events live as long as their list.
        unsafe {
            let Some(&clap_input_events { size: Some(size), get: Some(get), .. }) =
                self.list.as_ref()
            else {
                return;
            };
            while self.next < size(self.list) {
                let header = get(self.list, self.next);
                if header.as_ref().is_some_and(|header| header.time as usize > frame) {
                    return;
                }
                receive(self.effect, header);
                self.next += 1;
            }
        }
    }
}

/// Gives the host the editor's values. It is safe for the audio thread.
///
/// # Safety
/// The list is null or alive.
pub unsafe fn send_edits(effect: &Effect, output: *const clap_output_events) {
    // SAFETY: as the caller promises.
    unsafe {
        if let Some(push) = output.as_ref().and_then(|output| output.try_push) {
            effect
                .instance
                .edits
                .take(|parameter, gesture| send(parameter, gesture, |event| push(output, event)));
        }
    }
}

/// # Safety
/// `header` is null, or starts an event of the type that it names.
unsafe fn receive(effect: &Effect, header: *const clap_event_header) {
    let values = &effect.instance.values;
    // SAFETY: as the caller promises.
    unsafe {
        match header.as_ref().map(|header| (header.space_id, header.type_)) {
            Some((CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_PARAM_VALUE)) => {
                let event = &*header.cast::<clap_event_param_value>();
                if let Some(parameter) = Parameter::numbered(event.param_id) {
                    values.set_position(parameter, event.value / span(parameter));
                }
            }
            Some((CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_PARAM_MOD)) => {
                let event = &*header.cast::<clap_event_param_mod>();
                if let Some(parameter) = Parameter::numbered(event.param_id) {
                    values.modulate(parameter, event.amount / span(parameter));
                }
            }
            _ => {}
        }
    }
}

fn send(parameter: Parameter, gesture: Gesture, push: impl Fn(*const clap_event_header) -> bool) {
    let header = |type_, size: usize| clap_event_header {
        size: size as u32,
        time: 0,
        space_id: CLAP_CORE_EVENT_SPACE_ID,
        type_,
        flags: CLAP_EVENT_IS_LIVE,
    };
    let param_id = parameter.number();
    let edge = |type_| {
        let event = clap_event_param_gesture {
            header: header(type_, size_of::<clap_event_param_gesture>()),
            param_id,
        };
        push((&raw const event).cast())
    };
    match gesture {
        Gesture::Begin => edge(CLAP_EVENT_PARAM_GESTURE_BEGIN),
        Gesture::End => edge(CLAP_EVENT_PARAM_GESTURE_END),
        Gesture::Set(value) => {
            let event = clap_event_param_value {
                header: header(CLAP_EVENT_PARAM_VALUE, size_of::<clap_event_param_value>()),
                param_id,
                cookie: std::ptr::null_mut(),
                // For every note.
                note_id: -1,
                port_index: -1,
                channel: -1,
                key: -1,
                value: value_at(parameter, parameter.position(value)),
            };
            push((&raw const event).cast())
        }
    };
}
