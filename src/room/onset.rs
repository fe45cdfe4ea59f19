//! Where a response begins: at its first arrival, and not at a click or a harmonic before it.

use super::excerpt::{Products, flow, velocity};
use crate::dsp::{Signal, cut_from_rest, peak, total};

/// ISO 3382 starts a response where it first comes within 20 dB of its peak.
const ONSET_SHARE: f32 = 0.01;
/// Offsets and rumble lie below this, and no arrival lies there alone.
const RUMBLE_HZ: f32 = 100.0;
/// The strongest arrival has come at most 34 m further than the first.
const LONGEST_DETOUR_SECONDS: f32 = 0.1;
/// Without directions to go by, a lone pulse counts as an arrival only this far ahead.
const LONGEST_BLIND_GAP_SECONDS: f32 = 0.03;
/// A click, or one arrival, reaches this far from its peak.
const PULSE_SECONDS: f32 = 0.002;
/// Levels are compared over this long.
const BLOCK_SECONDS: f32 = 0.01;
/// The reflections after two different arrivals never correlate this well.
const COPY_LIKENESS: f64 = 0.6;
/// A file with more clicks than this before its sound is crackling, and beyond help.
const MOST_CLICKS: usize = 16;

/// The frame of the first arrival, which need not be the largest.
pub fn find_onset(response: &Signal) -> usize {
    let mut sound = response.clone();
    cut_from_rest(&mut sound, RUMBLE_HZ);
    let search = Search { energies: sound.frame_energies(), sound };
    let mut start = search.after_forerunners();
    let mut onset = search.first_arrival(start);
    for _ in 0..MOST_CLICKS {
        let click = || search.end_of_click(start, onset);
        let Some(end) = search.start_of_original(onset).or_else(click) else { break };
        (start, onset) = (end, search.first_arrival(end));
    }
    search.start_of_swell(onset).unwrap_or(onset)
}

struct Search {
    sound: Signal,
    energies: Vec<f32>,
}

impl Search {
    fn frames_in(&self, seconds: f32) -> usize {
        self.sound.frames_in(seconds).max(1)
    }

    fn part(&self, from: usize, to: usize) -> &[f32] {
        let to = to.min(self.energies.len());
        &self.energies[from.min(to)..to]
    }

    fn sum(&self, from: usize, to: usize) -> f64 {
        total(self.part(from, to), f64::from)
    }

    /// The frame and the energy of the largest.
    fn peak(&self, from: usize, to: usize) -> (usize, f32) {
        let energies = self.part(from, to);
        let largest = peak(energies);
        (from + energies.iter().position(|&energy| energy == largest).unwrap_or(0), largest)
    }

    /// The lower quartile of the energies, which is about half their mean where all is noise.
    fn noise(&self, from: usize, to: usize) -> f32 {
        let mut energies = self.part(from, to).to_vec();
        match energies.len() {
            frames if frames > self.frames_in(PULSE_SECONDS) => {
                *energies.select_nth_unstable_by(frames / 4, f32::total_cmp).1
            }
            _ => 0.0,
        }
    }

    /// The first frame from `start` on that comes near the peak after it.
    fn first_arrival(&self, start: usize) -> usize {
        let (peak_frame, peak) = self.peak(start, usize::MAX);
        // Loud noise before the sound must not count as the sound.
        let noise = self.noise(start, peak_frame);
        let threshold = (peak * ONSET_SHARE).max((30.0 * noise).min(peak / 10.0));
        (start..peak_frame).find(|&frame| self.energies[frame] >= threshold).unwrap_or(peak_frame)
    }

    /// Where to search from. Deconvolving a sweep puts each harmonic, as a weak copy of the
    /// response, far ahead of it. So all before a leap to a much stronger sound is left out.
    fn after_forerunners(&self) -> usize {
        let (peak_frame, _) = self.peak(0, usize::MAX);
        let start = peak_frame.saturating_sub(self.frames_in(LONGEST_DETOUR_SECONDS));
        let (onset, block) = (self.first_arrival(start), self.frames_in(BLOCK_SECONDS));
        let is_leap = 10.0 * self.sum(onset.saturating_sub(block), onset)
            < self.sum(onset, peak_frame + block) * block as f64
                / (peak_frame + block - onset) as f64;
        // A loud click in the tail is a leap too, but has no body.
        let body = |from: usize, to: usize| {
            let (peak_frame, reach) = (self.peak(from, to).0, self.frames_in(PULSE_SECONDS));
            self.sum(from, peak_frame.saturating_sub(reach)) + self.sum(peak_frame + reach, to)
        };
        let is_stronger = 4.0 * self.sum(0, start) < self.sum(start, usize::MAX)
            && body(0, start) <= body(start, usize::MAX);
        if is_leap && is_stronger { start } else { 0 }
    }

    /// If the sound at `onset` is a weak copy of a later one, reflections and all. A short sweep's
    /// harmonic is that, and comes no further ahead than a true first arrival may.
    fn start_of_original(&self, onset: usize) -> Option<usize> {
        let (reach, block) = (self.frames_in(PULSE_SECONDS), self.frames_in(BLOCK_SECONDS));
        let ((crest, height), (peak_frame, peak)) =
            (self.peak(onset, onset + block), self.peak(onset, usize::MAX));
        let lag = peak_frame.checked_sub(crest).filter(|&lag| lag > 2 * block)?;
        let copy = self.sound.excerpt(crest + reach..crest + 2 * block);
        // A harmonic's phase is turned, which moves its peak a little.
        let likeness = |shift: usize| {
            let from = peak_frame + reach + shift - reach / 8;
            let original = self.sound.excerpt(from..from + copy.frames());
            let pairs =
                copy.channels().iter().zip(original.channels()).flat_map(|(a, b)| a.iter().zip(b));
            let product: f64 = pairs.map(|(a, b)| f64::from(a * b)).sum();
            product.abs() / (copy.energy() * original.energy()).sqrt().max(1e-60)
        };
        // Any two arrivals ring alike, so there must be more to it than that.
        let has_body = 20.0 * copy.energy() > self.sum(onset, crest + reach);
        let is_alike = || (0..=reach / 4).any(|shift| likeness(shift) > COPY_LIKENESS);
        (4.0 * height < peak && has_body && is_alike()).then_some(onset + lag - reach)
    }

    /// If the pulse at `onset` is a click: it stands alone, and has not come through the air.
    fn end_of_click(&self, start: usize, onset: usize) -> Option<usize> {
        let reach = self.frames_in(PULSE_SECONDS);
        let (end, (_, height)) = (onset + reach, self.peak(onset, onset + reach));
        let (next, (_, later_height)) = (self.first_arrival(end), self.peak(end, usize::MAX));
        // The next arrival may ring before its onset.
        let gap = next.checked_sub(end + reach).filter(|&gap| gap > 0)?;
        let noise = 4.0 * self.noise(start, next) * gap as f32;
        let is_alone = self.sum(end, end + gap) < f64::from(noise) + self.sum(onset, end) / 2.0;
        if !is_alone || later_height < ONSET_SHARE * height {
            return None;
        }

        let is_weak = 4.0 * height < later_height;
        let is_click = match self.sound.channels().len() {
            ..3 => is_weak && gap > self.frames_in(LONGEST_BLIND_GAP_SECONDS),
            channels => {
                let [pulse, rest] =
                    [onset..end, next..usize::MAX].map(|span| self.sound.products(span));
                // A microphone weights its channels alike for all sound, whatever the convention.
                let balance = velocity(&pulse) * rest[0][0] / (velocity(&rest) * pulse[0][0]);
                let is_sound = flow(&pulse) > 0.7 && (0.5..2.0).contains(&balance);
                (is_common(&pulse, channels) && !is_common(&rest, channels))
                    || (is_weak && !is_sound)
            }
        };
        is_click.then_some(end)
    }

    /// Where a sound that swells, as a reversed one does, comes out of the silence or the noise.
    fn start_of_swell(&self, onset: usize) -> Option<usize> {
        let block = 2 * self.frames_in(BLOCK_SECONDS);
        let levels: Vec<_> = (1..=onset / block)
            .map(|back| self.sum(onset - back * block, onset - (back - 1) * block))
            .collect();
        let after = self.sum(onset, onset + block);
        // An arrival leaps by more than 10 dB. The block just before it may hold its rising edge.
        if *levels.get(1)? * 10.0 < after {
            return None;
        }
        let floor = levels.iter().copied().fold(after, f64::min).max(1e-6 * after);
        let rising = levels.iter().take_while(|&&level| level > 4.0 * floor).count();
        (rising > 1).then(|| onset - rising * block)
    }
}

/// Whether all channels but the first are the same, as in a fault of the recorder.
fn is_common(products: &Products, channels: usize) -> bool {
    let shared: f64 = products[1..].iter().flat_map(|row| &row[1..]).sum();
    shared > 0.999 * (channels.min(4) - 1) as f64 * velocity(products)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::direction;
    use crate::testing::*;

    /// With its direct sound at frame `onset`, over noise at -80 dB.
    fn room_at(onset: usize) -> Signal {
        let (mut room, mut noise) = (small_room(), diffuse_field(1.0, 9));
        room.delay(onset - 480);
        noise.scale(1e-4);
        room.add(&noise);
        room
    }

    fn with_pulse(mut room: Signal, frame: usize, gains: [f32; 4]) -> Signal {
        room.channels_mut().zip(gains).for_each(|(channel, gain)| channel[frame] += gain);
        room
    }

    #[test]
    fn a_click_is_not_the_direct_sound_however_near_or_loud_it_is() {
        for (frame, gains) in [
            (0, [0.2; 4]),
            (9300, [0.2; 4]),
            (27, [3.0; 4]),
            (7000, [0.5, 0.0, 0.0, 0.0]),
            (8000, [0.0, 0.0, -0.5, 0.0]),
            (2000, [0.3, 0.0, 0.0, 0.3]),
            (40_000, [5.0; 4]),
        ] {
            let room = with_pulse(with_pulse(room_at(9600), 4000, [0.15; 4]), frame, gains);
            assert_eq!(find_onset(&room), 9600, "{gains:?} at {frame}");
        }
        let mono = with_pulse(room_at(9600), 7000, [0.2; 4]).channels()[..1].to_vec();
        assert_eq!(find_onset(&Signal::new(RATE_HZ, mono)), 9600);
    }

    #[test]
    fn a_sweeps_harmonics_are_not_the_direct_sound() {
        for (ahead, gain) in
            [(2400, 0.3), (3600, -0.2), (6000, 0.2), (14_400, 0.3), (28_800, 0.125)]
        {
            let mut room = room_at(60_000);
            for (order, gain) in [(2.0, gain), (3.0, gain / 1.2)] {
                let mut harmonic = room_at(60_000 - (ahead as f32 * f32::log2(order)) as usize);
                harmonic.scale(gain);
                room.add(&harmonic);
            }
            assert_eq!(find_onset(&room), 60_000, "{ahead} frames ahead");
        }
    }

    #[test]
    fn a_weak_first_arrival_counts_even_before_a_silence() {
        for ahead in [100, 480, 2400, 4000] {
            let mut room = room_at(9600);
            let mut weak = plane_waves(&[(0, 0.12, direction(70.0, 10.0))]);
            weak.delay(9600 - ahead);
            room.add(&weak);
            assert_eq!(find_onset(&room), 9600 - ahead);
        }
        let one_way =
            plane_waves(&[(100, 0.15, direction(0.0, 0.0)), (2000, 1.0, direction(0.0, 0.0))]);
        assert_eq!(find_onset(&one_way), 100);
    }

    #[test]
    fn an_offset_and_rumble_hide_no_arrival() {
        let mut room = room_at(9600);
        let rumble = sine(23.0, room.frames() + 300);
        for channel in room.channels_mut() {
            channel.iter_mut().zip(&rumble[300..]).for_each(|(x, rumble)| *x += 0.3 + 0.3 * rumble);
        }
        assert_eq!(find_onset(&room), 9600);
    }

    #[test]
    fn a_reversed_response_begins_where_it_starts_to_swell() {
        let mut reversed = decaying_field(1.0, 1.0, 1);
        reversed.channels_mut().for_each(<[f32]>::reverse);
        reversed.delay(9600);
        assert!((8600..12_000).contains(&find_onset(&reversed)), "{}", find_onset(&reversed));
    }
}
