//! Keeps the kernels from waiting for memory. It never changes a result.

const LINE_BYTES: usize = 64;

/// Asks for as many bytes as `item` has, from `ahead_bytes` after it. They need not exist.
///
/// The kernels read many streams in short spells, which the processor's own prefetcher is slow to follow.
#[inline(always)]
pub fn prefetch<T: ?Sized>(item: &T, ahead_bytes: usize) {
    let start = std::ptr::from_ref(item).cast::<i8>().wrapping_add(ahead_bytes);
    for line in 0..size_of_val(item).div_ceil(LINE_BYTES) {
        prefetch_line(start.wrapping_add(line * LINE_BYTES));
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn prefetch_line(address: *const i8) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    // SAFETY: every x86-64 has this instruction, and it never faults.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(address) }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn prefetch_line(_: *const i8) {}
