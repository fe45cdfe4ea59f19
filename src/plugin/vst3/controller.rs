//! `IEditController`: the parameters, and the way to the editor.

use std::sync::atomic::Ordering::Relaxed;

use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ParameterInfo_::ParameterFlags_;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::effect::{Effect, Shown};
use super::text::{from_utf16, is_named, to_utf16};
use super::view;
use crate::plugin::parameter::Parameter;

impl IEditControllerTrait for Effect {
    /// The component is this same object, and has read that state already.
    unsafe fn setComponentState(&self, _: *mut IBStream) -> tresult {
        kResultOk
    }

    /// The controller has no state of its own.
    unsafe fn setState(&self, _: *mut IBStream) -> tresult {
        kResultOk
    }

    unsafe fn getState(&self, _: *mut IBStream) -> tresult {
        kResultOk
    }

    unsafe fn getParameterCount(&self) -> int32 {
        Parameter::COUNT as int32
    }

    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        let Some(parameter) = Parameter::all().nth(index as usize).filter(|_| !info.is_null())
        else {
            return kInvalidArgument;
        };
        let bypass = if parameter == Parameter::BYPASS { ParameterFlags_::kIsBypass } else { 0 };
        let described = ParameterInfo {
            id: parameter.number(),
            title: to_utf16(parameter.name()),
            shortTitle: to_utf16(parameter.name()),
            // A value's text has its unit.
            units: to_utf16(""),
            stepCount: parameter.steps().unwrap_or(0) as int32,
            defaultNormalizedValue: parameter.position(parameter.default_value()),
            unitId: kRootUnitId,
            flags: ParameterFlags_::kCanAutomate | bypass,
        };
        // SAFETY: the host passes a struct to fill.
        unsafe { info.write(described) };
        kResultOk
    }

    unsafe fn getParamStringByValue(
        &self,
        id: ParamID,
        position: ParamValue,
        text: *mut String128,
    ) -> tresult {
        let Some(parameter) = Parameter::numbered(id).filter(|_| !text.is_null()) else {
            return kInvalidArgument;
        };
        // SAFETY: the host passes a string to fill.
        unsafe { text.write(to_utf16(&parameter.text_at(position))) };
        kResultOk
    }

    unsafe fn getParamValueByString(
        &self,
        id: ParamID,
        text: *mut TChar,
        position: *mut ParamValue,
    ) -> tresult {
        let Some(parameter) =
            Parameter::numbered(id).filter(|_| !text.is_null() && !position.is_null())
        else {
            return kInvalidArgument;
        };
        // SAFETY: the host passes a string, and a place for the answer.
        unsafe {
            let Some(parsed) = parameter.parse(&from_utf16(text)) else { return kResultFalse };
            position.write(parsed);
        }
        kResultOk
    }

    unsafe fn normalizedParamToPlain(&self, id: ParamID, position: ParamValue) -> ParamValue {
        Parameter::numbered(id).map_or(position, |parameter| parameter.value_at(position).into())
    }

    unsafe fn plainParamToNormalized(&self, id: ParamID, value: ParamValue) -> ParamValue {
        Parameter::numbered(id).map_or(value, |parameter| parameter.position(value as f32))
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        let Some(parameter) = Parameter::numbered(id) else { return 0.0 };
        let (values, shown) = (&self.instance.values, &mut self.shown.lock()[parameter.index()]);
        shown.take_if(|shown| shown.heard_value != values.get(parameter));
        shown.map_or_else(|| values.position(parameter), |shown| shown.position)
    }

    /// While blocks come, they bring the value in time. This call may lag them, and would undo automation.
    unsafe fn setParamNormalized(&self, id: ParamID, position: ParamValue) -> tresult {
        let Some(parameter) = Parameter::numbered(id).filter(|_| position.is_finite()) else {
            return kInvalidArgument;
        };
        if !self.is_processing.load(Relaxed) {
            self.instance.values.set_position(parameter, position);
        }
        let shown = Shown {
            position: position.clamp(0.0, 1.0),
            heard_value: self.instance.values.get(parameter),
        };
        self.shown.lock()[parameter.index()] = Some(shown);
        kResultOk
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the handler is null or alive, and we take a reference of our own.
        self.handler.set(unsafe { ComRef::from_raw(handler) }.map(|handler| handler.to_com_ptr()));
        kResultOk
    }

    unsafe fn createView(&self, name: FIDString) -> *mut IPlugView {
        // SAFETY: the host passes null, or a C string.
        if name.is_null() || unsafe { is_named(name, ViewType::kEditor) } {
            view::create(self.instance.clone(), self.handler.clone())
        } else {
            std::ptr::null_mut()
        }
    }
}
