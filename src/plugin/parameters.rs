//! The host's view of the controls and of the state.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;
use parking_lot::Mutex;

use super::{HostLink, state};
use crate::editor::Gesture;
use crate::reverb::{Assets, Control, Controls, Kind, Knob, Knobs, LAYOUT_IDS, Session};
use crate::sirr::Method;

const LAYOUT_ID: &str = "layout";
const METHOD_ID: &str = "method";

/// A position in `LAYOUT_IDS`.
#[derive(PartialEq)]
pub struct LayoutChoice(usize);

impl Enum for LayoutChoice {
    fn variants() -> &'static [&'static str] {
        const NAMES: [&str; LAYOUT_IDS.len()] = {
            let mut names = LAYOUT_IDS;
            (names[0], names[LAYOUT_IDS.len() - 1]) = ("Auto", "From file");
            names
        };
        &NAMES
    }

    fn ids() -> Option<&'static [&'static str]> {
        Some(&LAYOUT_IDS)
    }

    fn to_index(self) -> usize {
        self.0
    }

    fn from_index(index: usize) -> Self {
        Self(index)
    }
}

/// A position in `Method::ALL`.
#[derive(PartialEq)]
pub struct MethodChoice(usize);

impl Enum for MethodChoice {
    fn variants() -> &'static [&'static str] {
        &Method::NAMES
    }

    fn ids() -> Option<&'static [&'static str]> {
        Some(&Method::IDS)
    }

    fn to_index(self) -> usize {
        self.0
    }

    fn from_index(index: usize) -> Self {
        Self(index)
    }
}

enum ControlParam {
    Number(FloatParam),
    Switch(BoolParam),
}

pub struct Parameters {
    layout: EnumParam<LayoutChoice>,
    method: EnumParam<MethodChoice>,
    controls: [ControlParam; Control::ALL.len()],
    session: Arc<Session>,
    link: Arc<HostLink>,
    /// Hosts save at every undo step, and packing a room takes a while.
    encoded: Mutex<Option<(Arc<Assets>, String)>>,
}

impl Parameters {
    pub fn new(session: Arc<Session>, link: Arc<HostLink>) -> Self {
        let (for_layout, for_method) = (session.knobs.clone(), session.knobs.clone());
        Self {
            layout: EnumParam::new("Layout", LayoutChoice(0)).with_callback(Arc::new(
                move |choice: LayoutChoice| for_layout.set(Knob::Layout, choice.0 as f32),
            )),
            method: EnumParam::new("Method", MethodChoice(0)).with_callback(Arc::new(
                move |choice: MethodChoice| for_method.set(Knob::Method, choice.0 as f32),
            )),
            controls: Control::ALL.map(|control| control_param(control, session.knobs.clone())),
            session,
            link,
            encoded: Mutex::default(),
        }
    }

    /// Moves a parameter as part of a gesture, so that the host can record it.
    pub fn automate(&self, setter: &ParamSetter, knob: Knob, step: Gesture) {
        fn send<P: Param>(
            setter: &ParamSetter,
            param: &P,
            step: Gesture,
            plain: impl Fn(f32) -> P::Plain,
        ) {
            match step {
                Gesture::Begin => setter.begin_set_parameter(param),
                Gesture::Set(value) => setter.set_parameter(param, plain(value)),
                Gesture::End => setter.end_set_parameter(param),
            }
        }
        match knob {
            Knob::Layout => send(setter, &self.layout, step, |value| LayoutChoice(value as usize)),
            Knob::Method => send(setter, &self.method, step, |value| MethodChoice(value as usize)),
            Knob::Control(control) => match &self.controls[control as usize] {
                ControlParam::Number(param) => send(setter, param, step, |value| value),
                ControlParam::Switch(param) => send(setter, param, step, |value| value != 0.0),
            },
        }
    }
}

/// The player smooths its own controls, and a new rendering fades in, so nice-plug's smoothers stay off.
fn control_param(control: Control, knobs: Arc<Knobs>) -> ControlParam {
    let (spec, knob) = (control.spec(), Knob::Control(control));
    let Kind::Number { range, decimals, .. } = &spec.kind else {
        let param = BoolParam::new(spec.name, spec.default != 0.0)
            .with_callback(Arc::new(move |on| knobs.set(knob, f32::from(on))));
        return ControlParam::Switch(if control == Control::Bypass {
            param.make_bypass()
        } else {
            param
        });
    };
    let (min, max) = (*range.start(), *range.end());
    ControlParam::Number(
        FloatParam::new(
            spec.name,
            spec.default,
            FloatRange::Skewed { min, max, factor: control.skew() },
        )
        .with_step_size(0.1_f32.powi((*decimals).into()))
        .with_value_to_string(Arc::new(move |value| control.text(value)))
        .with_string_to_value(Arc::new(move |text| control.parse(text)))
        .with_callback(Arc::new(move |value| knobs.set(knob, value))),
    )
}

// SAFETY: the pointers lead into `self`, which nice-plug keeps in its `Arc` while it uses them.
// The derive macro would do the same, but cannot follow the table of controls.
unsafe impl Params for Parameters {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let choices = [(LAYOUT_ID, self.layout.as_ptr()), (METHOD_ID, self.method.as_ptr())];
        let controls =
            Control::ALL.iter().zip(&self.controls).map(|(control, param)| match param {
                ControlParam::Number(param) => (control.spec().id, param.as_ptr()),
                ControlParam::Switch(param) => (control.spec().id, param.as_ptr()),
            });
        choices
            .into_iter()
            .chain(controls)
            .map(|(id, pointer)| (id.to_owned(), pointer, String::new()))
            .collect()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let (assets, mut cache) = (self.session.assets(), self.encoded.lock());
        let kept = cache.take().filter(|(cached, _)| Arc::ptr_eq(cached, &assets));
        let (_, text) =
            cache.insert(kept.unwrap_or_else(|| (assets.clone(), state::encode(&assets))));
        [("sirrus".to_owned(), text.clone())].into()
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        let Some(text) = fields.get("sirrus") else { return };
        // Hosts often hand back what they have just saved, which must not start a rendering.
        let is_current = |(cached, encoded): &(Arc<Assets>, String)| {
            encoded == text && Arc::ptr_eq(cached, &self.session.assets())
        };
        if self.encoded.lock().as_ref().is_some_and(is_current) {
            return;
        }
        match state::decode(text) {
            Ok(loaded) => {
                self.session.change_assets(|assets| *assets = loaded);
                *self.encoded.lock() = Some((self.session.assets(), text.clone()));
            }
            Err(cause) => {
                *self.session.error.lock() = Some(format!("The saved state was refused: {cause}."));
                self.link.state_was_refused.store(true, Relaxed);
            }
        }
    }
}

/// Every parameter's value, as nice-plug stores it.
pub fn stored_values(
    layout_id: &str,
    method: Method,
    controls: &Controls,
) -> BTreeMap<String, ParamValue> {
    let choices = [(LAYOUT_ID, layout_id), (METHOD_ID, Method::IDS[method as usize])]
        .map(|(id, choice)| (id, ParamValue::String(choice.to_owned())));
    let controls = Control::ALL.map(|control| match control.spec().kind {
        Kind::Switch => (control.spec().id, ParamValue::Bool(controls.is_on(control))),
        Kind::Number { .. } => (control.spec().id, ParamValue::F32(controls[control])),
    });
    choices.into_iter().chain(controls).map(|(id, value)| (id.to_owned(), value)).collect()
}

/// Runs before nice-plug applies a state. One that will be refused must not move a parameter either.
pub fn filter(state: &mut PluginState) {
    match state.fields.get("sirrus").map(|text| state::decode(text)) {
        Some(Err(_)) => state.params.clear(),
        // A parameter that is newer than the state gets its default, which changes nothing.
        Some(Ok(_)) => {
            for (id, default) in
                stored_values(LAYOUT_IDS[0], Method::default(), &Controls::default())
            {
                state.params.entry(id).or_insert(default);
            }
        }
        None => {}
    }
    state.params.retain(|id, value| match (Control::from_id(id), value) {
        (Some(control), ParamValue::F32(value)) => {
            let range = control.range();
            *value = value.clamp(*range.start(), *range.end());
            true
        }
        // A position out of a list's range would reach nice-plug unchecked.
        (_, value) => !matches!(value, ParamValue::I32(_)),
    });
}
