//! Hands freed memory back to the system.

/// glibc keeps what a thread has freed for that thread, so a host would seem to hold it for ever, and
/// two workers would each hold their own. Other systems' allocators give back large blocks at once.
pub fn give_back_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // SAFETY: this is its signature, and it only releases pages that hold nothing.
        unsafe extern "C" {
            safe fn malloc_trim(kept_bytes: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}
