//! Workers follow the settings, share their results, and survive what fails.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::Duration;

use crate::dsp::Signal;
use crate::progress::{Cancelled, Progress};
use crate::reverb::{
    Bus, Control, Controls, Format, LAYOUT_IDS, Playback, Player, Renderer, Session, Settings,
    Worker,
};
use crate::space::Vec3;
use crate::testing::*;

/// Only a worker that hangs reaches this.
const PATIENCE: Duration = Duration::from_secs(120);

struct Instance {
    session: Arc<Session>,
    worker: Worker,
    player: Player,
}

impl Instance {
    fn new(session: Session, field: Signal) -> Self {
        let (player, session) = (Player::new(RATE_HZ, &session.setup().buses), Arc::new(session));
        session.change_assets(|assets| assets.room = recording(field));
        let handover = player.handover().clone();
        session
            .change_setup(|setup| setup.playback = Some(Playback { handover, block_frames: 64 }));
        Self { worker: Worker::new(session.clone()), session, player }
    }

    fn playing(field: Signal) -> Self {
        let mut instance = Self::new(Session::new(|_| ()), field);
        instance.bounce_left_click();
        instance
    }

    /// Gives each output's energy.
    fn bounce_left_click(&mut self) -> Vec<f64> {
        let (handover, mut channels) =
            (self.player.handover().clone(), [impulse(4800), vec![0.0; 4800]]);
        self.player.set(&self.session.knobs.controls(), self.session.assets_changes());
        self.player.reset();
        self.player
            .process(&mut channels, Some(&mut || assert!(self.worker.wait(&handover, PATIENCE))));
        energies(&Signal::new(RATE_HZ, channels.into()), [0.0, 100.0])
    }
}

fn click() -> Signal {
    plane_waves(&[(100, 1.0, Vec3::X)])
}

#[test]
fn the_last_of_many_orders_is_what_plays() {
    let mut instance = Instance::playing(click());
    assert!(instance.bounce_left_click()[0] > 0.99);
    for degrees in 0..=60 {
        instance.session.knobs.set(Control::Yaw, -degrees as f32);
        instance.player.set(&instance.session.knobs.controls(), 1);
        instance.player.prepare(&mut || ());
    }
    assert!(instance.bounce_left_click()[1] > 0.99);
}

#[test]
fn the_player_needs_no_lock_that_the_worker_shares() {
    let Instance { session, worker, mut player } = Instance::playing(click());
    let (_frozen, mut channels) = (worker.freeze(), [impulse(48_000), vec![0.0; 48_000]]);
    session.change_setup(|_| {
        session.change_assets(|_| {
            player.set(
                &session.knobs.controls().with(Control::Decay, 50.0),
                session.assets_changes(),
            );
            player.set_tracked(session.tracker.pose());
            player.process(&mut channels, None);
        })
    });
    assert!(channels[0][0] > 0.99);
}

#[test]
fn a_rendering_that_is_too_large_or_panics_is_an_error_and_the_room_plays_on() {
    let mut instance = Instance::playing(click());
    let (session, room) = (instance.session.clone(), instance.session.assets().room.clone());
    session.change_setup(|setup| setup.rate_hz = u32::MAX);
    session.knobs.set(Control::Yaw, -60.0);
    // The rendering in hand still turns.
    assert!(
        instance.bounce_left_click()[1] > 0.99
            && instance.worker.status().error.unwrap().contains("GiB")
    );

    // No file gives such a head, and nothing can be heard through it.
    session.change_setup(|setup| setup.rate_hz = RATE_HZ);
    let head = crate::space::Head {
        measurements: Vec::new(),
        ..crate::space::Head::clone(&small_assets().head.unwrap())
    };
    session.change_assets(|assets| assets.head = Some(Arc::new(head)));
    session.knobs.set(Control::Headphones, 1.0);
    assert!(instance.bounce_left_click()[1] > 0.99 && instance.player.has_failed());
    assert!(instance.worker.status().error.unwrap().contains("the rendering failed"));

    session.knobs.set(Control::Headphones, 0.0);
    instance.bounce_left_click();
    let status = instance.worker.status();
    assert!(
        status.error.is_none()
            && status.portrait.unwrap().recording == room
            && !instance.player.has_failed()
    );
}

#[test]
fn with_no_rendering_to_go_on_with_a_failure_is_reported_once_and_the_dry_sound_passes() {
    let (sender, notices) = std::sync::mpsc::channel();
    let session = Session::new(move |notice| sender.send(format!("{notice:?}")).unwrap());
    let mut instance = Instance::new(session, decaying_field(1.0, 45.0, 1));
    [Control::Size, Control::Decay]
        .into_iter()
        .for_each(|control| instance.session.knobs.set(control, 200.0));
    for yaw_deg in [0.0, 10.0] {
        instance.session.knobs.set(Control::Yaw, yaw_deg);
        assert_eq!(instance.bounce_left_click(), [1.0, 0.0]);
    }
    let notices: Vec<_> = notices.try_iter().collect();
    assert!(matches!(&notices[..], [one] if one.starts_with("Failure") && one.contains("GiB")));
    assert!(instance.player.has_failed() && instance.player.passes_dry());

    instance.session.change_assets(|assets| assets.room = recording(small_room()));
    assert!(instance.bounce_left_click()[1] > 0.01 && !instance.player.has_failed());
}

#[test]
fn instances_with_equal_rooms_share_one_analysis_until_the_last_is_deactivated() {
    let [first, second] = [(); 2].map(|()| Instance::playing(decaying_field(0.1, 0.1, 77)));
    let [analysis, other] = [&first, &second]
        .map(|instance| Arc::downgrade(&instance.worker.status().portrait.unwrap().analysis));
    assert!(analysis.ptr_eq(&other));
    for instance in [&first, &second] {
        assert!(analysis.strong_count() > 0);
        instance.session.change_setup(|setup| setup.playback = None);
        instance.worker.release();
    }
    assert_eq!(analysis.strong_count(), 0);
}

#[test]
fn no_rendering_is_longer_than_was_foreseen_and_few_are_much_shorter() {
    use Control::*;
    let mut instance = Instance::playing(small_room());
    let session = instance.session.clone();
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
        for &(control, value) in defaults[1..].iter().chain(changes) {
            session.knobs.set(control, value);
        }
        let foreseen = session.longest_seconds();
        instance.bounce_left_click();
        let seconds = instance.player.tail_frames() as f32 / RATE_HZ as f32;
        assert!(
            (0.0..slack_seconds).contains(&(foreseen - seconds)),
            "{changes:?}: {foreseen} for {seconds} s"
        );
    }
}

#[test]
fn progress_rises_to_the_end_in_small_steps_and_a_cancel_is_obeyed_at_the_next() {
    let settings = Settings::new(recording(decaying_field(0.6, 0.9, 78)))
        .layout("5.1")
        .unwrap()
        .control("denoise", 1.0)
        .unwrap();
    let shares = RefCell::new(vec![0.0]);
    Renderer::response(&settings, RATE_HZ, None, |share| shares.borrow_mut().push(share));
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
            Renderer::default()
                .cancellable_response(&settings, RATE_HZ, None, Progress::new(&listener))
                .is_err()
        );
        assert_eq!(calls.get(), allowed + 1);
    }
}

#[test]
fn a_layout_that_the_bus_cannot_hold_falls_back_and_says_so() {
    let (session, stereo) = (Session::new(|_| ()), Bus::of(Format::named("stereo").unwrap()));
    assert_eq!(LAYOUT_IDS[1..22], Format::names().collect::<Vec<_>>());
    session.knobs.set(Control::Layout, 10.0);
    let (settings, note) = session.settings(session.knobs.controls(), &stereo);
    assert_eq!(
        (settings.format, note.unwrap().as_str()),
        (stereo.format.clone(), "7.1.4 needs 12 channels and this bus has 2, so stereo plays.")
    );
    session.knobs.set(Control::Headphones, 1.0);
    assert_eq!(session.settings(session.knobs.controls(), &stereo).0.format.name(), "7.1.4");
}

#[test]
fn a_guessed_bus_or_a_layout_that_overrules_the_labels_comes_with_a_warning() {
    let (session, labelled) = (Session::new(|_| ()), Bus::of(Format::named("7.1").unwrap()));
    let note = |layout: &str, bus: &Bus| {
        let index = LAYOUT_IDS.iter().position(|&id| id == layout).unwrap();
        session
            .settings(Controls::default().with(Control::Layout, index as f32), bus)
            .1
            .unwrap_or_default()
    };
    assert!(note("auto", &Bus::counted(8)).contains("7.1 is guessed from 8 channels"));
    assert!(note("5.1.2", &labelled).contains("is 7.1 and lacks speakers of 5.1.2"));
    for (layout, bus) in [("5.1.2", &Bus::counted(8)), ("auto", &labelled), ("5.1", &labelled)] {
        assert_eq!(note(layout, bus), "", "{layout}");
    }
}
