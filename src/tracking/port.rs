//! One socket and one thread for each port, however many instances listen.
//!
//! Two sockets could not both get a packet, whatever their options.

use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use glam::Quat;
use parking_lot::Mutex;

use super::packet::Reader;

/// How soon the thread notices that its listeners have changed.
const POLL: Duration = Duration::from_millis(20);
const RETRY: Duration = Duration::from_millis(500);

static PORTS: Mutex<Vec<(Arc<Port>, JoinHandle<()>)>> = Mutex::new(Vec::new());

/// The port's thread calls it.
pub trait Listener: Send + Sync {
    fn is_open_to_network(&self) -> bool;
    /// A packet has come, with a pose or without.
    fn hear(&self, pose: Option<Quat>);
    /// Takes its latest pose for straight ahead.
    fn centre(&self);
    /// The port has been opened, or why it could not be.
    fn note_fault(&self, fault: Option<String>);
}

struct Port {
    number: u16,
    /// With none, the thread ends.
    listeners: Mutex<Vec<Arc<dyn Listener>>>,
    /// The socket, and whether it is open to the network. Or why there is none, and since when.
    binding: Mutex<Option<Binding>>,
}

type Binding = Result<(Arc<UdpSocket>, bool), (String, Instant)>;

/// By the time that this returns, the port is open, or the listener knows why not.
pub fn join(number: u16, listener: Arc<dyn Listener>) {
    let mut ports = PORTS.lock();
    if let Some((port, _)) = ports.iter().find(|(port, _)| port.number == number) {
        port.listeners.lock().push(listener);
        port.socket();
        return;
    }
    let port = Arc::new(Port {
        number,
        listeners: Mutex::new(vec![listener.clone()]),
        binding: Mutex::default(),
    });
    port.socket();
    let for_thread = port.clone();
    match std::thread::Builder::new()
        .name("sirrus tracker".into())
        .spawn(move || for_thread.serve())
    {
        Ok(thread) => ports.push((port, thread)),
        Err(error) => listener
            .note_fault(Some(format!("The head tracker's thread could not start: {error}."))),
    }
}

/// The last to leave closes the port, and waits for its thread, since the host may unload our code next.
pub fn leave(number: u16, listener: &dyn Listener) {
    let mut ports = PORTS.lock();
    let Some(index) = ports.iter().position(|(port, _)| port.number == number) else { return };
    let mut listeners = ports[index].0.listeners.lock();
    listeners.retain(|other| !std::ptr::addr_eq(Arc::as_ptr(other), listener));
    let is_last = listeners.is_empty();
    drop(listeners);
    if is_last {
        drop(ports.swap_remove(index).1.join());
    }
}

/// One tracker is on one head, so all its listeners are centred together.
pub fn centre(number: u16) {
    for (port, _) in PORTS.lock().iter().filter(|(port, _)| port.number == number) {
        port.listeners.lock().iter().for_each(|listener| listener.centre());
    }
}

impl Port {
    fn serve(&self) {
        // A longer packet is cut off. That bounds the depth of its bundles, which the decoder does not.
        let (mut reader, mut buffer) = (Reader::default(), [0; rosc::decoder::MTU]);
        while !self.listeners.lock().is_empty() {
            let Some(socket) = self.socket() else {
                std::thread::sleep(POLL);
                continue;
            };
            if let Ok((bytes, sender)) = socket.recv_from(&mut buffer) {
                let pose = reader.read(&buffer[..bytes]);
                let may_hear = |listener: &&Arc<dyn Listener>| {
                    sender.ip().is_loopback() || listener.is_open_to_network()
                };
                self.listeners
                    .lock()
                    .iter()
                    .filter(may_hear)
                    .for_each(|listener| listener.hear(pose));
            }
        }
    }

    /// Opens the port as far as its listeners want, unless it is so already or has only just failed.
    fn socket(&self) -> Option<Arc<UdpSocket>> {
        let (mut binding, listeners) = (self.binding.lock(), self.listeners.lock());
        let wants_network = listeners.iter().any(|listener| listener.is_open_to_network());
        let current = match binding.take() {
            Some(Ok((socket, is_open))) if is_open == wants_network => Ok((socket, is_open)),
            // The thread is still reading the old socket, and will come here next.
            Some(Ok((socket, is_open))) if Arc::strong_count(&socket) > 1 => Ok((socket, is_open)),
            Some(Err((fault, since))) if since.elapsed() < RETRY => Err((fault, since)),
            old => {
                drop(old);
                self.bind(wants_network)
            }
        };
        let fault = current.as_ref().err().map(|(fault, _)| fault);
        listeners.iter().for_each(|listener| listener.note_fault(fault.cloned()));
        binding.insert(current).as_ref().ok().map(|(socket, _)| socket.clone())
    }

    fn bind(&self, is_open: bool) -> Binding {
        let (number, host) =
            (self.number, if is_open { Ipv4Addr::UNSPECIFIED } else { Ipv4Addr::LOCALHOST });
        let socket = UdpSocket::bind(SocketAddr::from((host, number)))
            .and_then(|socket| socket.set_read_timeout(Some(POLL)).map(|()| socket));
        let fault = |error: std::io::Error| match error.kind() {
            std::io::ErrorKind::AddrInUse => format!(
                "The head tracker's port {number} is in use by another program. Sirrus keeps trying it."
            ),
            _ => format!("The head tracker's port {number} cannot be opened: {error}."),
        };
        socket
            .map(|socket| (Arc::new(socket), is_open))
            .map_err(|error| (fault(error), Instant::now()))
    }
}
