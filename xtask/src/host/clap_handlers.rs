//! The CLAP plugin's view of the host.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::log::{HostLog, HostLogImpl, LogSeverity};
use clack_extensions::params::{
    HostParams, HostParamsImplMainThread, HostParamsImplShared, ParamClearFlags, ParamRescanFlags,
};
use clack_extensions::state::{HostState, HostStateImpl};
use clack_extensions::tail::{HostTail, HostTailImpl};
use clack_host::prelude::*;

use super::notices::{Allowed, Notices};

pub struct Host;

/// What any thread may call.
pub struct Shared {
    pub notices: Arc<Notices>,
    pub wants_callback: AtomicBool,
    pub wants_flush: AtomicBool,
}

/// The main or the audio thread.
pub struct Thread<'a>(pub &'a Notices);

impl HostHandlers for Host {
    type Shared<'a> = Shared;
    type MainThread<'a> = Thread<'a>;
    type AudioProcessor<'a> = Thread<'a>;

    fn declare_extensions(extensions: &mut HostExtensions<Self>, _: &Shared) {
        extensions.register::<HostGui>().register::<HostLog>().register::<HostParams>();
        extensions.register::<HostState>().register::<HostTail>();
    }
}

impl SharedHandler<'_> for Shared {
    fn request_restart(&self) {}

    fn request_process(&self) {}

    /// CLAP allows this anywhere, but a host answers it with a system call.
    fn request_callback(&self) {
        self.notices.check("request_callback", Allowed::NotAudio);
        self.wants_callback.store(true, Relaxed);
    }
}

impl HostGuiImpl for Shared {
    fn resize_hints_changed(&self) {}

    /// It makes no call of `set_size`, as CLAP allows.
    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        let is_granted = self.notices.request_size([size.width, size.height]);
        if is_granted { Ok(()) } else { Err(HostError::Message("the window does not resize")) }
    }

    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn closed(&self, _: bool) {
        self.notices.fault("the editor's window was lost".into());
    }
}

impl HostLogImpl for Shared {
    fn log(&self, severity: LogSeverity, message: &str) {
        self.notices.check("log", Allowed::NotAudio);
        self.notices.log.lock().unwrap().push(format!("{severity:?}: {message}"));
    }
}

impl HostParamsImplShared for Shared {
    fn request_flush(&self) {
        self.notices.check("request_flush", Allowed::NotAudio);
        self.wants_flush.store(true, Relaxed);
    }
}

impl<'a> MainThreadHandler<'a> for Thread<'a> {}

impl<'a> AudioProcessorHandler<'a> for Thread<'a> {}

impl HostParamsImplMainThread for Thread<'_> {
    fn rescan(&self, _: ParamRescanFlags) {
        self.0.check("rescan", Allowed::Main);
    }

    fn clear(&self, _: ClapId, _: ParamClearFlags) {
        self.0.check("clear", Allowed::Main);
    }
}

impl HostStateImpl for Thread<'_> {
    fn mark_dirty(&self) {
        self.0.check("mark_dirty", Allowed::Main);
        self.0.is_dirty.store(true, Relaxed);
    }
}

impl HostTailImpl for Thread<'_> {
    fn changed(&mut self) {
        self.0.check("the tail's change", Allowed::Audio);
        self.0.tail_changes.fetch_add(1, Relaxed);
    }
}
