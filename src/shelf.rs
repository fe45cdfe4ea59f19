//! Results that are made once in a process, and kept for as long as anyone uses them.
//!
//! A result's key holds all that it depends on. Comparing keys is the only test of whether work
//! must be done again.

use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::Mutex;

use crate::progress::{Cancelled, Progress};

/// How often one who waits for another's work asks whether it is still wanted.
const PATIENCE: Duration = Duration::from_millis(10);

struct Entry<K, V> {
    key: K,
    /// Locked while it is being made.
    value: Mutex<Option<Arc<V>>>,
}

/// All results of one kind.
pub struct Shelf<K, V>(Mutex<Vec<Weak<Entry<K, V>>>>);

impl<K, V> Shelf<K, V> {
    pub const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    /// Whether a result is there, and made.
    pub fn has(&self, key: &K) -> bool
    where
        K: PartialEq,
    {
        let entries: Vec<_> = self.0.lock().iter().filter_map(Weak::upgrade).collect();
        entries.iter().any(|entry| {
            entry.key == *key && entry.value.try_lock().is_some_and(|made| made.is_some())
        })
    }
}

/// One user's hold on the latest result that it has asked a shelf for.
pub struct Memo<K, V>(Option<Arc<Entry<K, V>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq, V> Memo<K, V> {
    /// Lets go of a result that will not be asked for again, before the work on the next begins.
    pub fn keep_only(&mut self, is_wanted: impl FnOnce(&K) -> bool) {
        self.0.take_if(|entry| !is_wanted(&entry.key));
    }

    /// If another thread is making the same result, this waits for it.
    pub fn get(
        &mut self,
        shelf: &Shelf<K, V>,
        key: K,
        progress: Progress,
        make: impl FnOnce() -> Result<Arc<V>, Cancelled>,
    ) -> Result<Arc<V>, Cancelled> {
        self.try_get(shelf, key, progress, make)?
    }

    /// Likewise, for work that can fail. A failure is not kept.
    pub fn try_get<E>(
        &mut self,
        shelf: &Shelf<K, V>,
        key: K,
        progress: Progress,
        make: impl FnOnce() -> Result<Arc<V>, E>,
    ) -> Result<Result<Arc<V>, E>, Cancelled> {
        // The old result goes first, so that two are never held at once.
        let kept = self.0.take().filter(|entry| entry.key == key);
        let entry = self.0.insert(kept.unwrap_or_else(|| find_or_add(shelf, key)));
        let mut value = loop {
            match entry.value.try_lock_for(PATIENCE) {
                Some(value) => break value,
                None => progress.report(0, 1)?,
            }
        };
        Ok(value.clone().map_or_else(make, Ok).inspect(|made| *value = Some(made.clone())))
    }
}

fn find_or_add<K: PartialEq, V>(shelf: &Shelf<K, V>, key: K) -> Arc<Entry<K, V>> {
    let mut entries = shelf.0.lock();
    entries.retain(|entry| entry.strong_count() > 0);
    entries.iter().filter_map(Weak::upgrade).find(|entry| entry.key == key).unwrap_or_else(|| {
        let entry = Arc::new(Entry { key, value: Mutex::new(None) });
        entries.push(Arc::downgrade(&entry));
        entry
    })
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;
    use crate::testing::unwatched;

    #[test]
    fn a_result_is_made_once_for_all_threads_and_again_only_after_all_have_let_go() {
        let (shelf, made) = (Shelf::new(), AtomicUsize::new(0));
        let ask = || {
            let mut memo = Memo::default();
            let make = || {
                std::thread::sleep(3 * PATIENCE);
                Ok(Arc::new(made.fetch_add(1, SeqCst)))
            };
            (*unwatched(|progress| memo.get(&shelf, "hall", progress, make)), memo)
        };
        let answers = std::thread::scope(|scope| {
            [(); 4].map(|()| scope.spawn(ask)).map(|asker| asker.join().unwrap())
        });
        assert!(answers.iter().all(|(value, _)| *value == 0));
        drop(answers);
        assert_eq!(ask().0, 1);
    }
}
