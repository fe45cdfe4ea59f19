//! The editor, driven as a user would, with a real worker behind it.

use std::cell::{Cell, RefCell};
use std::path::Path;
use std::time::{Duration, Instant};

use egui::{Key, Modifiers, PointerButton, Pos2, Role};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;

use super::*;
use crate::files::{Labels, write_wav};
use crate::reverb::{Control, KeptState, Playback, Player, Settings};
use crate::room::{Convention, hall_lasting};
use crate::testing::{RATE_HZ, plane_waves, recording, small_room};

/// Only a hang reaches this.
const PATIENCE: Duration = Duration::from_secs(120);

struct Daw {
    session: Arc<Session>,
    gestures: RefCell<Vec<(Control, Gesture)>>,
    is_modified: Cell<bool>,
    zoom_percent: Cell<u16>,
}

impl Host for Daw {
    fn automate(&self, control: Control, gesture: Gesture) {
        self.gestures.borrow_mut().push((control, gesture));
        if let Gesture::Set(value) = gesture {
            self.session.knobs.set(control, value);
        }
    }

    fn mark_modified(&self) {
        self.is_modified.set(true);
    }

    fn zoom_percent(&self) -> u16 {
        self.zoom_percent.get()
    }

    fn set_zoom_percent(&self, percent: u16) {
        self.zoom_percent.set(percent);
    }
}

struct User {
    window: Harness<'static, (Option<Editor>, Daw)>,
    session: Arc<Session>,
    worker: Arc<Worker>,
    tasks: Arc<Tasks>,
    player: Player,
    folder: tempfile::TempDir,
}

impl User {
    fn new() -> Self {
        let (session, folder) = (Arc::new(Session::new(|_| ())), tempfile::tempdir().unwrap());
        session.change_assets(|assets| assets.room = recording(small_room()));
        let mut player = Player::new(RATE_HZ, &session.setup().buses);
        let handover = player.handover().clone();
        session
            .change_setup(|setup| setup.playback = Some(Playback { handover, block_frames: 64 }));
        player.prepare(&mut || ());
        let (worker, daw) = (
            Arc::new(Worker::new(session.clone())),
            Daw {
                session: session.clone(),
                gestures: RefCell::default(),
                is_modified: Cell::default(),
                zoom_percent: 100.into(),
            },
        );
        let show = |ui: &mut Ui, (editor, daw): &mut (Option<Editor>, Daw)| {
            editor.iter_mut().for_each(|editor| editor.ui(ui, daw))
        };
        let window = Harness::builder()
            .with_size(DEFAULT_SIZE)
            .with_step_dt(0.02)
            .build_ui_state(show, (None, daw));
        let mut user = Self {
            window,
            player,
            tasks: Arc::new(Tasks::new(session.clone(), Arc::new(|| ()))),
            session,
            worker,
            folder,
        };
        user.opens_window();
        user
    }

    fn opens_window(&mut self) {
        self.window.state_mut().0 = Some(Editor::open(
            &self.window.ctx.clone(),
            self.session.clone(),
            self.worker.clone(),
            self.tasks.clone(),
            Some(self.folder.path().join("settings/recent.txt")),
        ));
        self.sees("Level as the ear");
    }

    fn waits(&mut self, what: &str, is_done: impl Fn(&mut Self) -> bool) {
        let start = Instant::now();
        while !is_done(self) {
            assert!(start.elapsed() < PATIENCE, "never saw {what}");
            std::thread::sleep(Duration::from_millis(5));
            self.window.step();
        }
    }

    fn sees(&mut self, text: &str) {
        self.waits(text, |user| user.window.query_all_by_label_contains(text).next().is_some());
    }

    fn clicks(&mut self, label: &str) {
        self.waits(label, |user| user.window.query_by_label(label).is_some());
        self.window.get_by_label(label).click();
        self.window.run_steps(3);
    }

    fn types(&mut self, text: &str) {
        self.window.get_by_role(Role::TextInput).focus();
        self.window.run_steps(2);
        self.window.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.window.event(egui::Event::Text(text.into()));
        self.window.key_press(Key::Enter);
        self.window.run_steps(3);
    }

    fn presses(&mut self, at: Pos2, pressed: bool) {
        self.window.event(egui::Event::PointerButton {
            pos: at,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        });
        self.window.step();
    }

    fn drags(&mut self, from: Pos2, to: Pos2) {
        self.window.hover_at(from);
        self.presses(from, true);
        for step in 1..=4 {
            self.window.hover_at(from.lerp(to, step as f32 / 4.0));
            self.window.step();
        }
        self.presses(to, false);
    }

    fn browses(&mut self, rooms: &[&str]) {
        rooms.iter().for_each(|name| {
            write_wav(&self.folder.path().join(name), &small_room(), Labels::Speakers(0)).unwrap()
        });
        self.clicks("Rooms…");
        self.waits("a folder", |user| {
            user.window
                .get_by_role(Role::TextInput)
                .value()
                .is_some_and(|folder| !folder.is_empty())
        });
        self.types(&self.folder.path().display().to_string());
    }

    fn hears(&mut self, what: &str, is_playing: impl Fn(&Settings) -> bool) {
        self.waits(what, |user| {
            let (session, controls) = (&user.session, user.session.knobs.controls());
            user.player.set(&controls, session.assets_changes());
            user.player.process(&mut [[0.0; 2400]; 2], None);
            user.player.is_settled()
                && is_playing(&session.settings(controls, &session.setup().buses.output).0)
        });
        self.window.run_steps(2);
    }

    fn value(&self, control: Control) -> f32 {
        self.session.knobs.controls()[control]
    }
}

#[test]
fn a_room_is_opened_and_its_convention_corrected() {
    let mut user = User::new();
    user.browses(&["chapel fuma.wav"]);
    user.clicks("chapel fuma.wav");
    user.hears("the chapel", |settings| {
        settings.assets.room.name() == "chapel fuma"
            && settings.assets.room.convention() == Convention::Fuma
    });
    // The samples are AmbiX.
    user.sees("unsure");
    user.sees("it is read as FuMa, but");
    assert!(user.window.state().1.is_modified.take());

    user.window.get_by_role_and_label(Role::ComboBox, " Read as").click();
    user.clicks("AmbiX");
    user.hears("AmbiX", |settings| settings.assets.room.convention() == Convention::Ambix);
    user.sees("source at 0°");
    assert!(user.window.query_by_label_contains("it is read as").is_none());
    assert!(user.window.state().1.is_modified.get());
    user.waits("the recent list", |user| {
        std::fs::read_to_string(user.folder.path().join("settings/recent.txt"))
            .is_ok_and(|list| list.ends_with("chapel fuma.wav"))
    });
}

#[test]
fn a_broken_file_is_named_while_the_room_plays_on_and_next_moves_past_it() {
    let mut user = User::new();
    std::fs::write(user.folder.path().join("b.wav"), "not a sound").unwrap();
    user.browses(&["a.wav", "c.wav"]);
    user.clicks("a.wav");
    user.hears("a", |settings| settings.assets.room.name() == "a");
    user.clicks("Next");
    user.sees("b.wav: it is not a WAV, AIFF, CAF, FLAC, MP3, Ogg or MP4 file");
    assert_eq!(user.session.assets().room.name(), "a");
    user.clicks("Next");
    user.hears("c", |settings| settings.assets.room.name() == "c");
    assert!(user.window.query_by_label_contains("it is not a WAV").is_none());
}

#[test]
fn the_layout_the_headphones_and_the_method_are_changed() {
    let mut user = User::new();
    user.window.get_by_role_and_label(Role::ComboBox, "Layout ").click();
    user.clicks("5.1");
    user.sees("5.1 needs 6 channels and this bus has 2");
    user.clicks("Headphones");
    user.clicks("Classic");
    user.hears("5.1 on headphones", |settings| {
        settings.format.name() == "5.1"
            && settings.controls.method() == crate::sirr::Method::Classic
    });
    assert_eq!(
        user.window.state().1.gestures.borrow()[..3],
        [Gesture::Begin, Gesture::Set(5.0), Gesture::End].map(|gesture| (Control::Layout, gesture))
    );
}

#[test]
fn closing_the_window_during_a_rendering_leaves_the_rendering_to_finish() {
    let mut user = User::new();
    let long_room = hall_lasting(8.0, 1);
    user.session.change_assets(|assets| assets.room = long_room.clone());
    user.sees("Rendering");
    user.window.state_mut().0 = None;
    assert_eq!(user.session.setup().open_editors, 0);
    user.hears("the long room", |settings| settings.assets.room == long_room);
}

#[test]
fn a_slider_is_dragged_in_one_gesture_typed_into_and_reset() {
    let mut user = User::new();
    let bar = user.window.get_by_role_and_label(Role::Slider, "Sides").rect();
    user.drags(bar.center(), bar.center() + vec2(bar.width() / 4.0, 0.0));
    assert!((user.value(Control::Sides) - 12.0).abs() < 0.2, "{}", user.value(Control::Sides));
    let gestures = user.window.state().1.gestures.take();
    assert!(
        matches!(gestures[..], [(_, Gesture::Begin), .., (_, Gesture::End)])
            && gestures.iter().filter(|(_, gesture)| !matches!(gesture, Gesture::Set(_))).count()
                == 2
    );

    let value = bar.right_center() - vec2(20.0, 0.0);
    user.window.hover_at(value);
    [true, false].into_iter().for_each(|pressed| user.presses(value, pressed));
    user.types("-3,5 dB");
    assert_eq!(user.value(Control::Sides), -3.5);

    user.window.run_steps(60);
    user.window.hover_at(bar.center());
    [true, false, true, false].into_iter().for_each(|pressed| user.presses(bar.center(), pressed));
    assert_eq!(user.value(Control::Sides), 0.0);
}

#[test]
fn every_control_is_there_and_every_view_appears() {
    let mut user = User::new();
    let mut missing = Control::ALL.to_vec();
    for page in ["Stage", "Reverb", "EQ and ducking", "Head and tracking"] {
        user.clicks(page);
        missing.retain(|control| {
            user.window.query_all_by_label_contains(control.spec().name).next().is_none()
        });
    }
    assert_eq!(missing, []);
    for (button, title) in [
        ("Waterfall", "Waterfall of"),
        ("Direction", "Azimuth (left"),
        ("Elevation", "Elevation, grey"),
        ("Diffusion", "Diffuseness, dark"),
        ("Flow", "orange from front"),
        ("Reflections", "cross-transform"),
        ("Curves", "Decay by octave"),
        ("Figures", "By octave"),
        ("Quality", "stereo recorded in its middle"),
    ] {
        user.clicks(button);
        user.sees(title);
    }
}

#[test]
fn dragging_turns_the_room_and_moves_the_span_and_then_the_window_rests() {
    let mut user = User::new();
    user.sees("From above");
    let disc = user.window.get_by_label("From above").rect();
    user.drags(
        disc.center() - vec2(0.0, 0.2 * disc.width()),
        disc.center() - vec2(0.2 * disc.width(), 0.0),
    );
    assert!((user.value(Control::Yaw) - 90.0).abs() < 1.0, "{}", user.value(Control::Yaw));

    let strip = user.window.get_by_label("Span").rect();
    user.drags(strip.left_center() + vec2(25.0, 0.0), strip.center());
    let [from, to] = user.window.state().0.as_ref().unwrap().timeline.span;
    assert!(from > 0.25 && (to - from - 0.08).abs() < 1e-3, "{from} to {to}");

    user.hears("the turn", |settings| settings.controls[Control::Yaw] > 80.0);
    user.window.remove_cursor();
    user.waits("rest", |user| !user.window.ctx.has_requested_repaint());
}

#[test]
fn a_source_is_dragged_on_the_stage_and_positions_are_added_and_go_with_their_room() {
    let mut user = User::new();
    user.clicks("Stage");
    user.sees("Source 2");
    // They stand 30 degrees to either side, so the listener is the third corner of an even triangle.
    let [left, right] =
        ["Source 1", "Source 2"].map(|name| user.window.get_by_label(name).rect().center());
    let (metres, listener) =
        (right.x - left.x, left.lerp(right, 0.5) + vec2(0.0, 0.866 * (right.x - left.x)));
    user.drags(left, listener - vec2(0.5 * metres, 0.0));
    let [azimuth_deg, percent] =
        [Control::SourceAzimuth, Control::Distance].map(|each| user.value(each));
    assert!(
        (azimuth_deg - 60.0).abs() < 1.0 && (percent - 50.0).abs() <= 1.0,
        "{azimuth_deg}, {percent}"
    );
    assert_eq!(user.value(Control::Yaw), 0.0);

    let behind = plane_waves(&[(480, 1.0, -glam::Vec3::X)]);
    write_wav(&user.folder.path().join("behind.wav"), &behind, Labels::Ambix).unwrap();
    user.browses(&["a.wav"]);
    user.window.get_by_label_contains("Positions: one").click();
    user.clicks("Add all of it");
    // The other file is the room that plays.
    user.sees("Positions: 1 more");
    user.clicks("Rooms…");
    user.clicks("a.wav");
    user.sees("The positions of test have gone");
    assert!(user.session.assets().positions.is_empty());
}

#[test]
fn a_plain_response_plays_and_what_needs_directions_says_why_it_is_off() {
    let mut user = User::new();
    write_wav(
        &user.folder.path().join("plate.wav"),
        &small_room().first_channels(2),
        Labels::Speakers(0),
    )
    .unwrap();
    user.browses(&[]);
    user.clicks("plate.wav");
    user.clicks("Close");
    user.clicks("Headphones");
    user.window.get_by_role_and_label(Role::ComboBox, "Layout ").click();
    user.clicks("5.1");
    user.hears("the plate", |settings| settings.assets.room.convention() == Convention::Stereo);
    user.sees("its surround is synthesised");
    user.clicks("Direction");
    user.sees("holds no directions");
    for (tab, title) in [
        ("Reflections", "cross-transform"),
        ("Curves", "Decay by octave"),
        ("Figures", "By octave"),
    ] {
        user.clicks(tab);
        user.sees(title);
    }
    user.window.get_by_label("Classic").hover();
    user.sees("Method is off, since");
}

#[test]
fn each_audition_sounds_with_no_input_and_a_solo_leaves_one_channel() {
    let mut user = User::new();
    user.clicks("Solo R");
    for (_, label, _) in audition::Sound::ALL {
        user.clicks(label);
        user.player.reset();
        user.waits(label, |user| {
            let mut channels = [[0.0; 2400]; 2];
            user.player.process(&mut channels, None);
            channels[1].iter().any(|sample| sample.abs() > 0.01)
                && channels[0].iter().all(|&sample| sample == 0.0)
        });
        (0..150).for_each(|_| user.player.process(&mut [[0.0; 2400]; 2], None));
    }
}

#[test]
fn the_response_and_the_report_are_exported_and_nothing_is_written_over() {
    let mut user = User::new();
    let export = |user: &mut User, button: &str, path: &Path, outcome: &str| {
        user.clicks(button);
        user.types(&path.display().to_string());
        user.sees(outcome);
        std::fs::read(path).unwrap()
    };
    let (wav, html) = (user.folder.path().join("out.wav"), user.folder.path().join("out.html"));
    assert!(export(&mut user, "Export WAV…", &wav, "out.wav").starts_with(b"RIFF"));
    assert!(export(&mut user, "Export report…", &html, "out.html").starts_with(b"<!DOCTYPE html>"));
    assert!(export(&mut user, "Export report…", &wav, "it exists already").starts_with(b"RIFF"));
}

#[test]
fn an_export_outlasts_the_window_and_the_next_window_tells_of_it() {
    let mut user = User::new();
    let path = user.folder.path().join("out.html");
    user.clicks("Export report…");
    user.types(&path.display().to_string());
    user.window.state_mut().0 = None;
    user.waits("the file", |_| path.exists());
    user.opens_window();
    user.sees("Wrote");
}

#[test]
fn closing_the_window_waits_for_no_task_and_removing_the_instance_ends_them_all() {
    let mut user = User::new();
    let has_ended = Arc::new(());
    let held = has_ended.clone();
    *user.tasks.export.lock() = user.tasks.spawn(move |progress| {
        let _held = held;
        loop {
            progress.report(0, 1)?;
            std::thread::sleep(Duration::from_millis(1));
        }
    });
    user.window.state_mut().0 = None;
    assert_eq!(Arc::strong_count(&has_ended), 2);
    drop(user);
    assert_eq!(Arc::strong_count(&has_ended), 1);
}

#[test]
fn a_kept_state_is_told_of_and_stays_until_a_room_has_opened() {
    let mut user = User::new();
    *user.session.kept_state.lock() =
        Some(KeptState { bytes: vec![1], message: "It is kept".into() });
    user.sees("It is kept");
    std::fs::write(user.folder.path().join("broken.wav"), "not a sound").unwrap();
    user.browses(&["a.wav"]);
    user.clicks("broken.wav");
    user.sees("it is not a WAV");
    assert!(user.session.kept_state.lock().is_some());
    user.clicks("a.wav");
    user.waits("the state to go", |user| user.session.kept_state.lock().is_none());
}

#[test]
fn a_zoom_is_chosen() {
    let mut user = User::new();
    user.window.get_by_role_and_label(Role::ComboBox, "Window ").click();
    user.clicks("150 %");
    assert_eq!(user.window.state().1.zoom_percent.get(), 150);
}

#[test]
fn a_tracker_is_switched_on_shown_flipped_and_centred_and_a_port_in_use_is_told_of() {
    let (mut user, socket) = (User::new(), std::net::UdpSocket::bind("127.0.0.1:0").unwrap());
    let address = socket.local_addr().unwrap();
    user.session.change_assets(|assets| assets.tracking.port = address.port());
    user.clicks("Head and tracking");
    user.sees("Not listening");
    user.clicks("Listen");
    user.sees("is in use by another program");
    assert!(user.window.state().1.is_modified.get());
    drop(socket);
    user.sees("No packets");

    let sender = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    user.waits("the rate", |user| {
        sender
            .send_to(&[0.0, 0.0, 0.0, -30.0, 20.0, 10.0].map(f64::to_le_bytes).concat(), address)
            .unwrap();
        user.window.query_by_label_contains("packets a second").is_some()
    });
    ["yaw 30°", "pitch 20°", "roll 10°"].into_iter().for_each(|text| user.sees(text));
    user.clicks("Flip yaw");
    user.sees("yaw -30°");
    user.clicks("Centre");
    ["yaw 0°", "pitch 0°", "roll 0°"].into_iter().for_each(|text| user.sees(text));
}

#[test]
fn a_headphone_correction_is_opened_and_removed() {
    let mut user = User::new();
    std::fs::write(user.folder.path().join("mine.txt"), "Filter 1: ON PK Fc 90 Hz Gain 2 dB Q 1")
        .unwrap();
    user.browses(&[]);
    user.clicks("Head and tracking");
    user.window.get_by_label_contains("Correction: none").click();
    user.clicks("mine.txt");
    user.sees("Correction: mine");
    user.clicks("×");
    assert!(user.session.assets().correction.is_none());
}
