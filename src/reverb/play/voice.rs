//! One rendering as it plays.
//!
//! ```text
//!        .-> front, as it was rendered --.
//! feeds -+-> front, moving --------------+-> bus -> ears, on headphones -> channels
//!        '-> tail -> turner -------------'
//! ```
//!
//! The feeds fade to the moving front while the pose is not the rendered one. What was rendered for
//! ears has passed the head already, and goes straight to the channels.

use std::ops::Range;
use std::sync::Arc;

use glam::Quat;

use super::clock::{Frame, Piece, Pulse};
use super::delay::Delay;
use super::ears::{Ears, Feeding, HeadBank};
use super::front::{Front, FrontFilters};
use super::glide::{Glide, Slope, ease};
use super::history::History;
use super::motion::Moment;
use super::moving::{Moving, MovingParts, Placing};
use super::tail::{Tail, TailFilters};
use super::turner::{Turner, Turning};
use crate::convolve::Error;
use crate::dsp::Filter;
use crate::reverb::settings::{Alignment, Pose, Routing};

/// The crossfade between the two fronts.
const MOVING_TICKS: usize = 3;

/// All of a rendering that never changes. Instances with the same settings share one.
pub struct Patch {
    /// Those of the player's feeds that the fronts take.
    pub feeds: Range<usize>,
    /// None if the moving one is always heard: by ears that can turn, or to save a huge matrix.
    pub front: Option<FrontFilters>,
    pub moving: MovingParts,
    /// By how much both fronts' feeds are delayed, as they are in a reversed room.
    pub front_delay_frames: usize,
    pub tail: TailFilters,
    /// Of each source that shares the tails.
    pub tail_gains: Vec<f32>,
    /// None if the front and the tail were rendered for ears.
    pub turning: Option<Arc<Turning>>,
    pub ears: Option<(Arc<HeadBank>, Feeding)>,
    /// What it was rendered at.
    pub pose: Pose,
    /// The length of its longest response.
    pub frames: usize,
    /// The time that a worker is given for the next rendering.
    pub pace_frames: usize,
}

/// What becomes of a voice's channels in one instance.
pub struct Outlet {
    pub routing: Routing,
    pub alignments: Vec<Alignment>,
    pub correction: Vec<Option<Filter>>,
}

pub struct Voice {
    pub patch: Arc<Patch>,
    pub outlet: Outlet,
    pub tail: Tail,
    front: Option<Front>,
    moving: Moving,
    turner: Turner,
    ears: Option<Ears>,
    /// One for each alignment.
    delays: Vec<Delay>,
    /// Its part in a crossfade with another voice, and how alike their tails are.
    share: Slope,
    likeness: f32,
    tail_level: Slope,
    /// The moving front's part in the crossfade with the rendered one.
    mobility: Glide<f32>,
    is_bus_heard: bool,
    quiet_frames: usize,
    feeds: Vec<Vec<f32>>,
    tail_gains: Vec<f32>,
    bus: Vec<Vec<f32>>,
    /// Left and right, on headphones.
    heard: Vec<Vec<f32>>,
}

impl Voice {
    pub fn new(patch: Arc<Patch>, outlet: Outlet, pulse: Pulse) -> Result<Self, Error> {
        let delay = |alignment: &Alignment| {
            let mut delay = Delay::new(1, alignment.delay_frames, pulse.tick_frames);
            delay.set(alignment.delay_frames, 0);
            delay
        };
        Ok(Self {
            tail: Tail::new(&patch.tail, pulse)?,
            front: patch.front.as_ref().map(|filters| Front::new(filters, pulse)),
            moving: Moving::new(&patch.moving, pulse),
            turner: Turner::new(patch.tail.channels()),
            ears: patch
                .ears
                .as_ref()
                .map(|(bank, _)| Ears::new(bank, patch.moving.channels, pulse)),
            delays: outlet.alignments.iter().map(delay).collect(),
            share: Slope::flat(0.0),
            likeness: 1.0,
            tail_level: Slope::flat(0.0),
            mobility: Glide::at(0.0),
            is_bus_heard: true,
            quiet_frames: 0,
            feeds: pulse.buffers(patch.moving.sources.len()),
            tail_gains: vec![0.0; pulse.tick_frames],
            bus: pulse.buffers(patch.moving.channels),
            heard: pulse.buffers(2),
            patch,
            outlet,
        })
    }

    /// How long it sounds after its feeds end.
    pub fn frames(&self) -> usize {
        self.patch.frames + self.delay_frames()
    }

    fn delay_frames(&self) -> usize {
        self.outlet.alignments.iter().map(|each| each.delay_frames).max().unwrap_or(0)
    }

    /// Whether it has faded out, and its fronts have rung out.
    fn is_quiet(&self) -> bool {
        self.share.rests_at(0.0)
            && self.moving.is_silent()
            && self.front.as_ref().is_none_or(Front::is_silent)
            && self.ears.as_ref().is_none_or(|ears| ears.board.is_silent())
    }

    /// Whether its delays have emptied too.
    pub fn is_over(&self) -> bool {
        self.quiet_frames > self.delay_frames()
    }

    /// Forgets all input, and goes on at this frame, which begins a tick.
    pub fn restart(&mut self, frame: Frame) {
        self.tail.restart(frame, frame);
        self.moving.reset();
        self.front.iter_mut().for_each(Front::reset);
        self.ears.iter_mut().for_each(|ears| ears.board.reset());
        self.delays.iter_mut().for_each(Delay::reset);
    }

    pub fn begin_tick(&mut self, moment: &Moment, share: Slope, likeness: f32) {
        let (patch, pose) = (&*self.patch, moment.pose);
        // A voice that has not been heard yet has nothing to glide from.
        let moment = &Moment {
            jumps: moment.jumps || self.share.rests_at(0.0) && share.to > 0.0,
            ..*moment
        };
        (self.share, self.likeness, self.tail_level) = (share, likeness, moment.tail);

        let is_moved = patch.front.is_none()
            || patch.moving.differ(&pose, &patch.pose)
            || (patch.turning.is_none() && pose.head != patch.pose.head);
        // A fade that turned back halfway would have a corner.
        let target = if self.mobility.is_moving() && !moment.jumps {
            self.mobility.target()
        } else {
            is_moved.into()
        };
        let mobility = self.mobility.slope(target, moment.ticks(MOVING_TICKS));
        self.front.iter_mut().for_each(|front| front.begin_tick(moment, mobility.complement()));
        self.moving.begin_tick(&patch.moving, moment, mobility);

        if let Some(turning) = patch.turning.as_ref().filter(|_| !share.rests_at(0.0)) {
            let room = if pose.room == patch.pose.room {
                Quat::IDENTITY
            } else {
                pose.room * patch.pose.room.conjugate()
            };
            // A field for ears is turned against the head here. Speakers stay where they are.
            let is_for_ears = matches!(patch.moving.placing, Placing::Ears);
            let turn = if is_for_ears { pose.head.conjugate() * room } else { room };
            self.turner.begin_tick(turning, turn, moment.jumps);
        }
        if let Some((ears, (bank, feeding))) = self.ears.as_mut().zip(patch.ears.as_ref()) {
            self.is_bus_heard =
                patch.turning.is_some() || self.moving.is_awake() || !ears.board.is_silent();
            if self.is_bus_heard {
                ears.begin_tick(bank, feeding, pose.head, &self.moving.directions);
            }
        }
    }

    /// What `play` has made, each channel with its place among the outputs.
    pub fn channels(&self) -> impl Iterator<Item = (&[f32], usize)> {
        let channels = if self.ears.is_some() { &self.heard } else { &self.bus };
        channels.iter().map(Vec::as_slice).zip(self.outlet.routing.wet.iter().copied())
    }

    /// The history has the piece already.
    pub fn play(
        &mut self,
        piece: Piece,
        [mut front_feeds, tail_feeds]: [&[Vec<f32>]; 2],
        history: &History,
    ) {
        front_feeds = &front_feeds[self.patch.feeds.clone()];
        self.quiet_frames = if self.is_quiet() { self.quiet_frames + piece.frames() } else { 0 };
        if !self.share.rests_at(1.0) || self.patch.front_delay_frames > 0 {
            self.take_front_feeds(piece, front_feeds, history);
            front_feeds = &self.feeds;
        }
        let (stems, other) = match self.patch.turning {
            Some(_) => (&mut self.bus, self.ears.is_some().then_some(&mut self.heard)),
            None => (&mut self.heard, self.is_bus_heard.then_some(&mut self.bus)),
        };
        other.into_iter().for_each(|channels| piece.silence(channels));
        match &mut self.front {
            Some(front) => front.write(piece, front_feeds, stems),
            None => piece.silence(stems),
        }
        self.moving.add(&self.patch.moving, piece, front_feeds, &mut self.bus);
        if !self.share.rests_at(0.0) {
            self.add_tail(piece, tail_feeds);
        }

        if let (Some(ears), [left, right], true) =
            (&mut self.ears, &mut self.heard[..], self.is_bus_heard)
        {
            ears.board.add(&self.bus, [left, right]);
        }
        for (delay, &Alignment { channel, gain, .. }) in
            self.delays.iter_mut().zip(&self.outlet.alignments)
        {
            delay.process(&mut self.bus[channel..=channel], piece.frames());
            Slope::flat(gain).scale(piece, &mut self.bus[channel]);
        }
    }

    /// Fronts are short, so one voice's hands over to the next's by its feeds, and rings out. A
    /// reversed room's comes at the end of its tail, and so shares that one's feeds.
    fn take_front_feeds(&mut self, piece: Piece, feeds: &[Vec<f32>], history: &History) {
        for (source, (own, feed)) in self.feeds.iter_mut().zip(feeds).enumerate() {
            own.clone_from(feed);
            if self.patch.front_delay_frames > 0 {
                history.read(
                    self.patch.feeds.start + source,
                    piece.start - self.patch.front_delay_frames as Frame,
                    self.tail.origin,
                    own,
                );
            }
            self.share.fade(piece, own);
        }
    }

    /// Tails have heard the same feeds, so they hand over by their outputs.
    fn add_tail(&mut self, piece: Piece, feeds: &[Vec<f32>]) {
        let stems = if self.patch.turning.is_some() { &mut self.bus } else { &mut self.heard };
        if self.turner.is_idle() && self.share.rests_at(1.0) {
            return self.tail.add(piece, feeds, self.tail_level, stems);
        }
        let (gains, likeness) = (&mut self.tail_gains[..piece.frames()], self.likeness);
        gains.fill(1.0);
        self.tail_level.scale(piece, gains);
        // Like tails add in amplitude, and unlike ones in power. This keeps the level either way.
        self.share.scale_by(piece, gains, |share| {
            let (own, other) = (ease(share), 1.0 - ease(share));
            own / (own * own + other * other + 2.0 * likeness * own * other).sqrt()
        });
        let tail = self.tail.play(piece, feeds);
        for samples in tail.iter_mut() {
            samples.iter_mut().zip(&*gains).for_each(|(sample, gain)| *sample *= gain);
        }
        self.turner.add(piece, tail, stems);
    }
}
