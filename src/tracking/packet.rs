//! What trackers send: OSC in its many dialects, and OpenTrack's own packets.

use glam::{EulerRot, Quat};
use rosc::address::{Matcher, OscAddress};
use rosc::{OscMessage, OscPacket, OscType};

const ADM_ADDRESS: &str = "/adm/lis/ypr";
/// Matching a pattern can take exponential time in its wildcards.
const MOST_WILDCARDS: usize = 4;
/// Six doubles: a position, and then yaw, pitch and roll.
const OPENTRACK_BYTES: usize = 48;
/// No tracker counts this many turns, so such an angle comes from bytes that mean something else.
const LARGEST_ANGLE_DEG: f32 = 36_000.0;

/// The signs that take a dialect's three angles to ours.
const PITCH_DOWN: [f32; 3] = [1.0, -1.0, 1.0];
const YAW_RIGHT: [f32; 3] = [-1.0, 1.0, 1.0];

/// From yaw, pitch and roll in degrees. Positive is left, up, and right ear down.
pub fn pose_of([yaw, pitch, roll]: [f32; 3]) -> Quat {
    Quat::from_euler(EulerRot::ZYX, yaw.to_radians(), -pitch.to_radians(), roll.to_radians())
}

pub fn angles_of(pose: Quat) -> [f32; 3] {
    let (yaw, down, roll) = pose.to_euler(EulerRot::ZYX);
    [yaw, -down, roll].map(f32::to_degrees)
}

/// Remembers the parts of a pose that come in messages of their own.
pub struct Reader {
    angles: [f32; 3],
    /// With w first.
    quaternion: [f32; 4],
}

impl Default for Reader {
    fn default() -> Self {
        Self { angles: [0.0; 3], quaternion: [1.0, 0.0, 0.0, 0.0] }
    }
}

impl Reader {
    /// The last pose in a packet. None if it is malformed, or about something else.
    pub fn read(&mut self, bytes: &[u8]) -> Option<Quat> {
        match rosc::decoder::decode_udp(bytes) {
            Ok(([], packet)) => self.read_osc(packet),
            _ => read_opentrack(bytes),
        }
    }

    fn read_osc(&mut self, packet: OscPacket) -> Option<Quat> {
        match packet {
            OscPacket::Message(message) => self.read_message(&message),
            OscPacket::Bundle(bundle) => {
                bundle.content.into_iter().fold(None, |pose, packet| self.read_osc(packet).or(pose))
            }
        }
    }

    fn read_message(&mut self, message: &OscMessage) -> Option<Quat> {
        let numbers: Vec<_> = message.args.iter().map(number).collect::<Option<_>>()?;
        let address = message.addr.to_lowercase();
        // IEM's plugin turns the scene. Yet the trackers that send it angles send those of the head.
        let (name, is_iem) = match address.strip_prefix("/scenerotator") {
            Some(name) => (name, true),
            None => (address.as_str(), false),
        };
        let head_of = |turn: Quat| if is_iem { turn.conjugate() } else { turn };
        let place = |names: [&str; 3]| names.iter().position(|&known| known == name);
        match (name, &numbers[..]) {
            ("/ypr", &[a, b, c]) | ("/xyzypr", &[_, _, _, a, b, c]) => {
                signed([a, b, c], PITCH_DOWN)
            }
            ("/orientation", &[a, b, c]) => signed([a, b, c], YAW_RIGHT),
            ("/quaternion" | "/quaternions" | "/quat", &[w, x, y, z])
            | ("/xyzquat", &[_, _, _, w, x, y, z]) => unit([w, x, y, z]).map(head_of),
            // Android has w last, with x to the right and y to the front.
            ("/rotationvector" | "/gamerotationvector", &[x, y, z, w, ..]) => unit([w, y, -x, z]),
            // OpenTrack makes this of its pitch, yaw and negated roll, with y up.
            ("/bridge/quat", &[w, x, y, z]) => {
                let (yaw, pitch, roll) = unit([w, x, y, z])?.to_euler(EulerRot::YXZ);
                signed([yaw, pitch, -roll].map(f32::to_degrees), YAW_RIGHT)
            }
            ("/yaw" | "/pitch" | "/roll", &[angle]) => {
                self.angles[place(["/yaw", "/pitch", "/roll"])?] = angle;
                signed(self.angles, PITCH_DOWN)
            }
            ("/qw" | "/qx" | "/qy" | "/qz", &[part]) => {
                self.quaternion[place(["/qx", "/qy", "/qz"]).map_or(0, |axis| axis + 1)] = part;
                unit(self.quaternion).map(head_of)
            }
            (_, &[a, b, c]) if is_adm(&address) => Some(pose_of([a, b, c])),
            _ => None,
        }
    }
}

fn is_adm(pattern: &str) -> bool {
    let matches = || {
        Some(Matcher::new(pattern).ok()?.match_address(&OscAddress::new(ADM_ADDRESS.into()).ok()?))
    };
    pattern.matches(['*', '{']).count() <= MOST_WILDCARDS && matches() == Some(true)
}

fn number(argument: &OscType) -> Option<f32> {
    let number = match *argument {
        OscType::Float(number) => number,
        OscType::Double(number) => number as f32,
        OscType::Int(number) => number as f32,
        OscType::Long(number) => number as f32,
        _ => return None,
    };
    (number.abs() <= LARGEST_ANGLE_DEG).then_some(number)
}

fn signed(angles: [f32; 3], signs: [f32; 3]) -> Option<Quat> {
    let is_angle = |angle: &f32| angle.abs() <= LARGEST_ANGLE_DEG;
    angles.iter().all(is_angle).then(|| pose_of([0, 1, 2].map(|axis| angles[axis] * signs[axis])))
}

/// Senders round, but a quaternion that is far from unit length is no turn.
fn unit([w, x, y, z]: [f32; 4]) -> Option<Quat> {
    let quaternion = Quat::from_xyzw(x, y, z, w);
    (0.5..2.0).contains(&quaternion.length()).then(|| quaternion.normalize())
}

fn read_opentrack(bytes: &[u8]) -> Option<Quat> {
    let (doubles, _) = <&[u8; OPENTRACK_BYTES]>::try_from(bytes).ok()?.as_chunks();
    let values: Vec<_> = doubles.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
    // Text, or broken OSC, that is just as long reads as numbers of wild sizes.
    let is_plausible = |value: &f64| *value == 0.0 || (1e-30..1e6).contains(&value.abs());
    values.iter().all(is_plausible).then_some(())?;
    signed([3, 4, 5].map(|index| values[index] as f32), YAW_RIGHT)
}
