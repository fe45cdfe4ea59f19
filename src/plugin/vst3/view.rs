//! `IPlugView`: the editor in the host's window. The host makes all these calls on its UI thread.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::ptr::NonNull;
use std::rc::{Rc, Weak};
use std::sync::Arc;

use nice_plug::wrapper::vst3::vst3::Steinberg::IPlugViewContentScaleSupport_::ScaleFactor;
use nice_plug::wrapper::vst3::vst3::Steinberg::Linux::{
    IRunLoop, IRunLoopTrait, ITimerHandler, ITimerHandlerTrait, TimerInterval,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef, ComWrapper};

use super::effect::result;
use super::handler::Handler;
use super::text::is_named;
use crate::editor::Wake;
use crate::plugin::geometry::Size;
use crate::plugin::instance::Instance;
use crate::plugin::window::{self, Frame, View};

/// Under X11 the editor has a thread of its own, and a timer of the host's fetches its edits.
const HAS_OWN_THREAD: bool = cfg!(target_os = "linux");
const TIMER_MS: TimerInterval = 16;

const PLATFORM: FIDString = cfg_select! {
    windows => kPlatformTypeHWND,
    target_os = "macos" => kPlatformTypeNSView,
    _ => kPlatformTypeX11EmbedWindowID,
};

/// A view with one reference, which is the host's.
pub fn create(instance: Arc<Instance>, handler: Handler) -> *mut IPlugView {
    // Weak, so that a host that holds on to the timer does not keep the instance's threads alive.
    let edited = Arc::downgrade(&instance);
    let deliver: Wake = Arc::new(move || {
        // SAFETY: the view and its timer are on the UI thread, as is an editor with none of its own.
        edited.upgrade().inspect(|instance| unsafe { handler.deliver(&instance.edits) });
    });
    let wake_host: Wake = if HAS_OWN_THREAD { Arc::new(|| ()) } else { deliver.clone() };
    let frame = Rc::new(PlugFrame::default());
    let view = View::new(instance, frame.clone(), wake_host);
    let object =
        ComWrapper::new(PlugView { timer: None.into(), view, frame: frame.clone(), deliver });
    let pointer = object.to_com_ptr().map_or(std::ptr::null_mut(), ComPtr::into_raw);
    frame.view.set(pointer);
    pointer
}

#[derive(Default)]
struct PlugFrame {
    host: RefCell<Option<ComPtr<IPlugFrame>>>,
    /// The view that owns this. A reference would keep it alive for ever.
    view: Cell<*mut IPlugView>,
}

impl Frame for PlugFrame {
    fn request_size(&self, size: Size) -> bool {
        let host = self.host.borrow().clone();
        // SAFETY: only the view's open window asks, and the view closes that before it goes.
        host.is_some_and(
            |host| unsafe { host.resizeView(self.view.get(), &mut rectangle(size)) } == kResultOk,
        )
    }
}

fn rectangle([width, height]: Size) -> ViewRect {
    ViewRect { left: 0, top: 0, right: width as int32, bottom: height as int32 }
}

fn size_of(rectangle: &ViewRect) -> Size {
    [(rectangle.left, rectangle.right), (rectangle.top, rectangle.bottom)]
        .map(|(from, to)| to.saturating_sub(from).max(0) as u32)
}

struct PlugView {
    timer: RefCell<Option<Timer>>,
    view: Rc<View>,
    frame: Rc<PlugFrame>,
    deliver: Wake,
}

impl Class for PlugView {
    type Interfaces = (IPlugView, IPlugViewContentScaleSupport);
}

impl PlugView {
    /// The timer runs while there is both a frame and a window, whichever came first.
    fn renew_timer(&self) {
        drop(self.timer.take());
        let frame =
            self.frame.host.borrow().clone().filter(|_| HAS_OWN_THREAD && self.view.is_open());
        let tick = Tick { view: Rc::downgrade(&self.view), deliver: self.deliver.clone() };
        self.timer.replace(frame.and_then(|frame| Timer::start(frame.cast()?, tick)));
    }

    fn close(&self) {
        if self.view.is_open() {
            self.view.close();
            self.renew_timer();
            (self.deliver)();
        }
    }
}

/// For a host that releases a view without removing it.
impl Drop for PlugView {
    fn drop(&mut self) {
        self.close();
    }
}

impl IPlugViewTrait for PlugView {
    unsafe fn isPlatformTypeSupported(&self, platform: FIDString) -> tresult {
        // SAFETY: the host passes a C string.
        result(unsafe { is_named(platform, PLATFORM) })
    }

    unsafe fn attached(&self, parent: *mut c_void, platform: FIDString) -> tresult {
        // SAFETY: the host passes a C string.
        let parent = NonNull::new(parent).filter(|_| unsafe { is_named(platform, PLATFORM) });
        let Some(parent) = parent else { return kInvalidArgument };
        let is_open = self.view.open(window::parent(parent));
        self.renew_timer();
        result(is_open)
    }

    unsafe fn removed(&self) -> tresult {
        self.close();
        kResultOk
    }

    /// The window gets the wheel and the keys from the system, so these are left to the host.
    unsafe fn onWheel(&self, _: f32) -> tresult {
        kResultFalse
    }

    unsafe fn onKeyDown(&self, _: char16, _: int16, _: int16) -> tresult {
        kResultFalse
    }

    unsafe fn onKeyUp(&self, _: char16, _: int16, _: int16) -> tresult {
        kResultFalse
    }

    unsafe fn getSize(&self, size: *mut ViewRect) -> tresult {
        if size.is_null() {
            return kInvalidArgument;
        }
        // SAFETY: the host passes a rectangle to fill.
        unsafe { size.write(rectangle(self.view.size())) };
        kResultOk
    }

    unsafe fn onSize(&self, size: *mut ViewRect) -> tresult {
        // SAFETY: the host passes null, or a rectangle.
        unsafe { size.as_ref() }
            .map_or(kInvalidArgument, |size| result(self.view.set_size(size_of(size))))
    }

    unsafe fn onFocus(&self, _: TBool) -> tresult {
        kResultOk
    }

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        // SAFETY: the frame is null or alive, and we take a reference of our own.
        let _old = self
            .frame
            .host
            .replace(unsafe { ComRef::from_raw(frame) }.map(|frame| frame.to_com_ptr()));
        self.renew_timer();
        kResultOk
    }

    unsafe fn canResize(&self) -> tresult {
        kResultTrue
    }

    unsafe fn checkSizeConstraint(&self, size: *mut ViewRect) -> tresult {
        // SAFETY: the host passes null, or a rectangle to adjust.
        let Some(size) = (unsafe { size.as_mut() }) else { return kInvalidArgument };
        let [width, height] = self.view.constrained(size_of(size));
        (size.right, size.bottom) =
            (size.left.saturating_add_unsigned(width), size.top.saturating_add_unsigned(height));
        kResultTrue
    }
}

impl IPlugViewContentScaleSupportTrait for PlugView {
    unsafe fn setContentScaleFactor(&self, scale: ScaleFactor) -> tresult {
        result(self.view.set_scale(scale))
    }
}

struct Tick {
    view: Weak<View>,
    deliver: Wake,
}

impl Class for Tick {
    type Interfaces = (ITimerHandler,);
}

impl ITimerHandlerTrait for Tick {
    unsafe fn onTimer(&self) {
        // The host may close the view during either call, and so release this object.
        let (view, deliver) = (self.view.upgrade(), self.deliver.clone());
        deliver();
        view.inspect(|view| view.idle());
    }
}

/// A timer in the host's run loop, until it is dropped.
struct Timer {
    run_loop: ComPtr<IRunLoop>,
    tick: ComPtr<ITimerHandler>,
}

impl Timer {
    fn start(run_loop: ComPtr<IRunLoop>, tick: Tick) -> Option<Self> {
        let tick = ComWrapper::new(tick).to_com_ptr()?;
        // SAFETY: the handler lives until it has been unregistered.
        (unsafe { run_loop.registerTimer(tick.as_ptr(), TIMER_MS) } == kResultOk)
            .then(|| Self { run_loop, tick })
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        // SAFETY: we hold references to both.
        unsafe { self.run_loop.unregisterTimer(self.tick.as_ptr()) };
    }
}
