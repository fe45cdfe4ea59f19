//! Simulated recordings. Most are at a low rate, which is quick.

use std::path::PathBuf;

use tempfile::TempDir;

use super::marks::holds_sweep;
use super::report::Clock;
use super::*;
use crate::dsp::{Noise, RealFft, Signal, mix, peak, strongest};
use crate::files::{FileError, Labels, Told, open_room, write_wav};
use crate::progress::{Cancelled, Progress};
use crate::room::Convention;
use crate::space::{Vec3, direction};
use crate::testing::*;

const LOW_HZ: u32 = 16_000;
const SHORT: SweepOptions =
    SweepOptions { sweep_seconds: 3, silence_seconds: 1, takes: 1, rate_hz: LOW_HZ };
/// When the sweep begins in that file.
const SWEEP_START_SECONDS: f32 = 3.716;

/// In AmbiX: a direct sound of gain 1 at 10 ms, and from 15 ms on a tail.
fn room(rate_hz: u32, decay_seconds: f32, source: Vec3, seed: u64) -> Signal {
    let tail = diffuse_field(1.3 * decay_seconds * rate_hz as f32 / RATE_HZ as f32, seed);
    let mut field = Signal::new(rate_hz, tail.into_channels());
    field.shape(|frame| 0.03 * 0.001_f32.powf(frame as f32 / rate_hz as f32 / decay_seconds));
    field.delay(field.frames_in(0.015));
    let mut direct = Signal::new(rate_hz, encoded(&[1.0], source).into_channels());
    direct.delay(field.frames_in(0.01));
    field.add(&direct);
    field
}

fn mono_room(seed: u64) -> Signal {
    room(LOW_HZ, 0.4, Vec3::X, seed).first_channels(1)
}

/// The file, as a player gives it whose clock is slow by `ppm`.
fn played(options: SweepOptions, ppm: f64) -> Vec<f32> {
    // Of so many frames, a multiple of 4 ppm is an even number.
    let (samples, frames) = (options.samples(), 1_000_000 / (RATE_HZ / options.rate_hz).min(2));
    let stretched = (f64::from(frames) * (1.0 + 1e-6 * ppm)).round() as usize;
    RealFft::new(stretched).inverse(RealFft::new(frames as usize).forward(&samples), samples.len())
}

/// At a tenth of the level, after a lead-in, over noise at -70 dB.
fn recorded(sound: &[f32], room: &Signal, lead_seconds: f32, seed: u64) -> Signal {
    let frames = sound.len() + room.frames();
    let fft = RealFft::at_least(frames);
    let spectrum = fft.forward(sound);
    let heard = |channel: &Vec<f32>| {
        let bins = fft.forward(channel).into_iter().zip(&spectrum).map(|(a, b)| a * b * 0.1);
        fft.inverse(bins.collect(), frames)
    };
    let mut signal = Signal::new(room.rate_hz(), room.channels().iter().map(heard).collect());
    signal.delay(signal.frames_in(lead_seconds));
    let mut noise = Noise::new(seed);
    signal.channels_mut().flatten().for_each(|sample| *sample += 3e-4 * noise.gaussian());
    signal
}

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, signal: &Signal) -> PathBuf {
        let path = self.0.path().join(name);
        write_wav(&path, signal, Labels::Speakers(0)).unwrap();
        path
    }
}

fn measured(takes: &[&Signal], options: &Options) -> Result<Measured, FileError> {
    let folder = Folder::new();
    let write = |(name, take): (&str, &&Signal)| folder.write(&format!("{name}.wav"), take);
    let paths: Vec<_> = ["one", "two", "three"].into_iter().zip(takes).map(write).collect();
    unwatched(|progress| measure(&paths, options, progress))
}

/// The error from 200 Hz to 6 kHz, once the 20 ms before the direct sound are made 10.
fn null_db(measured: &Measured, room: &Signal) -> f64 {
    let mut result = measured.signal().first_channels(1);
    let top = strongest(&result.channels()[0]);
    result.drop_start(top - room.frames_in(0.01));
    result.scale(10.0);
    let [result, exact] = [&result, room].map(|signal| band(signal, [200.0, 6000.0]));
    error_db(result.channels(), &exact.channels()[..1])
}

fn is_advised(measured: &Measured, words: &str) -> bool {
    measured.report.advice.iter().any(|line| line.contains(words))
}

#[test]
fn drift_distortion_noise_and_a_late_start_leave_the_true_room() {
    let (source, options) = (
        direction(40.0, 15.0),
        SweepOptions { sweep_seconds: 8, silence_seconds: 2, takes: 1, rate_hz: RATE_HZ },
    );
    let (room, clean) = (room(RATE_HZ, 0.9, source, 1), played(options, 100.0));
    // At twice the rate, so that nothing aliases: 2.4 % of the second harmonic and 1.8 % of the third.
    let [fft, fine] = [1 << 20, 1 << 21].map(RealFft::new);
    let mut driven = fine.inverse(fft.forward(&clean), fine.size());
    let drive = |x: f32| 0.024 * 2.0 * x * x + 0.018 * 4.0 * x * x * x;
    driven.iter_mut().for_each(|x| *x = (4.0 * *x + drive(4.0 * *x)) / 4.0);
    let sound = fft.inverse(fine.forward(&driven), clean.len());

    let measured = measured(&[&recorded(&sound, &room, 2.345, 2)], &Options::default()).unwrap();
    let (report, field) = (&measured.report, measured.room.room());
    let decay_error = t30_seconds(field.field(), 25.0) / t30_seconds(&room, 15.0) - 1.0;
    let error_deg = field.direct().direction.angle_between(source).to_degrees();
    let peak_db = 20.0 * (10.0 * peak(field.pressure())).log10();
    println!("T30 {decay_error:+.4}, {error_deg:.3} degrees, peak {peak_db:+.2} dB, {report:?}");
    assert!(decay_error.abs() < 0.03 && error_deg < 2.0 && peak_db.abs() < 1.0);
    assert!((report.drift.ppm - 100.0).abs() < 0.5 && report.drift.clock == Clock::Marks);
    assert!((report.distortion_percent.unwrap() - 3.0).abs() < 0.3);
    assert!(is_advised(&measured, "distorts") && report.clipped_percent == 0.0);
}

#[test]
fn either_mark_alone_gives_a_drift_of_either_sign() {
    let room = mono_room(1);
    for (ppm, [from, to]) in [(-400.0, [0.0, 7.7]), (60.0, [3.5, 20.0]), (0.0, [0.0, 20.0])] {
        let whole = recorded(&played(SHORT, ppm), &room, 0.0, 2);
        let part = whole.excerpt(whole.frames_in(from)..whole.frames_in(to));
        let measured = measured(&[&part], &Options::default()).unwrap();
        assert!((f64::from(measured.report.drift.ppm) - ppm).abs() < 1.0, "{:?}", measured.report);
        assert!(null_db(&measured, &room) < -30.0, "{ppm} ppm: {}", null_db(&measured, &room));
        assert_eq!(measured.report.advice, [""; 0]);
    }
}

#[test]
fn a_mark_is_read_in_noise_as_loud_as_it_with_no_direct_sound_and_a_decay_of_8_s() {
    let tail = Signal::new(8000, decaying_field(8.0 / 6.0, 1.0, 1).into_channels());
    for numbers in [[3, 60], [60, 1], [20, 10]] {
        let mut heard = recorded(&marks::mark(numbers, 8000), &tail.first_channels(1), 4.2, 2);
        let level = (heard.energy() / 16_000.0).sqrt() as f32;
        let mut noise = Noise::new(3);
        heard.channels_mut().flatten().for_each(|sample| *sample += level * noise.gaussian());
        assert_eq!(marks::read(&heard.channels()[0]), Some(numbers));
    }
}

#[test]
fn only_a_recording_of_our_sweep_is_taken_for_one() {
    let (folder, room) = (Folder::new(), mono_room(1));
    let late = recorded(&SHORT.samples(), &room, 17.0, 2).into_channels().remove(0);
    let hum = (0..late.len()).map(|frame| (frame as f32 / 50.0).sin()).collect();
    assert!(holds_sweep(&folder.write("late.wav", &Signal::new(LOW_HZ, vec![hum, late]))));

    let echoes: Vec<_> = (0..80_000).map(|frame| f32::from(frame % 1950 == 0)).collect();
    for other in [echoes, SHORT.sweep().repeat(2), Noise::new(1).samples(80_000), vec![0.0; 80_000]]
    {
        assert!(!holds_sweep(&folder.write("other.wav", &Signal::new(LOW_HZ, vec![other]))));
    }
    assert!(!holds_sweep(&folder.0.path().join("missing.wav")));
}

#[test]
fn takes_lower_the_noise_and_lose_their_coughs() {
    let (room, sound) = (mono_room(1), played(SHORT, -80.0));
    let clean =
        [(0.0, 2), (0.3217, 3), (0.05, 4)].map(|(lead, seed)| recorded(&sound, &room, lead, seed));
    let coughed = [0, 1, 2].map(|take| {
        let mut cough = Signal::new(LOW_HZ, vec![Noise::new(9).samples(2000)]);
        cough.scale(0.1);
        cough.delay(cough.frames_in(SWEEP_START_SECONDS + [2.3, 2.1, 2.65][take]));
        cough.add(&clean[take]);
        cough
    });
    let of = |takes: &[&Signal]| measured(takes, &Options::default()).unwrap();
    let in_a_row = clean.iter().flat_map(|take| &take.channels()[0]).copied().collect();
    let (one, three) = (of(&[&clean[0]]), of(&[&Signal::new(LOW_HZ, vec![in_a_row])]));
    let gain_db = three.report.octaves[5].snr_db - one.report.octaves[5].snr_db;
    assert!((gain_db - 4.8).abs() < 0.7, "{gain_db}");
    assert_eq!((three.report.takes, three.report.disturbed_takes), (3, 0));

    let spoilt = of(&[&coughed[0]]);
    let [two, three] = [2, 3].map(|count| of(&coughed.each_ref()[..count]));
    let errors_db = [&spoilt, &two, &three].map(|measured| null_db(measured, &room));
    println!("{errors_db:.1?}");
    assert!(errors_db[1] < errors_db[0] - 10.0 && errors_db[2] < errors_db[0] - 20.0);
    assert_eq!(three.report.disturbed_takes, 3);

    let elsewhere = of(&[&recorded(&sound, &mono_room(5), 0.0, 6), &clean[0], &clean[1]]);
    assert!(elsewhere.report.takes == 2 && is_advised(&elsewhere, "Take 1 was left out"));
}

#[test]
fn capsules_in_files_of_their_own_and_any_mounting_are_saved_upright() {
    let (folder, source) = (Folder::new(), direction(50.0, 20.0));
    let Vec3 { x, y, z } = source;
    // Where the source lies along the microphone's own front, left and head.
    let seen = [source, Vec3::new(x, -y, -z), Vec3::new(-z, y, x), Vec3::new(z, -y, x)];
    let names = [["FLU", "FRD", "BLD", "BRU"], ["1", "2", "3", "4"]];
    for (index, (mounting, seen)) in Mounting::ALL.into_iter().zip(seen).enumerate() {
        let cardioid = |corner: [f32; 3]| {
            let [x, y, z] = corner.map(|sign| sign / 12_f32.sqrt());
            vec![0.5, y, z, x]
        };
        let rows = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]]
            .map(cardioid);
        let capsules = Signal::new(LOW_HZ, mix(&rows, room(LOW_HZ, 0.3, seen, 1).channels()));
        let tracks = recorded(&SHORT.samples(), &capsules, 0.0, 2).into_channels().into_iter();
        let write = |(name, track): (&str, Vec<f32>)| {
            folder.write(&format!("hall_{name}.wav"), &Signal::new(LOW_HZ, vec![track]))
        };
        let paths: Vec<_> = names[index % 2].into_iter().zip(tracks).map(write).collect();
        // These capsules are at one point.
        let overrides =
            Overrides { told: Told { radius_mm: Some(0.0), ..Told::default() }, drift_ppm: None };
        let microphone = (index > 1).then_some(Microphone::Other);
        let options = Options { sweep: None, microphone, mounting };
        let measured =
            unwatched(|progress| measure_with(&paths[2..3], &options, overrides, progress))
                .unwrap();
        assert!(measured.save(&paths[0]).is_err());

        let saved = folder.0.path().join("saved.wav");
        measured.save(&saved).unwrap();
        let opened = open_room(&[saved], Told::default()).unwrap();
        assert!(opened.content == measured.room && opened.notes.is_empty());
        let error_deg = opened.content.room().direct().direction.angle_between(source).to_degrees();
        assert!(error_deg < 0.5, "{}: {error_deg}", mounting.title());
    }
}

#[test]
fn b_format_is_not_converted_again_an_idle_input_goes_and_a_guess_stays_open() {
    let (folder, source) = (Folder::new(), direction(10.0, 0.0));
    let ambix = recorded(&SHORT.samples(), &room(LOW_HZ, 0.3, source, 1), 0.0, 2);
    let path = folder.0.path().join("marked.wav");
    write_wav(&path, &ambix, Labels::Ambix).unwrap();
    let options = Options { microphone: Some(Microphone::H3Vr), ..Options::default() };
    let marked = unwatched(|progress| measure(&[path], &options, progress)).unwrap();
    assert!(is_advised(&marked, "marked as B-format"));
    assert!(marked.room.room().direct().direction.angle_between(source).to_degrees() < 0.5);

    let one_input = vec![
        ambix.channels()[0].clone(),
        Noise::new(1).samples(ambix.frames()).iter().map(|x| x / 100.0).collect(),
    ];
    let mono = measured(&[&Signal::new(LOW_HZ, one_input)], &Options::default()).unwrap();
    assert!(
        mono.room.convention() == Convention::Mono && is_advised(&mono, "Channel 2 did not hear")
    );

    let fuma = [(0, 0.5_f32.sqrt()), (3, 1.0), (1, 1.0), (2, 1.0)]
        .map(|(channel, gain)| ambix.channels()[channel].iter().map(|x| x * gain).collect());
    let guessed = measured(&[&Signal::new(LOW_HZ, fuma.into())], &Options::default()).unwrap();
    assert_eq!(guessed.room.convention(), Convention::Fuma);
}

#[test]
fn faults_that_leave_a_room_are_named() {
    let good = recorded(&SHORT.samples(), &mono_room(1), 0.0, 2);
    let changed = |change: &dyn Fn(&mut Vec<f32>)| {
        let mut samples = good.channels()[0].clone();
        change(&mut samples);
        Signal::new(LOW_HZ, vec![samples])
    };
    let at = |seconds: f32| good.frames_in(SWEEP_START_SECONDS + seconds);
    let long = room(LOW_HZ, 3.0, Vec3::X, 1).first_channels(1);
    let faint: Vec<_> = SHORT.samples().iter().map(|x| x / 100.0).collect();
    for (recording, words) in [
        (changed(&|all| all.iter_mut().for_each(|x| *x = x.clamp(-0.08, 0.08))), "is clipped"),
        (changed(&|all| drop(all.drain(at(1.9)..at(1.91)))), "dropped samples"),
        (changed(&|all| drop(all.drain(..at(0.8)))), "starts late"),
        (changed(&|all| all[at(2.9)] = 5.0), "passing noise"),
        (recorded(&SHORT.samples(), &long, 0.0, 2), "tail is cut off"),
        (recorded(&faint, &mono_room(1), 0.0, 2), "Noise hides"),
        (Signal::new(LOW_HZ, vec![SHORT.samples()]), "no room in it"),
    ] {
        let measured = measured(&[&recording], &Options::default()).unwrap();
        assert!(is_advised(&measured, words), "{words}: {:?}", measured.report);
    }
}

#[test]
fn a_silent_cut_off_or_wrong_recording_is_refused_with_the_cause() {
    let (folder, room) = (Folder::new(), mono_room(1));
    let good = recorded(&SHORT.samples(), &room, 0.0, 2);
    let at = |seconds: f32| good.frames_in(SWEEP_START_SECONDS + seconds);
    let mono = |samples: Vec<f32>| Signal::new(LOW_HZ, vec![samples]);
    let given = |name: &str, samples: Vec<f32>| Options {
        sweep: Some(folder.write(name, &mono(samples))),
        ..Options::default()
    };
    let (own, bare) = (Options::default(), recorded(&SHORT.sweep(), &room, 2.0, 2));
    let longer = given("longer.wav", SweepOptions { sweep_seconds: 4, ..SHORT }.sweep());
    for (recording, options, words) in [
        (&mono(vec![0.0; 99_000]), &own, "one.wav: it is silent"),
        (&mono(vec![f32::NAN; 99]), &own, "not finite"),
        (&mono(vec![0.5; 9]), &own, "no sweep of Sirrus's"),
        (&room, &own, "no sweep of Sirrus's"),
        (&bare, &own, "give that sweep's file too"),
        (&good.excerpt(0..at(2.0)), &own, "it is cut off 1.0 s before the sweep's end"),
        (&good.excerpt(at(1.6)..usize::MAX), &own, "its start is cut off, 1.6 s into the sweep"),
        (&bare, &longer, "the given sweep was not found"),
        (&good, &longer, "it holds a sweep of Sirrus's"),
        (&bare, &given("noise.wav", Noise::new(1).samples(40_000)), "noise.wav: it is no sweep"),
        (
            &good,
            &Options { microphone: Some(Microphone::NtSf1), ..own.clone() },
            "needs four channels",
        ),
    ] {
        let error = measured(&[recording], options).unwrap_err().to_string();
        assert!(error.contains(words), "{words}: {error}");
    }
    let cancelled =
        measure(&[folder.write("good.wav", &good)], &own, Progress::new(&|_| Err(Cancelled)));
    assert!(cancelled.is_err());
}

#[test]
fn the_sweep_and_its_marks_are_those_that_old_recordings_hold() {
    let (samples, rate) = (SweepOptions::default().samples(), f64::from(RATE_HZ));
    // A pause, a mark of 0.68 + 0.64 + 0.5 s, and a pause.
    let start = (3.82 * rate).round() as usize;
    assert_eq!(samples.len(), start + (32.82 * rate).round() as usize);
    let seconds_per_neper = 20.0 / 2380_f64.ln();
    for frame in [100_000, 500_001, 950_002] {
        let turns = 10.0 * seconds_per_neper * (frame as f64 / rate / seconds_per_neper).exp_m1();
        let exact = 0.5 * (std::f64::consts::TAU * turns).sin();
        assert!((f64::from(samples[start + frame]) - exact).abs() < 1e-6);
    }
}
