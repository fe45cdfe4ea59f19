//! Every dialect against one test vector, and the port that instances share.

use std::net::UdpSocket;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use glam::{Quat, Vec3};
use proptest::prelude::*;
use rosc::{OscBundle, OscMessage, OscPacket, OscType};

use super::packet::Reader;
use super::*;
use crate::space::angles_deg;
use crate::testing::seeded_cases;

/// The head is 30 degrees left, 20 up, and its right ear 10 down.
const HEAD: [f32; 4] = [0.9437, 0.1277, -0.1449, 0.2685];
const INVERSE: [f32; 4] = [0.9437, -0.1277, 0.1449, -0.2685];

fn message(address: &str, numbers: &[f32]) -> OscPacket {
    OscPacket::Message(OscMessage {
        addr: address.into(),
        args: numbers.iter().map(|&number| number.into()).collect(),
    })
}

fn bytes(address: &str, numbers: &[f32]) -> Vec<u8> {
    rosc::encoder::encode(&message(address, numbers)).unwrap()
}

/// That head hears a source in front from here, and one on its left axis from there.
fn is_the_test_head(pose: Quat) -> bool {
    let (azimuth_deg, elevation_deg) = angles_deg(pose.conjugate() * Vec3::X);
    let [w, x, y, z] = HEAD;
    (azimuth_deg + 33.75).abs() < 0.05
        && (elevation_deg + 11.82).abs() < 0.05
        && pose.dot(Quat::from_xyzw(x, y, z, w)).abs() > 0.9999
}

#[test]
fn every_dialect_gives_the_same_head() {
    let [w, x, y, z] = HEAD;
    let qt = Quat::from_rotation_y(-30_f32.to_radians())
        * Quat::from_rotation_x(20_f32.to_radians())
        * Quat::from_rotation_z(-10_f32.to_radians());
    let separate = ["/yaw", "/pitch", "/roll"]
        .into_iter()
        .zip([30.0, -20.0, 10.0])
        .map(|(address, angle)| message(address, &[angle]));
    let bundle = OscPacket::Bundle(OscBundle {
        timetag: (0, 1).into(),
        content: separate.chain([message("/other", &[])]).collect(),
    });
    let integers = OscMessage {
        addr: "/scenerotator/YPR".into(),
        args: [30, -20, 10].map(OscType::Int).into(),
    };
    let packets = [
        bytes("/adm/lis/ypr", &[30.0, 20.0, 10.0]),
        bytes("/adm/*/ypr", &[30.0, 20.0, 10.0]),
        bytes("/ypr", &[30.0, -20.0, 10.0]),
        bytes("/xyzypr", &[1.0, 2.0, 3.0, 30.0, -20.0, 10.0]),
        bytes("/SceneRotator/ypr", &[30.0, -20.0, 10.0]),
        bytes("/SceneRotator/quaternions", &INVERSE),
        bytes("/quaternion", &HEAD),
        bytes("/orientation", &[-30.0, 20.0, 10.0]),
        bytes("/gamerotationvector", &[-y, x, z, w]),
        bytes("/bridge/quat", &[qt.w, qt.x, qt.y, qt.z]),
        rosc::encoder::encode(&bundle).unwrap(),
        rosc::encoder::encode(&OscPacket::Message(integers)).unwrap(),
        [1.0, -2.0, 0.0, -30.0, 20.0, 10.0].map(f64::to_le_bytes).concat(),
    ];
    for (index, packet) in packets.iter().enumerate() {
        assert!(Reader::default().read(packet).is_some_and(is_the_test_head), "packet {index}");
    }
    let mut reader = Reader::default();
    let parts = ["w", "x", "y", "z"].into_iter().zip(INVERSE);
    let poses: Vec<_> = parts
        .map(|(name, part)| reader.read(&bytes(&format!("/SceneRotator/q{name}"), &[part])))
        .collect();
    assert!(poses[3].is_some_and(is_the_test_head));
}

#[test]
fn a_malformed_packet_holds_no_pose() {
    let whole = bytes("/ypr", &[30.0, -20.0, 10.0]);
    let packets = [
        bytes("/ypr", &[30.0, f32::NAN, 10.0]),
        bytes("/ypr", &[30.0, 1e30, 10.0]),
        bytes("/ypr", &[30.0, 20.0]),
        bytes("/adm/lis/ypr", &[]),
        bytes("/adm/lis/xyz", &[0.1, 0.2, 0.3]),
        bytes("/quaternion", &[0.0; 4]),
        whole[..whole.len() - 3].to_vec(),
        b"This text is just as long as a pose of OpenTrack".to_vec(),
        [0.0, 0.0, 0.0, f64::INFINITY, 0.0, 0.0].map(f64::to_le_bytes).concat(),
        Vec::new(),
    ];
    packets
        .iter()
        .for_each(|packet| assert_eq!(Reader::default().read(packet), None, "{packet:?}"));
}

proptest! {
    #![proptest_config(seeded_cases(2000))]

    #[test]
    fn a_damaged_packet_gives_no_pose_or_a_true_turn(changes in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4)) {
        let mut packet = bytes("/SceneRotator/quaternions", &HEAD);
        changes.into_iter().for_each(|(place, byte)| *place.get_mut(&mut packet) = byte);
        prop_assert!(Reader::default().read(&packet).is_none_or(Quat::is_normalized));
    }
}

/// A socket of our own on the loopback, and tracking on its port.
fn taken_port() -> (UdpSocket, Tracking) {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let port = socket.local_addr().unwrap().port();
    (socket, Tracking { is_on: true, port, ..Tracking::default() })
}

fn send(tracking: Tracking, packet: &[u8]) {
    taken_port().0.send_to(packet, ("127.0.0.1", tracking.port)).unwrap();
}

#[track_caller]
fn wait_until(is_done: impl Fn() -> bool) {
    let start = Instant::now();
    while !is_done() {
        assert!(start.elapsed() < Duration::from_secs(60));
        std::thread::sleep(Duration::from_millis(1));
    }
}

#[test]
fn instances_share_a_port_each_with_its_own_switches_and_are_centred_together() {
    let (_, tracking) = taken_port();
    let [plain, inverse, flipped] = [(); 3].map(|()| Tracker::new(|fault| panic!("{fault}")));
    assert_eq!(plain.pose(), None);
    plain.configure(tracking);
    inverse.configure(Tracking { is_inverse: true, ..tracking });
    flipped.configure(Tracking { flips: [true, false, true], ..tracking });
    assert_eq!(plain.pose(), Some(Quat::IDENTITY));

    send(tracking, &bytes("/quaternion", &HEAD));
    send(tracking, b"rubbish");
    wait_until(|| flipped.reception().dropped_per_second == 1);
    assert!(
        is_the_test_head(plain.pose().unwrap())
            && is_the_test_head(inverse.pose().unwrap().conjugate())
    );
    assert_eq!(angles_of(flipped.pose().unwrap()).map(f32::round), [-30.0, 20.0, -10.0]);

    inverse.centre();
    assert!(
        [&plain, &inverse, &flipped].iter().all(|tracker| tracker.pose() == Some(Quat::IDENTITY))
    );
    drop((inverse, flipped));
    send(tracking, &bytes("/quaternion", &[1.0, 0.0, 0.0, 0.0]));
    wait_until(|| is_the_test_head(plain.pose().unwrap().conjugate()));
    drop(plain);
    UdpSocket::bind(("127.0.0.1", tracking.port)).expect("the last to leave closes the port");
}

#[test]
fn a_port_in_use_is_reported_once_and_taken_when_it_is_free() {
    let ((socket, tracking), (sender, reports)) = (taken_port(), mpsc::channel());
    let tracker = Tracker::new(move |fault| sender.send(fault.to_owned()).unwrap());
    tracker.configure(tracking);
    assert!(
        tracker.reception().fault.unwrap().contains(&format!("port {} is in use", tracking.port))
    );
    drop(socket);
    wait_until(|| tracker.reception().fault.is_none());
    send(tracking, &bytes("/quaternion", &HEAD));
    wait_until(|| is_the_test_head(tracker.pose().unwrap()));
    assert_eq!(reports.try_iter().count(), 1);
}

#[cfg(target_os = "linux")]
#[test]
fn the_port_is_on_the_loopback_alone_until_it_is_opened_to_the_network() {
    let ((_, tracking), tracker) = (taken_port(), Tracker::new(|_| ()));
    let is_bound_to = |host: &str| {
        let sockets = std::fs::read_to_string("/proc/net/udp").unwrap();
        sockets.contains(&format!(": {host}:{:04X} ", tracking.port))
    };
    for (is_open_to_network, host) in [(false, "0100007F"), (true, "00000000"), (false, "0100007F")]
    {
        tracker.configure(Tracking { is_open_to_network, ..tracking });
        wait_until(|| is_bound_to(host));
    }
}
