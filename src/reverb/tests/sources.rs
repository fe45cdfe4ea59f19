//! Each channel of a wide input is a source in the room.

use super::rig::*;
use crate::dsp::Signal;
use crate::reverb::Control::*;
use crate::reverb::{Format, Settings};
use crate::room::built_in;
use crate::space::{Layout, Vec3, direction, harmonics};
use crate::testing::*;

const DIRECT_MS: [f32; 2] = [0.0, 2.5];
const LFE: usize = 3;

/// The response to a click on each of some channels, which come `frames` apart.
fn clicks(settings: &Settings, input: &str, channels: &[usize], frames: usize) -> Vec<Signal> {
    let mut sound =
        vec![vec![0.0; frames * channels.len()]; Format::named(input).unwrap().channels()];
    channels.iter().enumerate().for_each(|(turn, &channel)| sound[channel][turn * frames] = 1.0);
    let heard = Rig::new(settings, input).hear(&sound);
    (0..channels.len()).map(|turn| heard.excerpt(turn * frames..(turn + 1) * frames)).collect()
}

fn studio(layout: &str) -> Settings {
    let settings = Settings::new(built_in("studio").unwrap()).layout(layout).unwrap();
    Settings { controls: Default::default(), ..settings }
}

fn pointer(layout: &Layout, response: &Signal, span_ms: [f32; 2]) -> Vec3 {
    let energies = energies(response, span_ms);
    let pull = |(channel, speaker): (usize, crate::space::Speaker)| {
        speaker.direction() * energies[channel] as f32
    };
    layout.speakers().map(pull).sum::<Vec3>() / energies.iter().sum::<f64>() as f32
}

#[test]
fn each_channel_keeps_its_speaker_and_has_reflections_and_a_tail_of_its_own() {
    let (settings, layout) = (studio("7.1.4"), Layout::usual(12));
    let channels: Vec<_> = layout.speakers().map(|(channel, _)| channel).collect();
    let (heard, mono) = (clicks(&settings, "7.1.4", &channels, 36_000), response(&settings));
    let tail = |response: &Signal| response.excerpt(4800..24_000).into_channels().concat();
    for (index, ((channel, speaker), own)) in layout.speakers().zip(&heard).enumerate() {
        let direct = energies(own, DIRECT_MS);
        assert!(direct[channel] > 0.99 * direct.iter().sum::<f64>(), "{channel}: {direct:?}");
        assert!(pointer(&layout, own, [3.0, 15.0]).dot(speaker.direction()) > 0.2, "{channel}");
        for span_ms in [DIRECT_MS, [3.0, 80.0], [110.0, 500.0]] {
            assert_near(level_db(own, span_ms), level_db(&mono, span_ms), 1.0);
        }
        for other in &heard[..index] {
            assert!(correlation(&tail(own), &tail(other)).abs() < 0.1, "{channel}");
        }
    }
}

#[test]
fn an_lfe_passes_at_the_direct_level_unless_the_input_is_folded_down() {
    let mut settings =
        settings(small_room(), "5.1", &[(Direct, -6.0), (Mix, 75.0), (Output, -1.0)]);
    let lfe = |settings: &Settings| clicks(settings, "5.1", &[LFE], 2400).swap_remove(0);
    let passed = lfe(&settings);
    assert_near(passed.channels()[LFE][0].into(), 0.891 * (0.25 + 0.75 * 0.501), 1e-3);
    assert_near(passed.energy(), passed.channels()[LFE][0].powi(2).into(), 1e-6);

    let on_headphones = lfe(&Settings {
        controls: changed(settings.controls, &[(Headphones, 1.0)]),
        ..settings.clone()
    });
    for ear in on_headphones.channels() {
        assert_near(ear[0].into(), 0.891 * 0.75 * 0.501 * 0.707, 1e-3);
    }
    settings.assets.folds_down = true;
    assert_near(lfe(&settings).channels()[LFE][0].into(), 0.891 * 0.25, 1e-3);
}

#[test]
fn an_ambisonic_input_keeps_its_directions_and_its_level() {
    let from = direction(125.0, 20.0);
    // The last has too many paths for a matrix.
    for (input, output) in [("ambix1", "ambix1"), ("ambix2", "7.1.4"), ("ambix4", "ambix6")] {
        let settings = settings(small_room(), output, &[(Trim, 1.0), (Length, 30.0)]);
        let mut wave = vec![0.0; Format::named(input).unwrap().channels()];
        harmonics(from, &mut wave);
        let click = |gain: &f32| impulse(12_000).iter().map(|sample| sample * gain).collect();
        let heard = Rig::new(&settings, input).hear(&Vec::from_iter(wave.iter().map(click)));
        let mono = response(&settings);
        assert_near(level_db(&heard, [110.0, 200.0]), level_db(&mono, [110.0, 200.0]), 1.0);
        match settings.format.layout() {
            Some(layout) => {
                let error_deg = pointer(layout, &heard, DIRECT_MS).angle_between(from).to_degrees();
                assert!(error_deg < 10.0, "{error_deg} degrees");
            }
            None => {
                for (channel, gain) in heard.channels().iter().zip(&wave).take(16) {
                    assert_near(channel[0].into(), (*gain).into(), 0.01);
                }
            }
        }
    }
}

#[test]
fn a_reversed_room_ends_on_the_speaker_that_the_sound_went_into() {
    let settings = settings(small_room(), "5.1", &[(Trim, 1.0), (Reverse, 1.0)]);
    let (heard, frames) =
        (&clicks(&settings, "5.1", &[4], 48_000)[0], response(&settings).frames());
    assert_near(heard.channels()[4][frames - 1].into(), 1.0, 0.02);
}

/// A direct sound at `frame`, and a tail whose level goes with that sound's.
fn position(azimuth_deg: f32, frame: usize, gain: f32) -> crate::room::Recording {
    let mut field = decaying_field(0.3, 0.3, frame as u64);
    field.scale(0.02 * gain);
    field.delay(frame + 2400);
    field.add(&plane_waves(&[(frame, gain, direction(azimuth_deg, 0.0))]));
    recording(field)
}

fn with_positions(layout: &str, changes: &[(crate::reverb::Control, f32)]) -> Settings {
    let mut settings = settings(small_room(), layout, changes);
    settings.assets.room = position(0.0, 700, 1.0);
    // Beside it, a weak one that is 2 ms further, one that is 1 ms nearer, and one twice as far.
    settings.assets.positions =
        vec![position(100.0, 796, 0.25), position(-35.0, 652, 0.7), position(0.0, 1400, 0.4)];
    settings
}

#[test]
fn each_source_plays_the_nearest_position_with_its_own_level_and_timing() {
    let settings = with_positions("5.1", &[(Trim, 1.0)]);
    let heard = clicks(&settings, "5.1", &[2, 4, 1], 24_000);
    for (own, (channel, frame, gain)) in
        heard.iter().zip([(2, 48, 1.0), (4, 144, 0.25), (1, 0, 0.7)])
    {
        assert_near(own.channels()[channel][frame].into(), gain, 0.02 * gain);
        let against_first = level_db(own, [110.0, 300.0]) - level_db(&heard[0], [110.0, 300.0]);
        assert_near(against_first, 2.0 * db(gain), 1.0);
    }
    // A stereo input's right source stands at -30 degrees.
    assert_near(clicks(&settings, "stereo", &[1], 2400)[0].channels()[1][0].into(), 0.7, 0.02);
}

#[test]
fn a_source_that_is_moved_onto_a_position_plays_that_measurement() {
    for (changes, index) in [([(SourceAzimuth, 100.0)], 0), ([(Distance, 200.0)], 2)] {
        let (moved, mut alone) = (with_positions("quad", &changes), with_positions("quad", &[]));
        alone.assets = crate::reverb::Assets::of(moved.assets.positions[index].clone());
        assert!(error_db(response(&moved).channels(), response(&alone).channels()) < -60.0);
    }
}
