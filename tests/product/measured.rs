//! Real files. They are not ours to ship, so these tests run only where `../shared/data` is.

use crate::common::*;

#[test]
#[ignore = "needs ../shared/data"]
fn one_excerpt_renders_alike_from_every_file_format() {
    let desk = Desk::new();
    desk.fetch("formats", "f");
    let render = |name: &str, convention: &str| {
        desk.hear(&format!("render f/{name} --layout ambix1 --method linear {convention}"))
    };
    let expected = render("sndfile_f64.wav", "--convention fuma");
    let marked = ["sndfile_pcm24.amb", "sndfile_float.amb", "sox.amb", "ambix_extended_fuma.caf"]
        .map(|name| (name, ""));
    let plain = [
        "sndfile_wavex.wav",
        "sndfile_rf64.wav",
        "sndfile.w64",
        "sndfile_pcm24.caf",
        "sndfile_float.caf",
        "sndfile.aiff",
        "sndfile.flac",
        "wavex_24in32.wav",
    ];
    for (name, convention) in
        marked.into_iter().chain(plain.map(|name| (name, "--convention fuma")))
    {
        assert!(null_db(&render(name, convention), &expected) < -70.0, "{name}");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn every_recorders_wav_plays_as_a_dry_sound() {
    let desk = Desk::new();
    desk.fetch("formats", "f");
    for (name, channels) in [
        ("rect_24bit_bext", 2),
        ("rect_24bit_rf64", 2),
        ("rect_32bit", 2),
        ("noise_24bit_uneven_data_chunk_size", 1),
        ("pcmwaveformat-24bit-4byte-48kHz-stereo", 2),
        ("waveformatextensible-24bit-4byte-48kHz-stereo", 2),
    ] {
        let dry = desk.hear(&format!(
            "process f/{name}.wav --room studio --mix 0 --layout {}",
            ["mono", "stereo"][channels - 1]
        ));
        assert!(
            dry.len() == channels
                && energy(&dry[0]) > 0.0
                && dry[0].iter().all(|sample| sample.abs() <= 1.0),
            "{name}"
        );
    }
    ["nuendo_1OA", "protools_bwf", "zoom_f8_bwf"].into_iter().for_each(|name| {
        assert!(
            !desk
                .run(&format!("process f/{name}.wav --room studio --layout quad -o out.wav"))
                .notes
                .contains("cut off")
        )
    });
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_conventions_of_measured_rooms_are_recognised() {
    let desk = Desk::new();
    desk.fetch("rooms", "r");
    for (name, convention) in [
        ("pori_s1_r1_sf.wav", "FuMa"),
        ("st_margarets_church.wav", "FuMa"),
        ("st_patricks_patrington.wav", "FuMa"),
        ("genesis6_studio_96k.wav", "FuMa"),
        ("dixon_studio_theatre.wav", "FuMa"),
        ("terrys_typing_room.wav", "FuMa"),
        ("koli_forest_summer.wav", "FuMa"),
        ("jack_lyons_hall_96k.wav", "WXYZ"),
        ("rymer_four_mono_files/s1r7~[chan~3].wav", "WXYZ"),
        ("gewandhaus_acn_n3d.wav", "N3D"),
        ("aalto_motus_00006.wav", "AmbiX"),
        ("aalto_transition_200cm_o4.wav", "AmbiX"),
        ("s3a_oldchurch_ls06.wav", "FuMa"),
        ("s3a_vislab_ls24.wav", "FuMa"),
        ("jsambisonics_room2_o3.wav", "N3D"),
        ("thk_wdr_cr1_o4.wav", "AmbiX"),
    ] {
        let notes =
            desk.run(&format!("render r/{name} --layout mono --method linear -o out.wav")).notes;
        // Each of these four files reaches full scale.
        let is_normalised = notes.contains("normalised alone");
        assert_eq!(is_normalised, name.starts_with("rymer"), "{notes}");
        assert!(
            notes.contains(&format!("read as {convention}"))
                && notes.matches("warning").count() == usize::from(is_normalised),
            "{notes}"
        );
    }
    // Under names that say nothing.
    for name in ["plain/warehouse_true_stereo_4ch", "rooms/kitchen_true_stereo"] {
        desk.fetch(&format!("{name}.wav"), "four.wav");
        let notes = desk.run("render four.wav --layout mono -o out.wav").notes;
        assert!(notes.contains("read as true stereo") && !notes.contains("warning"), "{notes}");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_layout_files_and_heads_are_read() {
    let desk = Desk::new();
    desk.fetch("layouts", "l");
    desk.fetch("heads", "h");
    for (name, channels) in [
        ("CUBE.json", 25),
        ("7point1.json", 8),
        ("4plus5plus0.json", 9),
        ("Octagon+TopSquare.json", 12),
        ("spaudiopy_Aalto_subset_C.json", 37),
        ("cube.ambdec", 8),
        ("openal_itu5.1.ambdec", 5),
        ("rings-168-3h3v.ambdec", 15),
    ] {
        assert_eq!(
            desk.hear(&format!("render studio --layout l/{name}")).len(),
            channels,
            "{name}"
        );
    }
    assert!(desk.attempt("layouts l/MSDecoder.json").notes.contains("a decoder matrix alone"));
    for head in ["thk_ku100_L2354", "ircam_listen_1002", "sonicom_kemar_48k"] {
        let ears = desk.hear(&format!(
            "render studio --yaw 90 --early off --tail off --layout binaural --hrtf h/{head}.sofa"
        ));
        assert!(energy(&ears[0]) > 4.0 * energy(&ears[1]), "{head}");
    }
}

#[cfg(feature = "plugin")]
#[test]
#[ignore = "needs ../shared/data"]
fn the_plugin_plays_pori_as_the_command_does() {
    let desk = Desk::new();
    desk.fetch("rooms/pori_s1_r1_sf.wav", "room.wav");
    crate::plugin::assert_plays_as_the_command_does(&desk);
}
