//! Plays a host's block. Nothing here allocates, frees, locks or waits.

use crate::reverb::{Buses, Player, Session, Wait};

/// The host's channels for one block.
pub struct Block<'a> {
    inputs: &'a [*mut f32],
    outputs: &'a [*mut f32],
    frames: usize,
}

impl Block<'_> {
    /// Hosts may pass more or fewer channels than they agreed to, and one buffer for several.
    ///
    /// # Safety
    /// While the block lives, each list is null or has as many pointers as its count says, and
    /// each of those is null or leads to `frames` samples that nothing else uses.
    pub unsafe fn new([inputs, outputs]: [(*const *mut f32, usize); 2], frames: usize) -> Self {
        let [inputs, outputs] = [inputs, outputs].map(|(list, count)| {
            if list.is_null() {
                return &[][..];
            }
            // SAFETY: it is not null, and the caller vouches for the rest.
            unsafe { std::slice::from_raw_parts(list, count) }
        });
        Self { inputs, outputs, frames }
    }

    pub fn is_empty(&self) -> bool {
        self.frames == 0 || self.outputs.is_empty()
    }

    /// Appends a stretch of an input, if the host has that input.
    fn read(&self, channel: usize, start: usize, frames: usize, samples: &mut Vec<f32>) {
        if let Some(input) = self.inputs.get(channel).filter(|input| !input.is_null()) {
            // SAFETY: the stretch lies within the block, and no output is written while it is borrowed.
            samples
                .extend_from_slice(unsafe { std::slice::from_raw_parts(input.add(start), frames) });
        }
    }

    fn write(&self, channel: usize, start: usize, samples: &[f32]) {
        if let Some(output) = self.outputs.get(channel).filter(|output| !output.is_null()) {
            // SAFETY: the stretch lies within the block, and `samples` are our own.
            unsafe { output.add(start).copy_from_nonoverlapping(samples.as_ptr(), samples.len()) };
        }
    }
}

/// For the input and the output, the host's number for each of the bus's channels.
pub type ChannelOrders = [Vec<usize>; 2];

/// All that belongs to the audio thread alone.
pub struct Processor {
    pub player: Player,
    orders: ChannelOrders,
    /// A piece of the block, in the buses' own order.
    channels: Vec<Vec<f32>>,
    /// The session's count of changes when the player was last set.
    pub followed_changes: Option<u64>,
}

impl Processor {
    pub fn new(rate_hz: u32, buses: &Buses, orders: ChannelOrders) -> Self {
        let player = Player::new(rate_hz, buses);
        let channels = vec![
            vec![0.0; player.frames_to_tick()];
            buses.input.channels.max(buses.output.channels)
        ];
        Self { player, orders, channels, followed_changes: None }
    }

    pub fn follow(&mut self, session: &Session) {
        let changes = Some(session.changes());
        if self.followed_changes != changes {
            self.followed_changes = changes;
            self.player.set(&session.knobs.controls(), session.assets_changes());
        }
        self.player.set_tracked(session.tracker.pose());
    }

    /// `automate` sets the session's knobs as they are at a frame of the block. It is called for
    /// the block's start and for each tick's.
    pub fn process(
        &mut self,
        block: &Block,
        session: &Session,
        mut automate: impl FnMut(usize),
        mut wait: Wait,
    ) {
        let mut start = 0;
        while start < block.frames {
            let frames = self.player.frames_to_tick().min(block.frames - start);
            automate(start);
            self.follow(session);
            let [inputs, outputs] = &self.orders;
            for (index, channel) in self.channels.iter_mut().enumerate() {
                // It has room for the longest piece, so only its length changes.
                if let Some(&input) = inputs.get(index) {
                    channel.clear();
                    block.read(input, start, frames, channel);
                }
                channel.resize(frames, 0.0);
            }
            self.player.process(&mut self.channels, wait.as_mut().map(|wait| &mut **wait as _));
            outputs
                .iter()
                .zip(&self.channels)
                .for_each(|(&output, channel)| block.write(output, start, channel));
            start += frames;
        }
    }
}
