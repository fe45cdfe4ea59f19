//! VST3's strings.

use std::ffi::CStr;

use nice_plug::wrapper::vst3::vst3::Steinberg::FIDString;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{String128, TChar};

/// Cut to fit, and ended by a zero.
pub fn to_utf16(text: &str) -> String128 {
    let mut units: String128 = [0; _];
    let last = units.len() - 1;
    units[..last].iter_mut().zip(text.encode_utf16()).for_each(|(place, unit)| *place = unit);
    units
}

/// # Safety
/// `text` is ended by a zero.
pub unsafe fn from_utf16(text: *const TChar) -> String {
    // SAFETY: as the caller promises, and nothing is read after the zero.
    let units = (0..).map(|index| unsafe { *text.add(index) }).take_while(|&unit| unit != 0);
    String::from_utf16_lossy(&units.collect::<Vec<_>>())
}

/// # Safety
/// `given` is null or a C string, and `known` is a C string.
pub unsafe fn is_named(given: FIDString, known: FIDString) -> bool {
    // SAFETY: as the caller promises.
    !given.is_null() && unsafe { CStr::from_ptr(given) == CStr::from_ptr(known) }
}
