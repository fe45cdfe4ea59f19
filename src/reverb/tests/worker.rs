//! The worker follows the settings, gives up what is stale, and survives what fails.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::Duration;

use crate::dsp::Signal;
use crate::progress::{Cancelled, Progress};
use crate::reverb::{
    Bus, Control, Format, Handover, LAYOUT_IDS, Playback, Player, Renderer, Session, Settings,
    Worker,
};
use crate::space::Vec3;
use crate::testing::*;

/// Only a worker that hangs reaches this.
const PATIENCE: Duration = Duration::from_secs(120);

fn playing(field: Signal) -> (Arc<Session>, Worker, Player) {
    let (session, handover) = (Arc::new(Session::default()), Arc::new(Handover::default()));
    session.change_assets(|assets| assets.room = recording(field));
    session.change_setup(|setup| {
        setup.playback = Some(Playback { handover: handover.clone(), block_frames: 64 })
    });
    let (worker, player) = (
        Worker::spawn(session.clone(), |_| ()),
        Player::new(RATE_HZ, &session.setup().buses, handover),
    );
    worker.wait(PATIENCE);
    (session, worker, player)
}

fn left_click_energies(player: &mut Player) -> Vec<f64> {
    let mut channels = [impulse(4800), vec![0.0; 4800]];
    player.reset();
    player.process(&mut channels);
    energies(&Signal::new(RATE_HZ, channels.into()), [0.0, 100.0])
}

#[test]
fn the_last_of_many_changes_is_what_plays() {
    let (session, worker, mut player) = playing(plane_waves(&[(100, 1.0, Vec3::X)]));
    assert!(left_click_energies(&mut player)[0] > 0.99);
    (0..=60).for_each(|degrees| session.knobs.set(Control::Yaw, -degrees as f32));
    worker.wait(PATIENCE);
    assert!(left_click_energies(&mut player)[1] > 0.99);
}

#[test]
fn the_player_needs_no_lock_that_the_worker_shares() {
    let (session, worker, mut player) = playing(plane_waves(&[(100, 1.0, Vec3::X)]));
    let _frozen = worker.freeze();
    session.change_setup(|_| {
        session.change_assets(|_| {
            player.set(&session.knobs.controls());
            assert!(left_click_energies(&mut player)[0] > 0.99);
        })
    });
}

#[test]
fn a_job_that_is_too_large_or_panics_is_an_error_and_the_room_plays_on() {
    let (session, worker, mut player) = playing(plane_waves(&[(100, 1.0, Vec3::X)]));
    let room = session.assets().room.clone();
    session.change_setup(|setup| setup.rate_hz = u32::MAX);
    worker.wait(PATIENCE);
    assert!(worker.status().error.unwrap().contains("GiB"));
    // No host gives this rate, and the resampler panics on it.
    session.change_setup(|setup| setup.rate_hz = 0);
    worker.wait(PATIENCE);
    assert!(worker.status().error.unwrap().contains("the rendering failed"));
    assert!(left_click_energies(&mut player)[0] > 0.99);

    session.change_setup(|setup| setup.rate_hz = RATE_HZ);
    worker.wait(PATIENCE);
    assert!(
        worker.status().error.is_none()
            && worker.status().latest.unwrap().0.settings.assets.room == room
    );
}

#[test]
fn with_no_rendering_to_go_on_with_a_failure_is_reported_once_and_the_dry_sound_passes() {
    let (session, handover) = (Arc::new(Session::default()), Arc::new(Handover::default()));
    session.change_setup(|setup| {
        setup.rate_hz = u32::MAX;
        setup.playback = Some(Playback { handover: handover.clone(), block_frames: 64 })
    });
    let (sender, notices) = std::sync::mpsc::channel();
    let worker =
        Worker::spawn(session.clone(), move |notice| sender.send(format!("{notice:?}")).unwrap());
    let mut player = Player::new(RATE_HZ, &session.setup().buses, handover);
    for yaw_deg in [0.0, 10.0] {
        session.knobs.set(Control::Yaw, yaw_deg);
        worker.wait(PATIENCE);
        assert_eq!(left_click_energies(&mut player), [1.0, 0.0]);
    }
    let notices: Vec<_> = notices.try_iter().collect();
    assert!(matches!(&notices[..], [one] if one.starts_with("Failure") && one.contains("GiB")));
    assert!(player.has_failed() && player.passes_dry());

    session.change_setup(|setup| setup.rate_hz = RATE_HZ);
    worker.wait(PATIENCE);
    assert!(left_click_energies(&mut player)[1] > 0.01 && !player.has_failed());
}

#[test]
fn no_rendering_is_longer_than_was_foreseen_and_few_are_much_shorter() {
    use Control::*;
    let (session, worker, _) = playing(small_room());
    for (assets, layout, changes, slack_seconds) in [
        (None, "auto", &[][..], 0.2),
        (None, "binaural", &[(Size, 173.0), (Decay, 200.0), (Denoise, 0.0)], 0.7),
        (None, "auto", &[(Length, 20.0), (Reverse, 1.0)], 0.1),
        (None, "auto", &[(Size, 50.0), (Trim, 0.0), (Denoise, 0.0)], 0.1),
        (Some(small_assets()), "file", &[(AlignSpeakers, 1.0), (Denoise, 0.0)], 0.1),
        (Some(small_assets()), "binaural", &[(EqualizeHead, 1.0), (Length, 5.0), (Trim, 0.0)], 1.0),
    ] {
        assets.into_iter().for_each(|new| session.change_assets(|assets| *assets = new));
        session
            .knobs
            .set(Control::Layout, LAYOUT_IDS.iter().position(|&id| id == layout).unwrap() as f32);
        let defaults = Control::ALL.map(|control| (control, control.spec().default));
        for &(control, value) in defaults.iter().chain(changes) {
            session.knobs.set(control, value);
        }
        let foreseen = session.longest_seconds();
        worker.wait(PATIENCE);
        let seconds = worker.voice_taps().unwrap() as f32 / RATE_HZ as f32;
        assert!(
            (0.0..slack_seconds).contains(&(foreseen - seconds)),
            "{changes:?}: {foreseen} for {seconds} s"
        );
    }
}

#[test]
fn progress_rises_to_the_end_in_small_steps_and_a_cancel_is_obeyed_at_the_next() {
    let settings = Settings::new(recording(small_room()))
        .layout("5.1")
        .unwrap()
        .control("denoise", 1.0)
        .unwrap();
    let shares = RefCell::new(vec![0.0]);
    Renderer::once(&settings, RATE_HZ, 2, |share| shares.borrow_mut().push(share));
    let shares = shares.into_inner();
    assert!(
        shares.array_windows().all(|[before, after]| (-1e-6..0.12).contains(&(after - before)))
            && shares.ends_with(&[1.0])
    );

    for allowed in [0, shares.len() / 3, shares.len() - 2] {
        let calls = Cell::new(0);
        let listener =
            |_| if calls.replace(calls.get() + 1) < allowed { Ok(()) } else { Err(Cancelled) };
        assert!(
            Renderer::default().render(&settings, RATE_HZ, 2, Progress::new(&listener)).is_err()
        );
        assert_eq!(calls.get(), allowed + 1);
    }
}

#[test]
fn a_layout_that_the_bus_cannot_hold_falls_back_and_says_so() {
    let (session, stereo) = (Session::default(), Bus::of(Format::named("stereo").unwrap()));
    assert_eq!(LAYOUT_IDS[1..22], Format::names().collect::<Vec<_>>());
    session.knobs.set(Control::Layout, 10.0);
    let (settings, note) = session.settings(&stereo);
    assert_eq!(
        (settings.format, note.unwrap().as_str()),
        (stereo.format.clone(), "7.1.4 needs 12 channels and this bus has 2, so stereo plays.")
    );
    session.knobs.set(Control::Headphones, 1.0);
    assert_eq!(session.settings(&stereo).0.format.name(), "7.1.4");
}

#[test]
fn a_guessed_bus_or_a_layout_that_overrules_the_labels_comes_with_a_warning() {
    let (session, labelled) = (Session::default(), Bus::of(Format::named("7.1").unwrap()));
    let note = |layout: &str, bus: &Bus| {
        let index = LAYOUT_IDS.iter().position(|&id| id == layout).unwrap();
        session.knobs.set(Control::Layout, index as f32);
        session.settings(bus).1.unwrap_or_default()
    };
    assert!(note("auto", &Bus::counted(8)).contains("7.1 is guessed from 8 channels"));
    assert!(note("5.1.2", &labelled).contains("is 7.1 and lacks speakers of 5.1.2"));
    for (layout, bus) in [("5.1.2", &Bus::counted(8)), ("auto", &labelled), ("5.1", &labelled)] {
        assert_eq!(note(layout, bus), "", "{layout}");
    }
}
