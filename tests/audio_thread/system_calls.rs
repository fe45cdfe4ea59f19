//! Counts one thread's system calls, by having the kernel turn each into a signal. Only Linux can.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

pub static COUNT: AtomicUsize = AtomicUsize::new(0);

#[cfg(target_os = "linux")]
extern "C" fn count(_: libc::c_int) {
    COUNT.fetch_add(1, SeqCst);
}

/// For the rest of this thread's life.
#[cfg(target_os = "linux")]
pub fn forbid() {
    let step = |code: u32, k: u32, jt: u8| libc::sock_filter { code: code as u16, jt, jf: 0, k };
    let mut filter = [
        step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0),
        step(libc::BPF_JMP | libc::BPF_JEQ, libc::SYS_rt_sigreturn as u32, 2),
        step(libc::BPF_JMP | libc::BPF_JEQ, libc::SYS_exit as u32, 1),
        step(libc::BPF_RET, libc::SECCOMP_RET_TRAP, 0),
        step(libc::BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
    ];
    let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
    // SAFETY: the handler only counts, and the kernel copies the program.
    unsafe {
        libc::signal(libc::SIGSYS, count as *const () as libc::sighandler_t);
        assert_eq!(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1_usize, 0_usize, 0_usize, 0_usize), 0);
        assert_eq!(
            libc::prctl(
                libc::PR_SET_SECCOMP,
                libc::SECCOMP_MODE_FILTER as usize,
                &raw const program
            ),
            0
        );
    }
}

/// Makes one call, to show that calls are counted, and ends the thread without making more.
#[cfg(target_os = "linux")]
pub fn call_once_and_exit() {
    // SAFETY: nothing waits for this thread, or borrows from its stack.
    unsafe {
        libc::syscall(libc::SYS_getpid);
        libc::syscall(libc::SYS_exit, 0);
    }
}

#[cfg(not(target_os = "linux"))]
pub fn forbid() {}

#[cfg(not(target_os = "linux"))]
pub fn call_once_and_exit() {
    COUNT.fetch_add(1, SeqCst);
}
