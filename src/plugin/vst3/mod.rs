//! The VST3 entry points and factory.

#![allow(non_snake_case, reason = "VST3 names these")]

mod component;
mod controller;
mod effect;
mod handler;
mod lanes;
mod processor;
mod text;
mod view;

use std::ffi::c_void;

use effect::Effect;
use nice_plug::wrapper::vst3::PluginInfo;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    IAudioProcessor, IComponent, IEditController, IProcessContextRequirements,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::{
    FIDString, FUnknown, IPluginFactory, IPluginFactory2, IPluginFactory2Trait, IPluginFactory3,
    IPluginFactory3Trait, IPluginFactoryTrait, PClassInfo, PClassInfo2, PClassInfoW, PFactoryInfo,
    int32, kInvalidArgument, kResultOk, tresult,
};
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};

use super::application::{Sirrus, WIDE_CLASS_ID, WIDE_NAME};

/// On Windows a class id is a GUID, whose first three fields are little-endian.
const PLATFORM_WIDE_CLASS_ID: [u8; 16] = {
    let [a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p] = WIDE_CLASS_ID;
    if cfg!(windows) { [d, c, b, a, f, e, h, g, i, j, k, l, m, n, o, p] } else { WIDE_CLASS_ID }
};

/// Each class, with the speaker mask that its buses start with.
struct Factory([(PluginInfo, u64); 2]);

impl Factory {
    fn new() -> Self {
        // Ardour never widens a plugin beyond its default, but does narrow it.
        let wide = PluginInfo {
            cid: &PLATFORM_WIDE_CLASS_ID,
            name: WIDE_NAME,
            ..PluginInfo::for_plugin::<Sirrus>()
        };
        Self([(PluginInfo::for_plugin::<Sirrus>(), 0b11), (wide, u64::MAX)])
    }

    /// # Safety
    /// `target` is null, or valid for a write.
    unsafe fn describe<T>(
        &self,
        index: int32,
        target: *mut T,
        describe: impl Fn(&PluginInfo) -> T,
    ) -> tresult {
        let Some((info, _)) = self.0.get(index as usize).filter(|_| !target.is_null()) else {
            return kInvalidArgument;
        };
        // SAFETY: it is not null, and the caller vouches for the rest.
        unsafe { target.write(describe(info)) };
        kResultOk
    }
}

impl Class for Effect {
    type Interfaces = (IComponent, IAudioProcessor, IEditController, IProcessContextRequirements);
}

impl Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: the host passes a struct to fill.
        unsafe { self.describe(0, info, PluginInfo::create_factory_info) }
    }

    unsafe fn countClasses(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        // SAFETY: the host passes a struct to fill.
        unsafe { self.describe(index, info, PluginInfo::create_class_info) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        object: *mut *mut c_void,
    ) -> tresult {
        // SAFETY: a class id is 16 bytes.
        let class = unsafe { class.cast::<[u8; 16]>().as_ref() };
        let found = self.0.iter().find(|(info, _)| Some(info.cid) == class);
        let Some(&(_, mask)) = found.filter(|_| !interface.is_null() && !object.is_null()) else {
            return kInvalidArgument;
        };
        let instance = ComWrapper::new(Effect::new(mask));
        let Some(unknown) = instance.as_com_ref::<FUnknown>() else { return kInvalidArgument };
        // SAFETY: `instance` is alive, and the query gives the host a reference of its own.
        unsafe {
            ((*(*unknown.as_ptr()).vtbl).queryInterface)(unknown.as_ptr(), interface.cast(), object)
        }
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: the host passes a struct to fill.
        unsafe { self.describe(index, info, PluginInfo::create_class_info_2) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: the host passes a struct to fill.
        unsafe { self.describe(index, info, PluginInfo::create_class_info_unicode) }
    }

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}

// SAFETY: each exported name is VST3's own, and is defined once in a module.
#[unsafe(no_mangle)]
extern "system" fn GetPluginFactory() -> *mut IPluginFactory {
    ComWrapper::new(Factory::new()).to_com_ptr().map_or(std::ptr::null_mut(), ComPtr::into_raw)
}

macro_rules! module_entry {
    ($system:meta, $abi:literal, $enter:ident($($handle:ty)?), $leave:ident) => {
        #[cfg($system)]
        #[unsafe(no_mangle)]
        extern $abi fn $enter($(_: $handle)?) -> bool {
            nice_plug::wrapper::setup_logger::<Sirrus>();
            true
        }

        #[cfg($system)]
        #[unsafe(no_mangle)]
        extern $abi fn $leave() -> bool {
            true
        }
    };
}

module_entry!(all(unix, not(target_os = "macos")), "C", ModuleEntry(*mut c_void), ModuleExit);
module_entry!(target_os = "macos", "C", bundleEntry(*mut c_void), bundleExit);
module_entry!(windows, "system", InitDll(), ExitDll);
