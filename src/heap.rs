//! Tells the allocator when to keep freed memory, and when to hand it back to the system.

/// More than a few channels of an ordinary room take.
const KEPT_BYTES: usize = 12 << 20;

/// glibc returns freed memory at once, beyond twice the largest block that it has ever freed. A
/// rendering would then have the same pages mapped and cleared again and again, for a tenth of its time.
pub fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(KEPT_BYTES)));
}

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
