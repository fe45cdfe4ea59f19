//! Keeps a stage's result for as long as nothing that it depends on changes.

use std::sync::Arc;

use crate::progress::Cancelled;

/// The latest result of one stage, with all that it depends on.
pub struct Memo<K, V>(Option<(K, Arc<V>)>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq, V> Memo<K, V> {
    pub fn get(
        &mut self,
        key: K,
        make: impl FnOnce() -> Result<Arc<V>, Cancelled>,
    ) -> Result<Arc<V>, Cancelled> {
        // The old result goes first, so that two are never held at once.
        let kept = self.0.take().filter(|(old, _)| *old == key);
        let value = kept.map_or_else(make, |(_, value)| Ok(value))?;
        self.0 = Some((key, value.clone()));
        Ok(value)
    }
}
