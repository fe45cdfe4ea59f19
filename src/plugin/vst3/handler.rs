//! Tells the host what the user has done in the editor.

use std::sync::Arc;

use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    IComponentHandler, IComponentHandler2, IComponentHandler2Trait, IComponentHandlerTrait,
};
use parking_lot::Mutex;

use crate::editor::Gesture;
use crate::plugin::edits::Edits;

/// The host's handler, shared by the controller that is given it and the views that use it.
#[derive(Clone, Default)]
pub struct Handler(Arc<Mutex<Option<ComPtr<IComponentHandler>>>>);

impl Handler {
    pub fn set(&self, handler: Option<ComPtr<IComponentHandler>>) {
        // The old one is released outside the lock, since that runs the host's code.
        let _old = std::mem::replace(&mut *self.0.lock(), handler);
    }

    /// # Safety
    /// This is the host's UI thread.
    pub unsafe fn deliver(&self, edits: &Edits) {
        let Some(handler) = self.0.lock().clone() else { return };
        // SAFETY: we hold a reference to the handler, and the caller vouches for the thread.
        unsafe {
            edits.take(|parameter, gesture| {
                match gesture {
                    Gesture::Begin => handler.beginEdit(parameter.number()),
                    Gesture::Set(value) => {
                        handler.performEdit(parameter.number(), parameter.position(value))
                    }
                    Gesture::End => handler.endEdit(parameter.number()),
                };
            });
            if edits.take_modified()
                && let Some(handler) = handler.cast::<IComponentHandler2>()
            {
                handler.setDirty(1);
            }
        }
    }
}
