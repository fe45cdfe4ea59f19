//! CLAP's strings.

use std::ffi::{CStr, c_char};

/// # Safety
/// `text` is null, or a C string that outlives the result.
pub unsafe fn c_text<'a>(text: *const c_char) -> &'a CStr {
    // SAFETY: it is not null, and the caller vouches for the rest.
    if text.is_null() { c"" } else { unsafe { CStr::from_ptr(text) } }
}

/// The whole characters that fit `capacity` bytes together with the zero that ends them.
pub fn fitted(text: &str, capacity: usize) -> Vec<c_char> {
    let kept = &text[..text.floor_char_boundary(capacity.saturating_sub(1))];
    kept.bytes().chain([0]).map(|byte| byte as c_char).take(capacity).collect()
}

pub fn c_array<const N: usize>(text: &str) -> [c_char; N] {
    let fitted = fitted(text, N);
    std::array::from_fn(|index| fitted.get(index).copied().unwrap_or(0))
}
