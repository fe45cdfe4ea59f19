//! What the channels of a dry sound are taken for.

use std::f32::consts::FRAC_1_SQRT_2;

use crate::common::*;

const PROCESS: &str = "process --room studio --method linear --mix 50";

#[test]
fn a_dry_sound_that_is_ambisonic_by_name_or_metadata_is_played_as_such() {
    let (desk, ambix) = (Desk::new(), room(0.1));
    desk.write("plain.wav", RATE_HZ, &ambix);
    let expected = desk.hear(&format!("{PROCESS} plain.wav --layout quad --dry-layout ambix1"));
    let fuma = recoded(&ambix, [0, 3, 1, 2], FRAC_1_SQRT_2, 1.0);
    for (name, channels, description, read) in [
        ("street_ambiX.wav", ambix.clone(), "", "AmbiX (likely"),
        ("StreetAmbix.wav", ambix.clone(), "", "AmbiX (likely"),
        ("street-ACN-N3D.wav", recoded(&ambix, [0, 1, 2, 3], 1.0, 3_f32.sqrt()), "", "N3D (likely"),
        ("street.amb", fuma.clone(), "", "FuMa (likely"),
        ("street_B-format.wav", fuma, "", "FuMa (unsure"),
        ("take1.wav", ambix.clone(), "zTRK1=W\nzTRK2=Y\nzTRK3=Z\nzTRK4=X", "AmbiX (sure"),
        (
            "take2.wav",
            capsules(&ambix),
            "zTRK1=FLU\nzTRK2=FRD\nzTRK3=BLD\nzTRK4=BRU",
            "A-format (sure",
        ),
    ] {
        desk.write(name, RATE_HZ, &channels);
        desk.describe(name, description);
        let notes = desk.run(&format!("{PROCESS} {name} --layout quad -o out.wav")).notes;
        assert!(notes.contains(&format!("{name}: read as ambix1, from {read}")), "{notes}");
        assert!(null_db(&desk.read("out.wav"), &expected) < -100.0, "{name}");
    }
}

#[test]
fn process_says_how_it_read_the_channels_and_the_users_word_beats_a_name() {
    let desk = Desk::new();
    for (name, channels, options, read) in [
        ("dry.wav", 4, "", "quad (by its number of channels"),
        ("dry.wav", 6, "", "5.1\n"),
        ("from_ambix.wav", 2, "", "stereo\n"),
        ("from_ambix.wav", 4, "--dry-layout quad", "quad (it was chosen)"),
    ] {
        desk.write(name, RATE_HZ, &noise(channels, 100));
        let notes =
            desk.run(&format!("{PROCESS} {name} --layout stereo {options} -o out.wav")).notes;
        assert!(notes.contains(&format!("{name}: read as {read}")), "{notes}");
    }
}

#[test]
fn our_own_ambisonic_output_is_read_back_rightly_under_any_name() {
    let desk = Desk::new();
    for order in [1, 3] {
        desk.run(&format!("render studio --layout ambix{order} --yaw 90 --pitch 40 -o out.wav"));
        let notes = desk.run(&format!("{PROCESS} out.wav --layout 5.1 -o wet.wav")).notes;
        assert!(
            notes.contains(&format!("out.wav: read as ambix{order}, from AmbiX (sure")),
            "{notes}"
        );
        let notes = desk.run("render out.wav --layout mono --method linear -o mono.wav").notes;
        assert!(
            notes.contains("read as AmbiX (sure") && notes.contains("azimuth 90, elevation 43"),
            "{notes}"
        );
    }
}
