//! How a room's channels are told: by its marks, its names and its samples.

use std::f32::consts::FRAC_1_SQRT_2;

use crate::common::*;

const RENDER: &str = "render --layout 5.1 --method linear";
/// Each one's name, its order, and the gains of W and of the rest.
const CONVENTIONS: [(&str, [usize; 4], f32, f32); 4] = [
    ("AmbiX", [0, 1, 2, 3], 1.0, 1.0),
    ("N3D", [0, 1, 2, 3], 1.0, 1.732_050_8),
    ("FuMa", [0, 3, 1, 2], FRAC_1_SQRT_2, 1.0),
    ("WXYZ", [0, 3, 1, 2], 1.0, 1.0),
];

/// With its direct sound from elsewhere.
fn room_with_source(angles_deg: [f32; 2]) -> Channels {
    let mut ambix = room(0.3);
    ambix.iter_mut().for_each(|channel| channel[480] = 0.0);
    add_wave(&mut ambix, 480, 0.5, angles_deg);
    ambix
}

/// With the floor's reflection, and less reverberation from above and below.
fn upright_room([azimuth_deg, elevation_deg]: [f32; 2]) -> Channels {
    let mut ambix = room_with_source([azimuth_deg, elevation_deg]);
    add_wave(&mut ambix, 640, 0.35, [azimuth_deg, -30.0 - elevation_deg.abs()]);
    for (channel, gain) in ambix.iter_mut().zip([1.0, 1.1, 0.76, 1.1]) {
        channel[700..].iter_mut().for_each(|sample| *sample *= gain);
    }
    ambix
}

fn notes(desk: &Desk, line: &str) -> String {
    desk.run(&format!("{RENDER} {line} -o out.wav")).notes
}

#[test]
fn copies_of_one_field_in_every_convention_are_recognised_and_render_alike() {
    for (ambix, certainty) in [(room(0.3), "unsure"), (upright_room([40.0, 0.0]), "likely")] {
        let desk = Desk::new();
        desk.write("room.wav", RATE_HZ, &ambix);
        let expected = desk.hear(&format!("{RENDER} room.wav --convention ambix"));
        for (name, order, pressure_gain, velocity_gain) in CONVENTIONS {
            desk.write("room.wav", RATE_HZ, &recoded(&ambix, order, pressure_gain, velocity_gain));
            let notes = notes(&desk, "room.wav");
            assert!(
                notes.contains(&format!("read as {name} ({certainty}"))
                    && notes.contains("azimuth 40, elevation 0")
                    && !notes.contains("warning"),
                "{notes}"
            );
            assert!(null_db(&desk.read("out.wav"), &expected) < -80.0, "{name}");
        }
    }
}

#[test]
fn the_room_places_a_source_off_the_horizon_and_without_it_the_guess_is_unsure() {
    let desk = Desk::new();
    for angles_deg in [[0.0, 17.0], [0.0, 45.0], [90.0, 0.0], [110.0, -25.0], [180.0, 30.0]] {
        for (name, order, pressure_gain, velocity_gain) in CONVENTIONS {
            let read = |ambix: Channels| {
                desk.write(
                    "room.wav",
                    RATE_HZ,
                    &recoded(&ambix, order, pressure_gain, velocity_gain),
                );
                notes(&desk, "room.wav")
            };
            let (upright, bare) =
                (read(upright_room(angles_deg)), read(room_with_source(angles_deg)));
            assert!(upright.contains(&format!("read as {name} (")), "{angles_deg:?}: {upright}");
            assert!(bare.contains("(unsure"), "{angles_deg:?}: {bare}");
        }
    }
}

#[test]
fn an_empty_channel_is_the_height() {
    let desk = Desk::new();
    for azimuth_deg in [0.0, 90.0, -120.0] {
        let mut ambix = room_with_source([azimuth_deg, 0.0]);
        ambix[2].iter_mut().for_each(|sample| *sample *= 0.001);
        for (name, order, pressure_gain, velocity_gain) in CONVENTIONS {
            desk.write("room.wav", RATE_HZ, &recoded(&ambix, order, pressure_gain, velocity_gain));
            let notes = notes(&desk, "room.wav");
            assert!(notes.contains(&format!("read as {name} (likely")), "{azimuth_deg}: {notes}");
        }
    }
}

#[test]
fn a_name_or_a_choice_is_followed_and_gets_a_warning_if_the_evidence_is_against_it() {
    let (desk, name) = (Desk::new(), format!("Salle Érard 大厅 {} (FuMa).wav", "x".repeat(180)));
    let ambix = upright_room([40.0, 0.0]);
    [&name, "room.wav", "marked.wav"].iter().for_each(|name| desk.write(name, RATE_HZ, &ambix));
    desk.describe("marked.wav", "zTRK1=W\r\nzTRK2=Y\r\nzTRK3=Z\r\nzTRK4=X\r\n");
    for (line, read, warning) in [
        (
            &*name.replace(' ', "~"),
            "FuMa (unsure: its name says \"fuma\")",
            "seem to be W, Y, Z, X",
        ),
        ("room.wav --convention wxyz", "WXYZ (sure", "seem to be W, Y, Z, X"),
        ("room.wav --convention n3d", "N3D (sure", "its W is at full level"),
        ("room.wav --convention a-format", "A-format (sure", "not as alike as"),
        ("marked.wav --convention fuma", "FuMa (sure", "its track names say so (AmbiX)"),
    ] {
        let notes = notes(&desk, line);
        assert!(
            notes.contains(read) && notes.contains("warning") && notes.contains(warning),
            "{notes}"
        );
    }
    assert!(!notes(&desk, "room.wav --convention ambix").contains("warning"));
}

#[test]
fn a_recorders_description_gives_the_channels() {
    let (desk, ambix) = (Desk::new(), room_with_source([90.0, 0.0]));
    let (raw, mix) = (capsules(&ambix), vec![ambix[0].clone(); 2]);
    for (channels, description) in [
        (ambix.clone(), "zTAKE=3\r\nzTRK1=W\r\nzTRK2=Y\r\nzTRK3=Z\r\nzTRK4=X\r\n"),
        (ambix.clone(), "sTRK3=W\r\nsTRK4=Y\r\nsTRK5=Z\r\nsTRK6=X\r\n"),
        (ambix.clone(), "sTRK1=Ambi W\r\nsTRK2=Ambi Y\r\nsTRK3=Ambi Z\r\nsTRK4=Ambi X\r\n"),
        (ambix.clone(), "Rec Mode=AmbiX;Mic Position=Upright"),
        (
            recoded(&raw, [3, 0, 2, 1], 1.0, 1.0),
            "zTRK1=BRU\r\nzTRK2=FLU\r\nzTRK3=BLD\r\nzTRK4=FRD\r\n",
        ),
        (
            [mix, raw].concat(),
            "sTRK1=MixL\r\nsTRK2=MixR\r\nsTRK3=LFU\r\nsTRK4=RFD\r\nsTRK5=LBD\r\nsTRK6=RBU\r\n",
        ),
    ] {
        desk.write("take.wav", RATE_HZ, &channels);
        desk.describe("take.wav", description);
        let notes = notes(&desk, "take.wav --capsule-radius 0");
        assert!(
            notes.contains("azimuth 90, elevation 0") && !notes.contains("unsure"),
            "{description}: {notes}"
        );
    }
}

#[test]
fn capsules_are_found_by_their_names_or_by_their_sound() {
    let raw = capsules(&room(0.3));
    for (names, certainty) in [
        (["s2_flu", "s2_frd", "s2_bld", "s2_bru"], "likely"),
        (["hallFLU", "hallFRD", "hallBLD", "hallBRU"], "likely"),
        (["LFU~take1", "RFD~take1", "LBD~take1", "RBU~take1"], "likely"),
        (["P3~LF~1_a", "P3~RF~2_a", "P3~LB~3_a", "P3~RB~4_a"], "likely"),
        (["seat.1", "seat.2", "seat.3", "seat.4"], "unsure"),
    ] {
        let desk = Desk::new();
        let mut files = names.map(|name| format!("{name}.wav"));
        for (file, channel) in files.iter().zip(&raw) {
            desk.write(&file.replace('~', " "), RATE_HZ, std::slice::from_ref(channel));
        }
        // Another measurement in the same folder.
        ["s3_flu.wav", "P4 LF 1_a.wav"]
            .iter()
            .for_each(|name| desk.write(name, RATE_HZ, &raw[..1]));
        files.sort();
        for line in [files[2].clone(), files.join(" ")] {
            let notes = notes(&desk, &format!("{line} --capsule-radius 0"));
            assert!(
                notes.contains(&format!("A-format ({certainty}"))
                    && notes.contains("azimuth 40, elevation 0"),
                "{notes}"
            );
        }
    }
    let desk = Desk::new();
    for name in ["room.wav", "FLU-FRD-BRU-BLD.wav"] {
        desk.write(name, RATE_HZ, &recoded(&raw, [0, 1, 3, 2], 1.0, 1.0));
    }
    assert!(
        notes(&desk, "FLU-FRD-BRU-BLD.wav --capsule-radius 0").contains("azimuth 40, elevation 0")
    );
    assert!(
        notes(&desk, "room.wav").contains(
            "warning: room.wav: it does not look like B-format, but like the raw capsules"
        )
    );
    let notes = notes(
        &desk,
        "room.wav --convention a-format --capsules FLU,FRD,BRU,BLD --capsule-radius 0",
    );
    assert!(notes.contains("azimuth 40, elevation 0") && !notes.contains("warning"), "{notes}");
}
