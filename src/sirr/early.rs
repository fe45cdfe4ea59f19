//! A room's direct and early sound, taken apart so that its source can be moved.
//!
//! Each clear arrival moves as its image source does. All else keeps its time, and leans towards
//! the source. Times are counted from the direct sound, which stays where it is.

use std::f32::consts::{FRAC_PI_2, SQRT_2};

use super::arrival::Arrival;
use super::flux::windows;
use super::parts::{Parts, located, taken};
use super::placing::Placement;
use super::plain::{Plain, Wiring};
use super::survey::Survey;
use crate::dsp::{Segment, Signal, fade, mix};
use crate::microphone::Microphone;
use crate::progress::{Cancelled, Progress};
use crate::room::{
    Bond, Division, GATHERED_SCATTER_SECONDS, ImageSource, Move, Part, Room, SOUND_M_PER_S,
    Sighting, source_distance_m,
};
use crate::space::Vec3;

/// The direct sound takes in what rings before its onset over this fade.
const RINGING_SECONDS: [f32; 2] = [-0.002, -0.001];
/// Scattered sound that is known only as a field is moved in grains, which are this far apart.
const GRAIN_SECONDS: f32 = 0.004;

/// An arrival that moves by itself.
pub struct Reflection {
    pub image: ImageSource,
    pub sound: Segment,
}

pub struct Early {
    /// All its sounds are on this time axis.
    pub division: Division,
    /// Where the source stood.
    pub source_m: Vec3,
    /// The direct sound, and then the others, from the strongest down.
    pub reflections: Vec<Reflection>,
    /// All else, as plane waves that sum to its first-order field.
    grains: Vec<Arrival>,
    /// The same sound as an analysis has resolved it, if one has.
    waves: Option<Vec<Arrival>>,
    /// What the field has and those have not. It has no pressure.
    unexplained: Vec<Arrival>,
    /// A plain response's early reflections. They tell of no walls, and go along with the source.
    image: Vec<Arrival>,
}

/// What is known of the source's distance beforehand.
#[derive(Clone, Copy)]
pub enum Distance {
    Metres(f32),
    /// The time of the onset in the file, which may be the time that the sound took.
    LeadInSeconds(f32),
}

impl Distance {
    /// `size` is the factor by which the room has been scaled.
    fn metres(self, direct: Vec3, reflections: &[Sighting], size: f32) -> f32 {
        match self {
            Self::Metres(metres) => metres * size,
            Self::LeadInSeconds(seconds) => {
                source_distance_m(direct, reflections, seconds * size * SOUND_M_PER_S, size)
            }
        }
    }
}

impl Early {
    /// `room` is calibrated, and need not last longer than its early reflections. `resolved` is the
    /// whole room's, with the frame at which this one begins there.
    pub fn new(
        room: &Room,
        microphone: &Microphone,
        distance: Distance,
        resolved: Option<(&Parts, usize)>,
        diffusion: f32,
        progress: Progress,
    ) -> Result<Self, Cancelled> {
        let (division, mut field) = (room.division(), room.field().first_channels(4));
        let front = |frame| 1.0 - division.share(Part::Tail, frame);
        field.shape(front);
        let mut windows = windows(room, microphone);
        windows.sort_by_key(|window| window.start);
        let mut arrivals = located(room, microphone, &windows);
        arrivals.iter_mut().for_each(|each| each.sound = each.sound.clone().shaped(front));
        let survey = Survey::new(room, &arrivals);
        let source_m = room.direct().direction
            * distance.metres(survey.direction, &survey.sightings, room.size());

        let apart = taken(survey.places.iter().map(|&place| &windows[place]), room.frames());
        let direct = |frame: usize| {
            let rising = fade(division.seconds(frame), RINGING_SECONDS[0], RINGING_SECONDS[1]);
            rising * division.share(Part::Direct, frame)
        };
        let pressure = Segment::of(&room.field().first_channels(1), division.span(Part::Direct));
        let sound = pressure.shaped(|frame| direct(frame) * (1.0 - apart[frame]));
        let reflections = survey.places.iter().map(|&place| arrivals[place].sound.clone());
        let sounds = [sound].into_iter().chain(reflections);

        // Parts know how to be made more or less diffuse.
        let left = |frame: usize| match apart.get(frame) {
            Some(apart) => (front(frame) - direct(frame)).max(0.0) * (1.0 - apart),
            None => 0.0,
        };
        let mut parts = Parts::whole(room.field().first_channels(4));
        parts.rest.shape(left);
        parts.direct = sounds.map(|sound| Arrival { sound, direction: Vec3::X }).collect();
        let parts = parts.diffused(&room.with_field(field), diffusion, progress)?;

        let pairs = survey.images(source_m.length(), room.size()).zip(parts.direct);
        let mut reflections: Vec<_> =
            pairs.map(|(image, each)| Reflection { image, sound: trimmed(each.sound) }).collect();
        reflections[1..]
            .sort_by(|a, b| b.sound.signal.energy().total_cmp(&a.sound.signal.energy()));
        let resolved = resolved.filter(|_| diffusion == 0.0);
        let unexplained = resolved.map_or(Vec::new(), |(parts, start)| {
            grains(&parts.unexplained.clone().moved(start, 0).shaped(left).since(0))
        });
        let waves = resolved.map(|(parts, start)| {
            let mut rest = parts.rest.excerpt(start..start + room.frames());
            rest.shape(left);
            let own = |wave: &Arrival| Arrival {
                sound: trimmed(wave.sound.clone().moved(start, 0).shaped(left)),
                direction: wave.direction,
            };
            let all = parts.standing().chain(&parts.waves).map(own);
            all.filter(|wave| wave.sound.signal.peak() > 0.0).chain(grains(&rest)).collect()
        });
        let grains = parts.arrivals.into_iter().chain(grains(&parts.rest)).collect();
        Ok(Self { division, source_m, reflections, grains, waves, unexplained, image: Vec::new() })
    }

    /// Of a plain response, whose `room` need not last longer than its early reflections either.
    pub fn of_plain(
        room: &Room,
        wiring: Wiring,
        distance: Distance,
        diffusion: f32,
        progress: Progress,
    ) -> Result<Self, Cancelled> {
        let Plain { paths, division, .. } = Plain::new(room, wiring);
        let [from, to] = GATHERED_SCATTER_SECONDS;
        let later = |frame: usize| fade(division.seconds(frame), from, to);
        let cut = |part: Part, gain: &dyn Fn(usize) -> f32| {
            let of = |Arrival { sound, direction }: &Arrival| Arrival {
                sound: trimmed(sound.clone().shaped(|at| division.share(part, at) * gain(at))),
                direction: *direction,
            };
            paths.iter().map(of).collect::<Vec<_>>()
        };
        // The first reflections come apart from the others, since a speaker's source gathers them.
        let sharp = [
            cut(Part::Direct, &|_| 1.0),
            cut(Part::Early, &|at| 1.0 - later(at)),
            cut(Part::Early, &later),
        ]
        .into_iter()
        .flatten()
        .collect();
        let front = Placement { division, sharp, scattered: Vec::new(), unexplained: Vec::new() };
        let field = front.field(1);
        let silence = Signal::new(division.rate_hz, vec![Vec::new(); 4]);
        let parts = Parts { direct: front.sharp, ..Parts::whole(silence) };
        let mut parts = parts.diffused(&room.with_field(field), diffusion.max(0.0), progress)?;
        let image = parts.direct.split_off(paths.len());
        let direct = |Arrival { sound, direction }| Reflection {
            image: ImageSource { direction, lag_m: 0.0, bond: Bond::Rigid },
            sound,
        };
        Ok(Self {
            division,
            source_m: Vec3::X * distance.metres(Vec3::X, &[], room.size()),
            reflections: parts.direct.into_iter().map(direct).collect(),
            grains: grains(&parts.rest),
            waves: None,
            unexplained: Vec::new(),
            image,
        })
    }

    /// All of it, once the source has moved.
    pub fn moved(&self, step: &Move) -> Placement {
        self.placement(step, 0, [self.waves.as_ref().unwrap_or(&self.grains), &self.unexplained])
    }

    /// Likewise, without its first `count` reflections, as a field of the first order.
    pub fn moved_rest(&self, step: &Move, count: usize) -> Signal {
        self.placement(step, count, [&self.grains, &[]]).field(1)
    }

    fn placement(
        &self,
        step: &Move,
        skipped: usize,
        [scatter, unexplained]: [&[Arrival]; 2],
    ) -> Placement {
        let division = self.division;
        let reflected = |Reflection { image, sound }: &Reflection| {
            let heard = image.after(step);
            let frames = (heard.lag_m - image.lag_m) / SOUND_M_PER_S * division.rate_hz as f32;
            let start = sound.start.saturating_add_signed(frames.round() as isize);
            let sound = Segment { start, ..sound.clone() }.shaped(|_| heard.gain);
            Arrival { sound, direction: heard.direction }
        };
        let lag_m = |frame: usize| division.seconds(frame).max(0.0) * SOUND_M_PER_S;
        let from = |wave: &Arrival, direction| Arrival {
            sound: wave.sound.clone().shaped(|frame| step.gain(lag_m(frame))),
            direction,
        };
        let scattered =
            |wave: &Arrival| from(wave, step.scattered(wave.direction, lag_m(wave.middle_frame())));
        let image = self
            .image
            .iter()
            .map(|wave| from(wave, step.carried(wave.direction, lag_m(wave.sound.start))));
        Placement {
            division,
            sharp: self.reflections.iter().skip(skipped).map(reflected).chain(image).collect(),
            scattered: scatter.iter().map(scattered).collect(),
            unexplained: unexplained.iter().map(scattered).collect(),
        }
    }
}

/// Without the silence at its ends, which would cost time to convolve with.
fn trimmed(sound: Segment) -> Segment {
    let (samples, least) = (&sound.signal.channels()[0], 1e-6 * sound.signal.peak());
    let first = samples.iter().position(|sample| sample.abs() > least).unwrap_or(0);
    let end = samples.iter().rposition(|sample| sample.abs() > least).map_or(0, |last| last + 1);
    let frames = sound.start + first..sound.start + end;
    sound.within(frames)
}

/// A field as short plane waves from the corners of a tetrahedron. They sum to its first order.
fn grains(field: &Signal) -> Vec<Arrival> {
    let corners =
        [[1.0, SQRT_2, 0.0], [1.0, -SQRT_2, 0.0], [-1.0, 0.0, SQRT_2], [-1.0, 0.0, -SQRT_2]]
            .map(|corner| Vec3::from(corner).normalize());
    let rows = corners.map(|Vec3 { x, y, z }| vec![0.25, 0.75 * y, 0.75 * z, 0.75 * x]);
    let (hop, mut grains) = (field.frames_in(GRAIN_SECONDS).max(1), Vec::new());
    for (direction, beam) in corners.into_iter().zip(mix(&rows, field.channels())) {
        let beam = Signal::new(field.rate_hz(), vec![beam]);
        for middle in (0..field.frames() + hop).step_by(hop) {
            let window = |frame: usize| {
                (FRAC_PI_2 * frame.abs_diff(middle) as f32 / hop as f32).cos().powi(2)
            };
            let sound = Segment::of(&beam, middle.saturating_sub(hop)..middle + hop).shaped(window);
            grains.push(Arrival { sound: trimmed(sound), direction });
        }
    }
    grains.retain(|grain| grain.sound.signal.peak() > 0.0);
    grains
}
