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

/// Reads one item of a stream, and asks for a later one.
#[inline(always)]
pub fn fetch<T: Copy>(item: &T, ahead_bytes: usize) -> T {
    prefetch(item, ahead_bytes);
    *item
}

/// Writes one, likewise: a line of the cache is read before it can be written.
#[inline(always)]
pub fn put<T>(item: &mut T, value: T, ahead_bytes: usize) {
    prefetch(item, ahead_bytes);
    *item = value;
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn prefetch_line(address: *const i8) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every x86-64 has this instruction, and it never faults.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address) }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn prefetch_line(_: *const i8) {}
