//! The threads that all instances in a process share. They end with the last instance.
//!
//! They poll, because waking them would take a system call on the audio thread.

use std::sync::{Arc, Weak};
use std::thread::JoinHandle;
use std::time::Duration;

use parking_lot::{Condvar, Mutex};

const POLL: Duration = Duration::from_millis(10);
/// With two, one long rendering holds up no other. More than four would crowd the host's own threads.
const THREADS: [usize; 2] = [2, 4];

static POOL: Mutex<Weak<Pool>> = Mutex::new(Weak::new());

pub trait Client: Send + Sync {
    /// Does what there is to do, unless another thread is at it, and says whether that was anything.
    fn serve(&self) -> bool;
}

#[derive(Default)]
struct State {
    clients: Vec<Arc<dyn Client>>,
    /// Rises whenever the threads should look at once.
    calls: u64,
    is_stopping: bool,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    called: Condvar,
}

pub struct Pool {
    shared: Arc<Shared>,
    threads: Vec<JoinHandle<()>>,
}

impl Pool {
    /// Adds a client to the pool, and starts that if there is none.
    pub fn join(client: Arc<dyn Client>) -> std::io::Result<Arc<Self>> {
        let mut current = POOL.lock();
        let pool = current.upgrade().map_or_else(|| Self::start().map(Arc::new), Ok)?;
        *current = Arc::downgrade(&pool);
        pool.shared.state.lock().clients.push(client);
        Ok(pool)
    }

    fn start() -> std::io::Result<Self> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let mut pool = Self { shared: Arc::default(), threads: Vec::new() };
        for _ in 0..(cores / 2).clamp(THREADS[0], THREADS[1]) {
            let shared = pool.shared.clone();
            pool.threads.push(
                std::thread::Builder::new()
                    .name("sirrus worker".into())
                    .spawn(move || shared.serve())?,
            );
        }
        Ok(pool)
    }

    pub fn leave(&self, client: &dyn Client) {
        self.shared
            .state
            .lock()
            .clients
            .retain(|other| !std::ptr::addr_eq(Arc::as_ptr(other), client));
    }

    /// Has the threads look for work now. Not for real time.
    pub fn call(&self) {
        self.shared.state.lock().calls += 1;
        self.shared.called.notify_all();
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.shared.state.lock().is_stopping = true;
        self.call();
        // The host may unload our code next, so the threads must be gone.
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

impl Shared {
    fn serve(&self) {
        let mut state = self.state.lock();
        while !state.is_stopping {
            let (clients, calls) = (state.clients.clone(), state.calls);
            drop(state);
            // Each gets its turn in every round, so that a drag in one starves no other.
            let served = clients.into_iter().filter(|client| client.serve()).count();
            state = self.state.lock();
            if served == 0 && state.calls == calls {
                self.called.wait_for(&mut state, POLL);
            }
        }
    }
}
