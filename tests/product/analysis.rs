//! `analyze`, `reflections`, `compare` and `kurtosis`.

use serde_json::Value;

use crate::common::*;

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!(
        value.as_f64().is_some_and(|value| (value - expected).abs() <= tolerance),
        "{value} is not near {expected}"
    );
}

#[test]
fn analyze_measures_b_format_binaural_and_mono_at_any_rate() {
    let (desk, room) = (Desk::new(), room(0.8));
    for (channels, rate_hz) in [(4, RATE_HZ), (4, 96_000), (2, RATE_HZ), (1, 16_000)] {
        desk.write("room.wav", rate_hz, &room[..channels]);
        let (survey, stretch) =
            (desk.json("analyze room.wav"), f64::from(RATE_HZ) / f64::from(rate_hz));
        let band = &survey["bands"][6];
        assert_eq!(
            (&band["centre_hz"], survey["convention"].as_str()),
            (&4000.into(), (channels == 4).then_some("ambix"))
        );
        assert_near(&survey["direct"]["time_ms"], 10.0 * stretch, 0.01);
        assert_near(&band["t30_s"], 0.8 * stretch, 0.04 * stretch);
        assert_eq!(
            [&survey["direct"]["azimuth_deg"], &band["lateral_fraction"], &band["iacc_early"]]
                .map(Value::is_f64),
            [channels == 4, channels == 4, channels > 1]
        );
    }
}

#[test]
fn the_report_stands_alone_and_a_file_name_in_it_stays_text() {
    let (desk, name) = (Desk::new(), if cfg!(windows) { "a&b" } else { "<script>a&b" });
    desk.write(&format!("{name}.wav"), RATE_HZ, &room(0.3));
    assert!(
        desk.run(&format!("analyze {name}.wav --report r.html --plots plots --span 5 20"))
            .data
            .contains("T30 (s)")
    );
    let (page, plots) = (
        std::fs::read_to_string(desk.path("r.html")).unwrap(),
        desk.path("plots").read_dir().unwrap().count(),
    );
    // The pictures' Base64 can spell any word by chance.
    let words: Vec<_> = page.split('"').filter(|part| !part.starts_with("data:image/")).collect();
    assert!(page.contains("a&amp;b") && !page.contains("<script"));
    assert!(!words.concat().contains("http"));
    assert_eq!(
        (plots, page.matches("src=\"data:image/png").count(), page.matches("src=").count()),
        (14, 14, 14)
    );
}

#[test]
fn reflections_have_the_files_own_times_and_directions() {
    let (desk, mut field) = (Desk::new(), vec![vec![0.0; 6000]; 4]);
    for (frame, gains) in [
        (480, [1.0, 0.0, 0.0, 1.0]),
        (960, [0.5, -0.25, 0.0, 0.433]),
        (1920, [0.25, 0.0, 0.177, -0.177]),
    ] {
        field.iter_mut().zip(gains).for_each(|(channel, gain)| channel[frame] = gain);
    }
    desk.write("room.wav", RATE_HZ, &field);
    let list =
        &desk.json("reflections room.wav --convention ambix --slow-motion slow.wav")["reflections"];
    assert_eq!(list.as_array().unwrap().len(), 3, "{list}");
    for (index, [time_ms, level_db, azimuth_deg, elevation_deg]) in
        [[10.0, 0.0, 0.0, 0.0], [20.0, -6.02, -30.0, 0.0], [40.0, -12.04, 180.0, 45.0]]
            .into_iter()
            .enumerate()
    {
        [
            ("time_ms", time_ms),
            ("level_db", level_db),
            ("azimuth_deg", azimuth_deg),
            ("elevation_deg", elevation_deg),
        ]
        .into_iter()
        .for_each(|(key, value)| assert_near(&list[index][key], value, 0.15));
    }
    assert!(desk.read("slow.wav")[0].len() > 3 * RATE_HZ as usize);
}

#[test]
fn compare_scores_a_room_against_itself_perfectly_and_a_rendering_beside_the_linear_decode() {
    let desk = Desk::new();
    desk.write("music.wav", 44_100, &noise(2, 20_000));
    let same = desk.json("compare studio studio --music music.wav");
    [
        ("ld_ave_db", 0.0),
        ("f_st_db", 0.0),
        ("r_edt", 1.0),
        ("f_azimuth_edt", 1.0),
        ("f_elevation_edt", 1.0),
    ]
    .into_iter()
    .for_each(|(key, value)| assert_near(&same[key], value, 1e-5));
    let scores = desk.json("compare studio --layout 7.1.4");
    assert!(
        scores["ld_ave_db"].as_f64().unwrap() > 0.0
            && scores["linear"]["r_edt"].as_f64().unwrap() > 0.8,
        "{scores}"
    );
    assert_near(&desk.json("kurtosis music.wav")["bands"][14]["gammatone"], 3.0, 0.3);
}
