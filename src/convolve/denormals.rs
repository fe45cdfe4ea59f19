//! Flushes denormal numbers to zero, because arithmetic on them can be a hundred times slower.

/// Flushes for as long as it lives, and then gives the thread its old mode back.
pub struct Flush(Option<register::Mode>);

impl Flush {
    /// Writing the mode stalls the processor, so that is left out where it flushes already.
    pub fn begin() -> Self {
        let before =
            Some(register::read()).filter(|mode| mode & register::FLUSH != register::FLUSH);
        before.inspect(|mode| register::write(mode | register::FLUSH));
        Self(before)
    }
}

impl Drop for Flush {
    fn drop(&mut self) {
        self.0.into_iter().for_each(register::write);
    }
}

#[cfg(target_arch = "x86_64")]
mod register {
    use std::arch::asm;

    pub type Mode = u32;
    /// MXCSR's flush-to-zero and denormals-are-zero bits.
    pub const FLUSH: Mode = 0x8040;

    pub fn read() -> Mode {
        let mut mode = 0;
        // SAFETY: stores four bytes into `mode`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut mode, options(nostack)) };
        mode
    }

    pub fn write(mode: Mode) {
        // SAFETY: `mode` came from `read`, and differs at most in how denormals are rounded.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const mode, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod register {
    use std::arch::asm;

    pub type Mode = u64;
    /// FPCR's flush-to-zero bit.
    pub const FLUSH: Mode = 1 << 24;

    pub fn read() -> Mode {
        let mode;
        // SAFETY: only reads a register.
        unsafe { asm!("mrs {}, fpcr", out(reg) mode, options(nostack)) };
        mode
    }

    pub fn write(mode: Mode) {
        // SAFETY: `mode` came from `read`, and differs at most in how denormals are rounded.
        unsafe { asm!("msr fpcr, {}", in(reg) mode, options(nostack)) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub type Mode = u32;
    pub const FLUSH: Mode = 0;

    pub fn read() -> Mode {
        0
    }

    pub fn write(_: Mode) {}
}

#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod tests {
    use std::hint::black_box;

    #[test]
    fn denormals_vanish_only_while_the_guard_lives() {
        let halved_bits = || black_box(black_box(f32::MIN_POSITIVE) / 2.0).to_bits();
        let flush = super::Flush::begin();
        assert_eq!(halved_bits(), 0);
        drop(flush);
        assert_ne!(halved_bits(), 0);
    }
}
