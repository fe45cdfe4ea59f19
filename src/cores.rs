//! Shares work among the cores that are free. Results never depend on how many there are.
//!
//! The helpers are threads that end with the work. A lasting pool would outlive a plugin that its
//! host unloads, and a thread of it that stole work while it held a shelf could wait for itself.

use std::cell::RefCell;
use std::panic::resume_unwind;
use std::sync::LazyLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::channel;
use std::thread::{Builder, available_parallelism, scope};

use parking_lot::Mutex;

use crate::progress::{Cancelled, Progress};

/// A rendering has no use for more, and each has working memory of its own.
const MOST_HELPERS: usize = 3;

/// The helpers that may yet be started, in the whole process.
static FREE: LazyLock<AtomicUsize> = LazyLock::new(|| {
    available_parallelism().map_or(0, |cores| cores.get() - 1).min(MOST_HELPERS).into()
});

/// An item, and the share of it that is done.
type News = (usize, f32);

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

/// The items are begun in order, so the longest should come first. The caller's thread makes
/// every report, and so as many as it would alone.
pub fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    progress: Progress,
    work: impl Fn(T, Progress) -> Result<R, Cancelled> + Sync,
) -> Result<Vec<R>, Cancelled> {
    let items = Vec::from_iter(items);
    let count = items.len();
    let (queue, results) = (Mutex::new(items.into_iter().enumerate()), Mutex::new(Vec::new()));
    let take_items = |tell: &dyn Fn(News) -> Result<(), Cancelled>| loop {
        let Some((index, item)) = queue.lock().next() else { return Ok(()) };
        let result = work(item, Progress::new(&|share| tell((index, share))))?;
        results.lock().push((index, result));
        tell((index, 1.0))?;
    };
    let shares = RefCell::new(vec![0.0; count]);
    let report = |(index, share): News| {
        shares.borrow_mut()[index] = share;
        let done = shares.borrow().iter().sum::<f32>() / count as f32;
        progress.part(done, done).report(0, 1)
    };

    scope(|scope| {
        let (teller, news) = channel();
        let start = |core: Core| {
            let teller = teller.clone();
            let help = move || {
                let _held = core;
                take_items(&|own| teller.send(own).map_err(|_| Cancelled))
            };
            Builder::new().name("sirrus helper".into()).spawn_scoped(scope, help).ok()
        };
        let helpers: Vec<_> = (1..count).map_while(|_| Core::take().and_then(start)).collect();
        drop(teller);
        let outcome = take_items(&|own| news.try_iter().chain([own]).try_for_each(report))
            .and_then(|()| news.iter().try_for_each(report));
        // With nobody to tell, a helper that is still at work stops.
        drop(news);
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

/// Two different pieces of such work.
pub fn both<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut a, mut b) = (None, None);
    let jobs: [Box<dyn FnOnce() + Send>; 2] =
        [Box::new(|| a = Some(first())), Box::new(|| b = Some(second()))];
    each(jobs, |job| job());
    a.zip(b).expect("both have run")
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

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
