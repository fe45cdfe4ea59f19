//! What the audio thread does with a rendering.

use std::sync::Arc;

use crate::dsp::{Noise, Signal};
use crate::reverb::settings::Routing;
use crate::reverb::{Bus, Buses, Clip, Control, Controls, Format, Handover, Player, Voice};
use crate::testing::*;

fn buses(input: &str, output: &str) -> Buses {
    let [input, output] = [input, output].map(|name| Bus::of(Format::named(name).unwrap()));
    Buses { input, output }
}

/// A mono player, and the way to give it responses.
struct Rig {
    player: Player,
    handover: Arc<Handover>,
}

impl Rig {
    fn new(taps: &[f32]) -> Self {
        let handover = Arc::new(Handover::default());
        let mut rig = Self {
            player: Player::new(RATE_HZ, &buses("mono", "mono"), handover.clone()),
            handover,
        };
        rig.player.set(&Controls::default());
        rig.offer(taps);
        rig
    }

    fn offer(&self, taps: &[f32]) {
        let buses = buses("mono", "mono");
        self.handover.offer(
            Voice::new(
                &[Arc::new(Signal::new(RATE_HZ, vec![taps.to_vec()]))],
                &buses.output.format,
                &buses,
                128,
            )
            .unwrap(),
        );
    }

    /// Calls `between` with the frame at which each block starts.
    fn play(
        &mut self,
        input: &[f32],
        block: usize,
        mut between: impl FnMut(&mut Self, usize),
    ) -> Vec<f32> {
        let mut output = input.to_vec();
        for (index, samples) in output.chunks_mut(block).enumerate() {
            between(self, index * block);
            self.player.process(&mut [samples]);
            self.handover.collect();
        }
        output
    }
}

fn tail(seed: u64) -> Vec<f32> {
    decaying_field(0.3, 0.3, seed).channels()[0].iter().map(|tap| tap / 32.0).collect()
}

fn exact(input: &[f32], taps: &[f32]) -> Vec<Vec<f32>> {
    vec![
        direct_convolution(input, taps)[..input.len()]
            .iter()
            .map(|&sample| sample as f32)
            .collect(),
    ]
}

/// The peak of what a 200 Hz tone has above 2 kHz, against the tone's own.
fn click_db(output: &[f32]) -> f64 {
    let signal = Signal::new(RATE_HZ, vec![output.to_vec()]);
    let highs = band(&signal, [2000.0, 24_000.0]).into_channels().swap_remove(0);
    2.0 * db((Signal::new(RATE_HZ, vec![highs[20_000..output.len() - 4000].to_vec()]).peak()
        / signal.peak())
    .into())
}

#[test]
fn a_change_to_the_same_response_changes_nothing() {
    let input = Noise::new(1).samples(30_000);
    let output = Rig::new(&tail(1)).play(&input, 441, |rig, frame| {
        if frame % (20 * 441) == 441 {
            rig.offer(&tail(1));
        }
    });
    assert!(error_db(&[output], &exact(&input, &tail(1))) < -110.0);
}

#[test]
fn a_new_response_leaves_the_old_tail_ringing_whole() {
    let mut input = impulse(20_000);
    input[10_000] = 1.0;
    let output = Rig::new(&tail(1)).play(&input, 100, |rig, frame| {
        if frame == 100 {
            rig.offer(&[0.5]);
        }
    });
    let mut expected = exact(&impulse(20_000), &tail(1));
    expected[0][10_000] += 0.5;
    assert!(error_db(&[output], &expected) < -110.0);
}

#[test]
fn no_change_clicks_even_when_they_come_faster_than_the_tails_die() {
    let tone = sine(200.0, 96_000);
    // Each has another phase at 200 Hz, and a faint end that keeps it ringing for a second.
    let response =
        |delay: usize| [vec![0.0; delay], vec![1.0], vec![0.0; 48_000], vec![1e-6]].concat();
    let mut rig = Rig::new(&[1.0]);
    let output = rig.play(&tone, 480, |rig, frame| rig.offer(&response(frame / 480 * 37 % 240)));
    assert!(click_db(&output) < -60.0, "{}", click_db(&output));
    for (control, value) in [
        (Control::Mix, 0.0),
        (Control::Output, -40.0),
        (Control::PreDelay, 102.5),
        (Control::Bypass, 1.0),
    ] {
        let output = Rig::new(&[-1.0]).play(&tone, 500, |rig, frame| {
            rig.player.set(&if frame < 30_500 {
                Controls::default()
            } else {
                Controls::default().with(control, value)
            })
        });
        assert!(click_db(&output) < -55.0, "{control:?}: {}", click_db(&output));
    }
}

#[test]
fn mix_output_pre_delay_and_bypass_have_their_gains_and_times() {
    let hear = |controls: Controls| {
        let mut rig = Rig::new(&[0.0, 1.0]);
        rig.player.set(&controls);
        let output = rig.play(&impulse(600), 64, |_, _| ());
        ([0, 481].map(|frame| (1000.0 * output[frame]).round()), rig.player.tail_frames())
    };
    let controls = Controls::default()
        .with(Control::Mix, 25.0)
        .with(Control::Output, 6.0)
        .with(Control::PreDelay, 10.0);
    assert_eq!(hear(controls), ([1496.0, 499.0], 482));
    assert_eq!(hear(controls.with(Control::Bypass, 1.0)).0, [1000.0, 0.0]);
}

#[test]
fn leaving_a_bypass_of_any_length_brings_back_nothing_from_before_it() {
    let mut input = [Noise::new(1).samples(3000), vec![0.0; 17_000]].concat();
    input[12_000] = 1.0;
    let delayed = Controls::default().with(Control::PreDelay, 100.0);
    let expected = exact(&impulse(8000), &[vec![0.0; 4800], tail(1)].concat());
    for (bypassed_frames, block) in [(6000, 500), (100, 100), (1, 1), (3000, 3000)] {
        let output = Rig::new(&tail(1)).play(&input, block, |rig, frame| {
            let is_bypassed = (3000..3000 + bypassed_frames).contains(&frame);
            rig.player.set(&delayed.with(Control::Bypass, is_bypassed.into()));
        });
        assert!(output[4000..12_000].iter().all(|&sample| sample == 0.0), "{bypassed_frames}");
        assert!(error_db(&[output[12_000..].to_vec()], &expected) < -110.0, "{bypassed_frames}");
    }
}

#[test]
fn a_sample_that_is_no_number_poisons_nothing() {
    let mut input = Noise::new(1).samples(20_000);
    input[50..53].fill(0.0);
    let expected = exact(&input, &tail(1));
    input[50..53].copy_from_slice(&[f32::NAN, f32::NEG_INFINITY, f32::MAX]);
    assert!(error_db(&[Rig::new(&tail(1)).play(&input, 4097, |_, _| ())], &expected) < -110.0);
}

#[test]
fn an_audition_plays_through_the_room_and_is_metered_and_a_solo_silences_the_rest() {
    let mut rig = Rig::new(&[0.0, 0.5]);
    let monitor = &rig.handover.clone().monitor;
    monitor.watch();
    monitor.play(Clip::Dry(vec![1.0]));
    assert!(
        (rig.play(&[0.0; 200], 64, |_, _| ())[1] - 0.5).abs() < 1e-6
            && (monitor.take_peaks()[0] - 0.5).abs() < 1e-6
    );
    monitor.set_solo(0b10);
    assert_eq!(rig.play(&[1.0; 2000], 64, |_, _| ())[1999], 0.0);
    monitor.release();
    assert!((rig.play(&[1.0; 2000], 64, |_, _| ())[1999] - 0.5).abs() < 1e-6);
}

/// Each mix as its inputs and their gains in hundredths.
fn rounded(mixes: &[Vec<(usize, f32)>]) -> Vec<Vec<(usize, i32)>> {
    mixes
        .iter()
        .map(|mix| {
            mix.iter().map(|&(input, gain)| (input, (100.0 * gain).round() as i32)).collect()
        })
        .collect()
}

fn routing(input: &str, output: &str, played: &str) -> Routing {
    Routing::new(&buses(input, output), &Format::named(played).unwrap())
}

#[test]
fn a_surround_bus_passes_dry_on_every_channel_and_feeds_a_fold_down_without_the_lfe() {
    let routing = routing("5.1", "5.1", "5.1");
    assert_eq!(
        rounded(&routing.dry),
        (0..6).map(|channel| vec![(channel, 100)]).collect::<Vec<_>>()
    );
    assert_eq!(
        rounded(&routing.feeds),
        [[(0, 100), (2, 71), (4, 100)], [(1, 100), (2, 71), (5, 100)]]
    );
}

#[test]
fn an_ambisonic_bus_feeds_the_reverb_from_two_cardioids() {
    let cardioids = [[(0, 71), (1, 71)], [(0, 71), (1, -71)]];
    assert_eq!(rounded(&routing("ambix3", "ambix3", "binaural").feeds), cardioids);
    // The host calls these four channels quad, and the user knows better.
    assert_eq!(rounded(&routing("quad", "quad", "ambix1").feeds), cardioids);
}

#[test]
fn a_narrow_input_keeps_its_place_and_a_narrow_layout_finds_its_channels() {
    assert_eq!(
        rounded(&routing("mono", "5.1", "5.1").dry),
        [vec![], vec![], vec![(0, 100)], vec![], vec![], vec![]]
    );
    assert_eq!(
        rounded(&routing("stereo", "quad", "quad").dry),
        [vec![(0, 100)], vec![(1, 100)], vec![], vec![]]
    );
    assert_eq!(routing("7.1.4", "7.1.4", "5.0").wet, [0, 1, 2, 4, 5]);
    assert_eq!(routing("7.1.4", "7.1.4", "binaural").wet, [0, 1]);
}

#[test]
fn an_input_with_other_labels_than_the_output_follows_its_own() {
    // Left, right, LFE and two rears, onto 5.0.
    let buses = Buses { input: Bus::labelled(0x3B).unwrap(), ..buses("5.0", "5.0") };
    let routing = Routing::new(&buses, &buses.output.format);
    assert_eq!(rounded(&routing.feeds), [[(0, 100), (3, 100)], [(1, 100), (4, 100)]]);
    let dry = rounded(&routing.dry);
    assert_eq!(dry[..3], [vec![(0, 100)], vec![(1, 100)], vec![]]);
    assert!(dry.iter().flatten().all(|&(input, _)| input != 2), "the LFE leaks: {dry:?}");

    // Quad's front left, at 45 degrees, as W, Y, Z and X.
    let encoded = rounded(&self::routing("quad", "ambix1", "ambix1").dry);
    let front_left = encoded.iter().map(|mix| mix.iter().find(|(input, _)| *input == 0).copied());
    assert!(front_left.eq([Some((0, 100)), Some((0, 71)), None, Some((0, 71))]));

    let centre_and_lfe = Bus::labelled(0b1100).unwrap();
    let buses = Buses { input: centre_and_lfe.clone(), output: centre_and_lfe };
    assert_eq!(rounded(&Routing::new(&buses, &buses.output.format).feeds), [[(0, 71)], [(0, 71)]]);
}

#[test]
fn a_chosen_layout_finds_its_speakers_under_the_hosts_other_names() {
    assert_eq!(routing("5.1 (sides)", "5.1 (sides)", "5.0").wet, [0, 1, 2, 4, 5]);
    let [chosen, auto] =
        ["9.1.6", "9.1.6 (ITU)"].map(|played| routing("9.1.6 (ITU)", "9.1.6 (ITU)", played));
    assert_eq!(chosen.wet, [6, 7, 2, 3, 4, 5, 8, 9, 10, 11, 12, 13, 14, 15, 0, 1]);
    assert_eq!(chosen.feeds, auto.feeds);
}
