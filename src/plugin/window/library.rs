//! Keeps our code in memory for the threads that cannot be joined.
//!
//! egui's clipboard ends its thread some time after the window has closed, and a dialog of the
//! system's stays until the user answers it. Unloading the library under either would crash the host.

use std::sync::Once;

/// From now on the host's unloading of this library has no effect, until the process ends.
pub fn keep_loaded() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| pin(keep_loaded as *const ()));
}

#[cfg(unix)]
fn pin(address: *const ()) {
    use nix::libc::{Dl_info, RTLD_LAZY, RTLD_NODELETE, RTLD_NOLOAD, dladdr, dlopen};
    // SAFETY: `dladdr` fills the struct if it says so, and `RTLD_NOLOAD` runs no new code.
    unsafe {
        let mut library: Dl_info = std::mem::zeroed();
        if dladdr(address.cast(), &mut library) != 0 {
            dlopen(library.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
        }
    }
}

#[cfg(windows)]
fn pin(address: *const ()) {
    use windows_sys::Win32::System::LibraryLoader::{
        GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, GET_MODULE_HANDLE_EX_FLAG_PIN, GetModuleHandleExW,
    };
    let flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
    // SAFETY: with these flags the name is an address, which is only looked up.
    unsafe { GetModuleHandleExW(flags, address.cast(), &mut std::ptr::null_mut()) };
}
