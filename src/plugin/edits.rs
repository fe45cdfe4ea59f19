//! What the user has done in the editor, until the host is told on the thread that it wants.
//!
//! Each parameter keeps only its latest value. So nothing fills up while a host does not listen,
//! and the audio thread can take the edits without a lock.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use nice_plug::prelude::AtomicF32;

use super::parameter::Parameter;
use crate::editor::Gesture;

#[derive(Default)]
struct Lane {
    is_held: AtomicBool,
    is_changed: AtomicBool,
    value: AtomicF32,
    host_thinks_held: AtomicBool,
}

pub struct Edits {
    lanes: [Lane; Parameter::COUNT],
    is_pending: AtomicBool,
    is_project_modified: AtomicBool,
}

impl Default for Edits {
    fn default() -> Self {
        Self {
            lanes: std::array::from_fn(|_| Lane::default()),
            is_pending: false.into(),
            is_project_modified: false.into(),
        }
    }
}

impl Edits {
    pub fn push(&self, parameter: Parameter, gesture: Gesture) {
        let lane = &self.lanes[parameter.index()];
        match gesture {
            Gesture::Begin => lane.is_held.store(true, SeqCst),
            Gesture::Set(value) => {
                lane.value.store(value, SeqCst);
                lane.is_changed.store(true, SeqCst);
            }
            Gesture::End => lane.is_held.store(false, SeqCst),
        }
        self.is_pending.store(true, SeqCst);
    }

    /// For a window that closes during a drag, which would leave the host recording for ever.
    pub fn end_gestures(&self) {
        let held =
            Parameter::all().filter(|parameter| self.lanes[parameter.index()].is_held.load(SeqCst));
        held.for_each(|parameter| self.push(parameter, Gesture::End));
    }

    pub fn is_pending(&self) -> bool {
        self.is_pending.load(SeqCst)
    }

    /// Every value comes between a beginning and an end.
    pub fn take(&self, mut tell_host: impl FnMut(Parameter, Gesture)) {
        if !self.is_pending.swap(false, SeqCst) {
            return;
        }
        for (parameter, lane) in Parameter::all().zip(&self.lanes) {
            // In this order, so that the end of a gesture is never seen without its last value.
            let (is_held, is_changed) =
                (lane.is_held.load(SeqCst), lane.is_changed.swap(false, SeqCst));
            if (is_held || is_changed) && !lane.host_thinks_held.swap(true, SeqCst) {
                tell_host(parameter, Gesture::Begin);
            }
            if is_changed {
                tell_host(parameter, Gesture::Set(lane.value.load(SeqCst)));
            }
            if !is_held && lane.host_thinks_held.swap(false, SeqCst) {
                tell_host(parameter, Gesture::End);
            }
        }
    }

    /// For a change that is no parameter's.
    pub fn mark_modified(&self) {
        self.is_project_modified.store(true, SeqCst);
    }

    pub fn take_modified(&self) -> bool {
        self.is_project_modified.swap(false, SeqCst)
    }
}

#[cfg(test)]
mod tests {
    use super::Gesture::*;
    use super::*;

    #[test]
    fn the_host_hears_whole_gestures_with_the_last_value_however_seldom_it_listens() {
        let edits = Edits::default();
        let heard = |gestures: &[Gesture]| {
            gestures.iter().for_each(|&gesture| edits.push(Parameter::BYPASS, gesture));
            let mut heard = Vec::new();
            edits.take(|_, gesture| heard.push(gesture));
            heard
        };
        assert_eq!(heard(&[Begin, Set(1.0), End, Begin, Set(0.0), End]), [Begin, Set(0.0), End]);
        assert_eq!(heard(&[Begin]), [Begin]);
        assert_eq!(heard(&[Set(0.0), Set(1.0)]), [Set(1.0)]);
        edits.end_gestures();
        assert_eq!(heard(&[]), [End]);
        assert_eq!(heard(&[]), []);
    }
}
