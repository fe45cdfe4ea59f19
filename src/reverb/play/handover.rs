//! What passes between the audio thread and a worker. Neither ever waits for the other here.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Release};

use crossbeam::atomic::AtomicCell;
use parking_lot::Mutex;

use super::history::History;
use super::monitor::Monitor;
use super::schedule::Order;
use super::voice::Voice;

/// One that plays, one that leaves, one that comes, and one that is on offer. The worker collects
/// before each offer, so there are never more.
const MOST_VOICES: usize = 4;

/// The answer to an order.
pub struct Delivery {
    pub order: Order,
    /// It only stands in until the answer comes.
    pub is_draft: bool,
    pub voice: Voice,
    /// A longer history, if the voice needs one. The player leaves its old one in exchange.
    pub history: Option<Arc<History>>,
}

/// Changed by one atomic swap of a pointer.
type Hatch = AtomicCell<Option<Box<Delivery>>>;

const _: () = assert!(Hatch::is_lock_free());

pub struct Handover {
    /// The latest order. Only workers take this lock.
    orders: Mutex<triple_buffer::Output<Order>>,
    /// The numbers of the latest order, of the latest that was answered, and of the latest that failed.
    ordered: AtomicU64,
    answered: AtomicU64,
    failed: AtomicU64,
    fresh: Hatch,
    spent: [Hatch; MOST_VOICES],
    /// The one that the player starts with, until a worker takes it.
    first_history: Mutex<Option<Arc<History>>>,
    pub monitor: Monitor,
}

/// The audio thread's side.
pub(super) struct Counter {
    orders: triple_buffer::Input<Order>,
    pub handover: Arc<Handover>,
}

impl Counter {
    pub fn new(history: Arc<History>) -> Self {
        let (orders, latest) = triple_buffer::triple_buffer(&Order::default());
        let handover = Handover {
            orders: Mutex::new(latest),
            ordered: 0.into(),
            answered: 0.into(),
            failed: 0.into(),
            fresh: Hatch::default(),
            spent: Default::default(),
            first_history: Mutex::new(Some(history)),
            monitor: Monitor::default(),
        };
        Self { orders, handover: Arc::new(handover) }
    }

    pub fn order(&mut self, order: Order) {
        self.orders.write(order);
        self.handover.ordered.store(order.number, Release);
    }

    pub fn take(&self) -> Option<Box<Delivery>> {
        self.handover.fresh.take()
    }

    pub fn has_failed(&self, order: &Order) -> bool {
        self.handover.failed.load(Acquire) == order.number
    }

    /// Leaves a voice for the worker to free, which the audio thread may not do.
    pub fn give_back(&self, mut delivery: Option<Box<Delivery>>) {
        for slot in &self.handover.spent {
            let Some(held) = delivery else { return };
            delivery = slot.swap(Some(held));
        }
    }
}

/// The worker's side.
impl Handover {
    pub fn take_first_history(&self) -> Option<Arc<History>> {
        self.first_history.lock().take()
    }

    pub fn is_answered(&self) -> bool {
        self.answered.load(Acquire) >= self.ordered.load(Acquire)
    }

    pub fn open_order(&self) -> Option<Order> {
        (!self.is_answered()).then(|| *self.orders.lock().read())
    }

    pub fn is_replaced(&self, order: &Order) -> bool {
        self.ordered.load(Acquire) > order.number
    }

    /// With no delivery, the order has failed. Any earlier offer must have been taken back.
    pub fn answer(&self, order: &Order, delivery: Option<Box<Delivery>>) {
        match delivery {
            Some(delivery) => self.fresh.store(Some(delivery)),
            None => self.failed.store(order.number, Release),
        }
        self.answered.store(order.number, Release);
    }

    /// Offers a draft, likewise.
    pub fn propose(&self, draft: Box<Delivery>) {
        self.fresh.store(Some(draft));
    }

    /// The offer that the player has not taken, if there is one.
    pub fn take_back(&self) -> Option<Box<Delivery>> {
        self.fresh.take()
    }

    /// Frees the voices that the player has given back, and counts them.
    pub fn collect(&self) -> usize {
        self.spent.iter().filter_map(Hatch::take).count()
    }
}
