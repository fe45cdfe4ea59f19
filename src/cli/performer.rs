//! A player as a host drives it in a bounce. It renders on this thread, whenever a voice is due.

use super::automation::Lanes;
use super::console;
use super::outcome::Outcome;
use crate::progress::Progress;
use crate::reverb::{Buses, Fault, Fit, Player, Settings, Supplier};

pub struct Performer {
    player: Player,
    supplier: Supplier,
    settings: Settings,
    lanes: Lanes,
    rate_hz: u32,
    sources: usize,
    frames: u64,
    longest_tail_frames: usize,
}

impl Performer {
    pub fn new(
        settings: &Settings,
        lanes: Lanes,
        rate_hz: u32,
        buses: &Buses,
        block_frames: usize,
    ) -> Outcome<Self> {
        let mut player = Player::new(rate_hz, buses);
        player.set(&lanes.controls_at(0.0, settings.controls), 0);
        let supplier =
            Supplier::new(player.handover().clone(), rate_hz, buses.clone(), block_frames)
                .expect("the player is new");
        let cast = settings.routing(buses).cast;
        console::warn_of_idle(settings, &cast);
        let (settings, sources) = (settings.clone(), cast.count());
        let fit = Fit::whole(settings.clone(), rate_hz, sources);
        fit.into_iter().filter_map(|fit| fit.warning).for_each(console::warn);
        let mut this = Self {
            player,
            supplier,
            settings,
            lanes,
            rate_hz,
            sources,
            frames: 0,
            longest_tail_frames: 0,
        };
        console::with_bar("Rendering", |progress| {
            Ok(this.drive(progress, |player, wait| player.prepare(wait)))
        })?;
        Ok(this)
    }

    /// The most frames that have followed a last sample of input, at any time so far.
    pub fn tail_frames(&self) -> usize {
        self.longest_tail_frames.saturating_sub(1)
    }

    /// Plays one block in place.
    pub fn process(&mut self, channels: &mut [&mut [f32]]) -> Outcome {
        let (frames, mut start) = (channels[0].len(), 0);
        while start < frames {
            let end = frames.min(start + self.player.frames_to_tick());
            if self.player.begins_tick() && !self.lanes.is_empty() {
                let seconds = self.frames as f64 / f64::from(self.rate_hz);
                self.player.set(&self.lanes.controls_at(seconds, self.settings.controls), 0);
            }
            let mut piece: Vec<_> =
                channels.iter_mut().map(|channel| &mut channel[start..end]).collect();
            self.drive(Progress::UNWATCHED, |player, wait| player.process(&mut piece, Some(wait)))?;
            (self.frames, start) = (self.frames + (end - start) as u64, end);
        }
        Ok(())
    }

    /// Calls the player with a wait that renders what it has ordered.
    fn drive(
        &mut self,
        progress: Progress,
        call: impl FnOnce(&mut Player, &mut dyn FnMut()),
    ) -> Outcome {
        let Self { player, supplier, settings, rate_hz, sources, .. } = self;
        let mut fill = || -> Result<(), Fault> {
            let Some(order) = supplier.handover.open_order() else { return Ok(()) };
            let settings = Settings { controls: order.wanted.controls, ..settings.clone() };
            // A script is better served by an error than by less than it asked for.
            let fit = Fit::whole(settings, *rate_hz, *sources)?;
            let (voice, _) = supplier.render(&order, &fit, progress)?;
            supplier.offer(&order, voice);
            Ok(())
        };
        let mut outcome = Ok(());
        call(player, &mut || {
            outcome = std::mem::replace(&mut outcome, Ok(())).and_then(|()| fill())
        });
        self.longest_tail_frames = self.longest_tail_frames.max(self.player.tail_frames());
        Ok(outcome?)
    }
}
