//! The objects that a VST3 host hands to a plugin.

#![allow(non_snake_case, reason = "VST3 names these")]

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use vst3::Steinberg::Linux::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper, Interface};

use super::notices::{Allowed, Edit, Notices};

/// A stream passes no more than this at once, to catch a plugin that does not go on.
const STREAM_PIECE_BYTES: usize = 5000;
/// The most parameters that a block changes, and the most points of each.
const QUEUES: usize = 64;
const POINTS: usize = 32;

/// A pointer that is good while the object lives.
pub fn pointer<I: Interface>(object: &ComWrapper<impl Class>) -> *mut I {
    object.as_com_ref().map_or(std::ptr::null_mut(), |interface| interface.as_ptr())
}

/// The host's context, the component's handler and the editor's frame.
pub struct Host {
    pub name: String,
    pub notices: Arc<Notices>,
    pub timers: RefCell<Vec<ComPtr<ITimerHandler>>>,
}

impl Class for Host {
    type Interfaces =
        (IHostApplication, IComponentHandler, IComponentHandler2, IPlugFrame, IRunLoop);
}

impl Host {
    /// VST3 wants every one of these calls on the UI thread.
    fn called(&self, call: &str, act: impl FnOnce()) -> tresult {
        self.notices.check(call, Allowed::Main);
        act();
        kResultOk
    }
}

impl IHostApplicationTrait for Host {
    unsafe fn getName(&self, name: *mut String128) -> tresult {
        let mut units = self.name.encode_utf16();
        // SAFETY: the plugin passes a string to fill.
        unsafe { name.write(std::array::from_fn(|_| units.next().unwrap_or(0))) };
        kResultOk
    }

    unsafe fn createInstance(&self, _: *mut TUID, _: *mut TUID, _: *mut *mut c_void) -> tresult {
        kNotImplemented
    }
}

impl IComponentHandlerTrait for Host {
    unsafe fn beginEdit(&self, id: ParamID) -> tresult {
        self.called("beginEdit", || self.notices.edit(Edit::Begin(id)))
    }

    unsafe fn performEdit(&self, id: ParamID, value: ParamValue) -> tresult {
        self.called("performEdit", || self.notices.edit(Edit::Set(id, value)))
    }

    unsafe fn endEdit(&self, id: ParamID) -> tresult {
        self.called("endEdit", || self.notices.edit(Edit::End(id)))
    }

    unsafe fn restartComponent(&self, _: int32) -> tresult {
        self.called("restartComponent", || ())
    }
}

impl IComponentHandler2Trait for Host {
    unsafe fn setDirty(&self, state: TBool) -> tresult {
        self.called("setDirty", || self.notices.is_dirty.store(state != 0, Relaxed))
    }

    unsafe fn requestOpenEditor(&self, _: FIDString) -> tresult {
        kNotImplemented
    }

    unsafe fn startGroupEdit(&self) -> tresult {
        kNotImplemented
    }

    unsafe fn finishGroupEdit(&self) -> tresult {
        kNotImplemented
    }
}

impl IPlugFrameTrait for Host {
    /// Like Steinberg's own host, it does nothing for a view that claims to have the size already.
    unsafe fn resizeView(&self, view: *mut IPlugView, wanted: *mut ViewRect) -> tresult {
        self.notices.check("resizeView", Allowed::Main);
        // SAFETY: the plugin passes its view, and a rectangle.
        unsafe {
            let (view, mut present) = (ComRef::from_raw_unchecked(view), *wanted);
            view.getSize(&mut present);
            if size_of(&present) == size_of(&*wanted) {
                kResultOk
            } else if self.notices.request_size(size_of(&*wanted)) {
                view.onSize(wanted)
            } else {
                kResultFalse
            }
        }
    }
}

pub fn size_of(rectangle: &ViewRect) -> [u32; 2] {
    [rectangle.right - rectangle.left, rectangle.bottom - rectangle.top].map(|side| side as u32)
}

impl IRunLoopTrait for Host {
    unsafe fn registerEventHandler(&self, _: *mut IEventHandler, _: FileDescriptor) -> tresult {
        kNotImplemented
    }

    unsafe fn unregisterEventHandler(&self, _: *mut IEventHandler) -> tresult {
        kNotImplemented
    }

    unsafe fn registerTimer(&self, timer: *mut ITimerHandler, _: TimerInterval) -> tresult {
        // SAFETY: the plugin passes null, or its handler.
        let timer = unsafe { ComRef::from_raw(timer) }.map(|timer| timer.to_com_ptr());
        self.called("registerTimer", || self.timers.borrow_mut().extend(timer))
    }

    unsafe fn unregisterTimer(&self, timer: *mut ITimerHandler) -> tresult {
        self.called("unregisterTimer", || {
            self.timers.borrow_mut().retain(|known| known.as_ptr() != timer)
        })
    }
}

/// It cannot seek, like a stream that comes from another process.
#[derive(Default)]
pub struct Stream {
    pub bytes: RefCell<Vec<u8>>,
    position: Cell<usize>,
}

impl Class for Stream {
    type Interfaces = (IBStream,);
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, buffer: *mut c_void, wanted: int32, count: *mut int32) -> tresult {
        let rest = &self.bytes.borrow()[self.position.get()..];
        let given = rest.len().min(wanted as usize).min(STREAM_PIECE_BYTES);
        self.position.update(|position| position + given);
        // SAFETY: the plugin's buffer holds what it wants, and it passes a place for the count.
        unsafe {
            buffer.cast::<u8>().copy_from_nonoverlapping(rest.as_ptr(), given);
            count.write(given as int32);
        }
        if given == 0 { kResultFalse } else { kResultOk }
    }

    unsafe fn write(&self, buffer: *mut c_void, offered: int32, count: *mut int32) -> tresult {
        let taken = STREAM_PIECE_BYTES.min(offered as usize);
        // SAFETY: the plugin's buffer holds what it offers, and it passes a place for the count.
        unsafe {
            self.bytes.borrow_mut().extend(std::slice::from_raw_parts(buffer.cast::<u8>(), taken));
            count.write(taken as int32);
        }
        kResultOk
    }

    unsafe fn seek(&self, _: int64, _: int32, _: *mut int64) -> tresult {
        kNotImplemented
    }

    unsafe fn tell(&self, _: *mut int64) -> tresult {
        kNotImplemented
    }
}

/// One parameter's points in a block.
#[derive(Default)]
struct Queue {
    id: Cell<ParamID>,
    points: [Cell<(int32, ParamValue)>; POINTS],
    count: Cell<usize>,
}

impl Class for Queue {
    type Interfaces = (IParamValueQueue,);
}

impl IParamValueQueueTrait for Queue {
    unsafe fn getParameterId(&self) -> ParamID {
        self.id.get()
    }

    unsafe fn getPointCount(&self) -> int32 {
        self.count.get() as int32
    }

    unsafe fn getPoint(&self, index: int32, offset: *mut int32, value: *mut ParamValue) -> tresult {
        // SAFETY: the plugin passes places for the answer.
        unsafe { (*offset, *value) = self.points[index as usize].get() };
        kResultOk
    }

    unsafe fn addPoint(&self, _: int32, _: ParamValue, _: *mut int32) -> tresult {
        kNotImplemented
    }
}

/// A block's automation. Its queues are made once, so that filling it does not allocate.
pub struct Changes {
    queues: [ComWrapper<Queue>; QUEUES],
    pub count: Cell<usize>,
}

impl Changes {
    pub fn new() -> Self {
        Self { queues: std::array::from_fn(|_| ComWrapper::new(Queue::default())), count: 0.into() }
    }

    pub fn push(&self, id: ParamID, point: (int32, ParamValue)) {
        let known = self.queues[..self.count.get()].iter().find(|queue| queue.id.get() == id);
        let queue = known.unwrap_or_else(|| {
            let queue = &self.queues[self.count.replace(self.count.get() + 1)];
            queue.id.set(id);
            queue.count.set(0);
            queue
        });
        queue.points[queue.count.replace(queue.count.get() + 1)].set(point);
    }
}

impl Class for Changes {
    type Interfaces = (IParameterChanges,);
}

impl IParameterChangesTrait for Changes {
    unsafe fn getParameterCount(&self) -> int32 {
        self.count.get() as int32
    }

    unsafe fn getParameterData(&self, index: int32) -> *mut IParamValueQueue {
        pointer(&self.queues[index as usize])
    }

    unsafe fn addParameterData(&self, _: *const ParamID, _: *mut int32) -> *mut IParamValueQueue {
        std::ptr::null_mut()
    }
}
