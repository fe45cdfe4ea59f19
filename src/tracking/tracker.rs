//! One instance's view of a tracker.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use glam::Quat;
use parking_lot::Mutex;

use super::options::Tracking;
use super::port::{self, Listener};

/// Packets are counted over this long.
const RATE_SPAN: Duration = Duration::from_secs(1);
/// More than any tracker sends in that time. It bounds the memory that a flood takes.
const MOST_COUNTED: usize = 4096;

/// What the user should see of a tracker.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Reception {
    pub poses_per_second: usize,
    /// Packets that were malformed, or held no pose.
    pub dropped_per_second: usize,
    /// Why the port is not open.
    pub fault: Option<String>,
}

#[derive(Default)]
struct State {
    tracking: Tracking,
    /// As they were sent.
    latest: Option<Quat>,
    centre: Option<Quat>,
    /// The time of each recent packet, and whether it held a pose.
    packets: VecDeque<(Instant, bool)>,
    fault: Option<String>,
}

struct Shared {
    /// The pose in four 16-bit numbers, which are exact to 0.004 degrees, or zero while off.
    pose: AtomicU64,
    state: Mutex<State>,
    report: Box<dyn Fn(&str) + Send + Sync>,
}

/// Dropping it leaves the port.
pub struct Tracker {
    shared: Arc<Shared>,
    /// The port that it has joined.
    port: Mutex<Option<u16>>,
}

impl Tracker {
    /// `report` hears each new reason why the port is not open.
    pub fn new(report: impl Fn(&str) + Send + Sync + 'static) -> Self {
        let shared = Shared { pose: 0.into(), state: Mutex::default(), report: Box::new(report) };
        Self { shared: Arc::new(shared), port: Mutex::default() }
    }

    pub fn configure(&self, tracking: Tracking) {
        let (mut joined, wanted) = (self.port.lock(), tracking.is_on.then_some(tracking.port));
        if let Some(number) = joined.take_if(|number| Some(*number) != wanted) {
            port::leave(number, &*self.shared);
            *self.shared.state.lock() = State::default();
        }
        self.shared.change(|state| state.tracking = tracking);
        if let (None, Some(number)) = (*joined, wanted) {
            port::join(number, self.shared.clone());
        }
        *joined = wanted;
    }

    /// None while it is off. A tracker that stops leaves its last pose. This takes no lock.
    pub fn pose(&self) -> Option<Quat> {
        let bits = Some(self.shared.pose.load(Relaxed)).filter(|&bits| bits != 0)?;
        Some(
            Quat::from_array([0, 16, 32, 48].map(|shift| f32::from((bits >> shift) as i16)))
                .normalize(),
        )
    }

    /// Takes the present pose for straight ahead, in every instance on the port.
    pub fn centre(&self) {
        self.port.lock().into_iter().for_each(port::centre);
    }

    pub fn reception(&self) -> Reception {
        let state = self.shared.state.lock();
        let recent = || state.packets.iter().filter(|(time, _)| time.elapsed() < RATE_SPAN);
        let poses_per_second = recent().filter(|(_, has_pose)| *has_pose).count();
        Reception {
            poses_per_second,
            dropped_per_second: recent().count().saturating_sub(poses_per_second),
            fault: state.fault.clone(),
        }
    }
}

impl Drop for Tracker {
    fn drop(&mut self) {
        self.configure(Tracking::default());
    }
}

impl Shared {
    /// Changes the state, and publishes the pose that follows from it.
    fn change(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state.lock();
        change(&mut state);
        let [latest, centre] = [state.latest, state.centre]
            .map(|sent| sent.map_or(Quat::IDENTITY, |sent| state.tracking.corrected(sent)));
        let parts = (centre.conjugate() * latest)
            .to_array()
            .map(|part| (part * f32::from(i16::MAX)).round() as i16);
        let bits = parts.iter().rfold(0, |bits, &part| bits << 16 | u64::from(part as u16));
        self.pose.store(if state.tracking.is_on { bits } else { 0 }, Relaxed);
    }
}

impl Listener for Shared {
    fn is_open_to_network(&self) -> bool {
        self.state.lock().tracking.is_open_to_network
    }

    fn hear(&self, pose: Option<Quat>) {
        self.change(|state| {
            state.latest = pose.or(state.latest);
            state.packets.push_back((Instant::now(), pose.is_some()));
            while state.packets.len() > MOST_COUNTED
                || state.packets.front().is_some_and(|(time, _)| time.elapsed() > RATE_SPAN)
            {
                state.packets.pop_front();
            }
        });
    }

    fn centre(&self) {
        self.change(|state| state.centre = state.latest);
    }

    fn note_fault(&self, fault: Option<String>) {
        let before = std::mem::replace(&mut self.state.lock().fault, fault.clone());
        fault.filter(|fault| before.as_ref() != Some(fault)).inspect(|fault| (self.report)(fault));
    }
}
