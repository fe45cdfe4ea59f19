//! Shares work among the cores that are free. Results never depend on how many there are.
//!
//! The helpers are threads that end with the work. A lasting pool would outlive a plugin that its
//! host unloads, and a thread of it that stole work while it held a shelf could wait for itself.

use std::panic::resume_unwind;
use std::sync::LazyLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread::{Builder, available_parallelism, scope};
use std::time::Duration;

use parking_lot::Mutex;

use crate::progress::{Cancelled, Progress};

/// A rendering has no use for more, and each has working memory of its own.
const MOST_HELPERS: usize = 3;
/// How often one who waits for the helpers asks whether the work is still wanted.
const PATIENCE: Duration = Duration::from_millis(10);

/// The helpers that may yet be started, in the whole process.
static FREE: LazyLock<AtomicUsize> = LazyLock::new(|| {
    available_parallelism().map_or(0, |cores| cores.get() - 1).min(MOST_HELPERS).into()
});

/// The right to one helper.
struct Core;

impl Core {
    fn take() -> Option<Self> {
        FREE.fetch_update(Relaxed, Relaxed, |free| free.checked_sub(1)).ok().map(|_| Self)
    }
}

impl Drop for Core {
    fn drop(&mut self) {
        FREE.fetch_add(1, Relaxed);
    }
}

/// The items are begun in order, so the longest should come first. Only the caller's thread reports.
pub fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    progress: Progress,
    work: impl Fn(T, Progress) -> Result<R, Cancelled> + Sync,
) -> Result<Vec<R>, Cancelled> {
    let items = Vec::from_iter(items);
    let count = items.len();
    let (queue, results) = (Mutex::new(items.into_iter().enumerate()), Mutex::new(Vec::new()));
    let (shares, is_cancelled) = (Mutex::new(vec![0.0; count]), AtomicBool::new(false));
    let take_items = |report: &dyn Fn() -> Result<(), Cancelled>| loop {
        let Some((index, item)) = queue.lock().next() else { return Ok(()) };
        let listener = |share: f32| {
            shares.lock()[index] = share;
            report()
        };
        let result = work(item, Progress::new(&listener))?;
        results.lock().push((index, result));
        listener(1.0)?;
    };
    let report = || {
        let done = shares.lock().iter().sum::<f32>() / count.max(1) as f32;
        progress.part(done, done).report(0, 1).inspect_err(|_| is_cancelled.store(true, Relaxed))
    };
    let help = || take_items(&|| if is_cancelled.load(Relaxed) { Err(Cancelled) } else { Ok(()) });

    scope(|scope| {
        // Nothing is sent. The channel closes once every helper has ended, in whatever way.
        let (at_work, ended) = channel::<()>();
        let start = |core: Core| {
            let held = (core, at_work.clone());
            let helper = Builder::new().name("sirrus helper".into());
            helper.spawn_scoped(scope, || (help(), held).0).ok()
        };
        let helpers: Vec<_> = (1..count).map_while(|_| Core::take().and_then(start)).collect();
        drop(at_work);
        let mut outcome = take_items(&report);
        while outcome.is_ok() && ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
            outcome = report();
        }
        let ends = helpers
            .into_iter()
            .map(|helper| helper.join().unwrap_or_else(|panic| resume_unwind(panic)));
        ends.fold(outcome, Result::and)
    })?;
    let mut results = results.into_inner();
    results.sort_unstable_by_key(|&(index, _)| index);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}

/// Likewise, for work that is too short to be watched.
pub fn each<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    Progress::uncancelled(|_| (), |progress| map(items, progress, |item, _| Ok(work(item))))
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    #[test]
    fn results_keep_their_order_and_the_share_that_is_done_only_rises() {
        let shares = RefCell::new(Vec::new());
        let slow = |item: u64, progress: Progress| {
            std::thread::sleep(Duration::from_millis(item % 3));
            progress.report(1, 2).map(|()| each(0..item, |inner| inner).iter().sum::<u64>())
        };
        let sums = Progress::uncancelled(
            |share| shares.borrow_mut().push(share),
            |progress| map(1..40, progress, slow),
        );
        assert!(sums.into_iter().eq((1..40).map(|item| item * (item - 1) / 2)));
        assert!(shares.borrow().is_sorted() && shares.borrow().last() > Some(&0.8));
    }

    #[test]
    fn a_cancellation_reaches_work_that_would_never_end_and_a_panic_keeps_its_message() {
        let endless = |_, progress: Progress| loop {
            progress.report(0, 1)?;
        };
        assert_eq!(map::<_, ()>(0..8, Progress::new(&|_| Err(Cancelled)), endless), Err(Cancelled));
        let panic =
            std::panic::catch_unwind(|| each(0..8, |item| assert!(item != 1, "the reason")));
        assert_eq!(panic.unwrap_err().downcast_ref::<&str>(), Some(&"the reason"));
    }
}
