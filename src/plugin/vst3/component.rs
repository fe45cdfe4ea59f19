//! `IComponent`: the buses, activation and the state.

use std::sync::atomic::Ordering::Relaxed;

use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::effect::{Effect, result, side};
use super::text::{from_utf16, to_utf16};
use crate::plugin::instance::in_order;
use crate::plugin::project::{Framing, read_stream, write_stream};

const AUDIO: MediaType = MediaTypes_::kAudio as _;
/// These offer 3.1 and 7.1 Cine, whose masks other hosts send for any four or eight channels.
const HOSTS_THAT_LABEL_TRULY: [&str; 2] = ["cubase", "nuendo"];

impl IPluginBaseTrait for Effect {
    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        let mut name: String128 = [0; _];
        // SAFETY: the context is null or alive, and the name is ended by a zero whatever the host wrote.
        let name = unsafe {
            if let Some(host) =
                ComRef::from_raw(context).and_then(|host| host.cast::<IHostApplication>())
            {
                host.getName(&mut name);
            }
            name[name.len() - 1] = 0;
            from_utf16(name.as_ptr()).to_lowercase()
        };
        let is_known = HOSTS_THAT_LABEL_TRULY.iter().any(|known| name.contains(known));
        self.host_labels_truly.fetch_or(is_known, Relaxed);
        kResultOk
    }

    /// The host's objects may be gone by the time that it releases ours.
    unsafe fn terminate(&self) -> tresult {
        self.handler.set(None);
        self.instance.deactivate();
        kResultOk
    }
}

impl IComponentTrait for Effect {
    /// There is no controller apart from this.
    unsafe fn getControllerClassId(&self, _: *mut TUID) -> tresult {
        kNotImplemented
    }

    unsafe fn setIoMode(&self, _: IoMode) -> tresult {
        kResultOk
    }

    unsafe fn getBusCount(&self, media: MediaType, direction: BusDirection) -> int32 {
        (media == AUDIO && side(direction, 0).is_some()).into()
    }

    unsafe fn getBusInfo(
        &self,
        media: MediaType,
        direction: BusDirection,
        index: int32,
        info: *mut BusInfo,
    ) -> tresult {
        let Some(side) = side(direction, index).filter(|_| media == AUDIO && !info.is_null())
        else {
            return kInvalidArgument;
        };
        let described = BusInfo {
            mediaType: AUDIO,
            direction,
            channelCount: self.setup().masks[side].count_ones() as int32,
            name: to_utf16(["Input", "Output"][side]),
            busType: BusTypes_::kMain as _,
            flags: BusInfo_::BusFlags_::kDefaultActive as _,
        };
        // SAFETY: the host passes a struct to fill.
        unsafe { info.write(described) };
        kResultOk
    }

    /// Only a plugin with several buses each way has this to answer.
    unsafe fn getRoutingInfo(&self, _: *mut RoutingInfo, _: *mut RoutingInfo) -> tresult {
        kNotImplemented
    }

    /// An inactive bus comes without buffers, and `process` takes that as silence.
    unsafe fn activateBus(
        &self,
        media: MediaType,
        direction: BusDirection,
        index: int32,
        _: TBool,
    ) -> tresult {
        if media == AUDIO && side(direction, index).is_some() {
            kResultOk
        } else {
            kInvalidArgument
        }
    }

    unsafe fn setActive(&self, state: TBool) -> tresult {
        let setup = self.setup();
        match setup.block_frames {
            _ if state == 0 => {
                self.is_processing.store(false, Relaxed);
                self.instance.deactivate();
            }
            Some(block_frames) => self.instance.activate(block_frames, in_order(&setup.buses)),
            None => return kNotInitialized,
        }
        kResultOk
    }

    unsafe fn setState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the stream is null or alive.
        let Some(stream) = (unsafe { ComRef::from_raw(stream) }) else { return kInvalidArgument };
        let bytes = read_stream(|buffer| {
            let mut count = 0;
            // SAFETY: the buffer is that long. Hosts differ in what they return at the end, so only the count tells.
            unsafe { stream.read(buffer.as_mut_ptr().cast(), buffer.len() as int32, &mut count) };
            Some(count.max(0) as usize)
        });
        self.shown.lock().fill(None);
        result(bytes.is_some_and(|bytes| self.instance.load(bytes, Framing::Bare)))
    }

    unsafe fn getState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the stream is null or alive.
        let Some(stream) = (unsafe { ComRef::from_raw(stream) }) else { return kInvalidArgument };
        result(write_stream(&self.instance.save(Framing::Bare), |bytes| {
            // A host that leaves the count alone has taken everything.
            let mut count = bytes.len() as int32;
            // SAFETY: the host only reads the bytes, which are that many.
            let result =
                unsafe { stream.write(bytes.as_ptr().cast_mut().cast(), count, &mut count) };
            usize::try_from(count).ok().filter(|_| result == kResultOk)
        }))
    }
}
