//! `demo`, `render`, `process`, `layouts` and `bench`.

use crate::common::*;

fn desk_with_room() -> Desk {
    let desk = Desk::new();
    desk.write("room.wav", RATE_HZ, &room(0.4));
    desk
}

#[test]
fn the_demo_needs_no_input_and_says_what_it_wrote() {
    let desk = Desk::new();
    let notes = desk.run("demo -o heard").notes;
    for (name, channels) in
        [("dry.wav", 1), ("hall-stereo.wav", 2), ("hall-5.1.wav", 6), ("hall-binaural.wav", 2)]
    {
        let sound = desk.read(&format!("heard/{name}"));
        let peak = sound.iter().flatten().fold(0.0_f32, |peak, sample| peak.max(sample.abs()));
        assert!(
            notes.contains(name) && sound.len() == channels && (0.1..1.0).contains(&peak),
            "{name}: {peak}"
        );
    }
    assert!(notes.contains("hall-report.html") && desk.path("heard/hall-report.html").is_file());
}

#[test]
fn process_equals_direct_convolution_with_the_rendering_at_any_block_size() {
    let (desk, dry) = (desk_with_room(), noise(1, 9000));
    desk.write("dry.wav", RATE_HZ, &dry);
    let response = desk.hear("render room.wav --layout 5.1 --trim --normalize --denoise");
    let exact: Channels = response.iter().map(|taps| direct_convolution(&dry[0], taps)).collect();
    for block in ["1", "48", "441", "4097", "random"] {
        let played =
            desk.hear(&format!("process dry.wav --room room.wav --layout 5.1 --block {block}"));
        println!("blocks of {block}: {:.1} dB", null_db(&played, &exact));
        assert!(null_db(&played, &exact) < -100.0 && played[0].len() == exact[0].len());
    }
}

#[test]
fn a_stereo_sound_plays_each_side_through_its_own_response() {
    let (desk, dry) = (desk_with_room(), noise(2, 2000));
    desk.write("dry.wav", RATE_HZ, &dry);
    let options = "room.wav --layout quad --trim --normalize --denoise --width 90 --pre-delay 12.5 --output-gain -3";
    let [left, right] =
        ["left", "right"].map(|side| desk.hear(&format!("render {options} --source {side}")));
    let sum = |(left, right): (&Vec<f32>, &Vec<f32>)| {
        direct_convolution(&dry[0], left)
            .iter()
            .zip(direct_convolution(&dry[1], right))
            .map(|(a, b)| a + b)
            .collect()
    };
    assert!(
        null_db(
            &desk.hear(&format!("process dry.wav --room {options}")),
            &left.iter().zip(&right).map(sum).collect()
        ) < -100.0
    );
}

#[test]
fn render_keeps_the_rooms_rate_level_and_time_axis_and_always_gives_the_same_bytes() {
    let (desk, room) = (Desk::new(), room(0.4));
    desk.write("room.wav", 44_100, &room);
    let response = desk.hear("render room.wav --convention ambix --layout 7.1.4");
    assert_eq!(
        (
            hound::WavReader::open(desk.path("out.wav")).unwrap().spec().sample_rate,
            response[0].len()
        ),
        (44_100, room[0].len())
    );
    assert!(
        (response.iter().map(|channel| energy(channel)).sum::<f64>() / energy(&room[0]) - 1.0)
            .abs()
            < 1e-3
            && response[0][480] > 0.4
    );
    assert_eq!(response, desk.hear("render room.wav --convention ambix --layout 7.1.4"));
}

#[test]
fn a_file_carries_the_true_channel_mask() {
    let desk = desk_with_room();
    for (layout, mask) in [
        ("mono", 0x4_u32),
        ("quad", 0x33),
        ("5.1", 0x3F),
        ("7.1", 0x63F),
        ("7.1.4", 0x2D63F),
        ("binaural", 0x3),
        ("ambix1", 0),
    ] {
        desk.run(&format!("render room.wav --layout {layout} -o out.wav"));
        assert_eq!(
            std::fs::read(desk.path("out.wav")).unwrap()[40..44],
            mask.to_le_bytes(),
            "{layout}"
        );
    }
}

#[test]
fn the_gain_is_the_same_at_every_rate_on_speakers_and_on_headphones() {
    let desk = desk_with_room();
    for layout in ["5.1", "binaural"] {
        let gains = |rate_hz| {
            let response = desk.hear(&format!(
                "render room.wav --layout {layout} --trim --normalize --denoise --rate {rate_hz}"
            ));
            [[100, 1000], [1000, 5000], [5000, 16_000]]
                .map(|range| gain_db(&response, rate_hz, range))
        };
        let own = gains(RATE_HZ);
        for other in [44_100, 96_000, 192_000].map(gains) {
            assert!(
                own.iter().zip(other).all(|(own, other)| (own - other).abs() < 0.1),
                "{layout}: {own:?} against {other:?}"
            );
        }
    }
}

#[test]
fn a_layout_file_may_put_its_lfe_anywhere() {
    let desk = desk_with_room();
    std::fs::write(desk.path("rig.txt"), "Back 180 0\nLFE\nLeft 40 0\nRight -40 0\n").unwrap();
    let response = desk.hear("render room.wav --convention ambix --layout rig.txt");
    assert!(
        energy(&response[1]) == 0.0
            && response[2][480] > 0.45
            && desk.run("layouts rig.txt").data.contains("2  LFE")
    );
}

#[test]
fn layouts_lists_every_name_and_each_ones_channels() {
    let desk = Desk::new();
    assert_eq!(desk.run("layouts").data.lines().count(), 21);
    let rows: Vec<_> = desk
        .run("layouts 5.1")
        .data
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect();
    assert_eq!(rows[4..], ["4 LFE - -", "5 Ls 110.0 0.0", "6 Rs -110.0 0.0"]);
}

#[test]
fn bad_usage_exits_with_2() {
    for line in [
        "",
        "render hall -o x.wav",
        "render hall --layout 7.3 -o x.wav",
        "render hall --layout 5.1 --decay 900 -o x.wav",
        "bench 0 2 1 64 1",
        "compare hall",
    ] {
        let run = Desk::new().attempt(line);
        assert!(run.status == 2 && run.data.is_empty() && !run.notes.is_empty(), "{line}");
    }
}

#[test]
fn the_benchmarks_report_their_keys_and_the_convolvers_error() {
    let desk = Desk::new();
    let report: serde_json::Value =
        serde_json::from_str(&desk.run("bench 2 3 0.5 441 0.5 --random").data).unwrap();
    assert!(
        report["error_db"].as_f64().unwrap() < -115.0
            && report["cpu_seconds_per_audio_second"].is_f64()
            && report["peak_rss_mib"].is_f64()
    );
    assert!(desk.run("bench-room 0.3").data.contains("render_cpu_seconds_per_response_second"));
}

#[test]
fn a_folder_is_worked_through_and_one_bad_file_does_not_stop_the_rest() {
    let desk = Desk::new();
    desk.write("rooms/a.wav", RATE_HZ, &room(0.3));
    std::fs::write(desk.path("rooms/b.wav"), "broken").unwrap();
    ["W", "Y", "Z", "X"].iter().zip(room(0.2)).for_each(|(letter, channel)| {
        desk.write(&format!("rooms/c_{letter}.wav"), RATE_HZ, &[channel])
    });

    let rendered = desk.attempt("render rooms --layout quad -o out");
    assert!(
        rendered.status == 1
            && rendered.notes.contains("b.wav: ")
            && rendered.notes.contains("1 of 3 rooms failed"),
        "{}",
        rendered.notes
    );
    assert_eq!(
        (desk.path("out").read_dir().unwrap().count(), desk.read("out/a-quad.wav").len()),
        (2, 4)
    );
    let analysed = desk.attempt("analyze rooms --json");
    assert_eq!(
        (
            analysed.status,
            serde_json::from_str::<Vec<serde_json::Value>>(&analysed.data).unwrap().len()
        ),
        (1, 2)
    );
}

#[test]
fn the_docs_name_every_option() {
    let docs = ["controls", "commands"]
        .map(|page| {
            std::fs::read_to_string(format!("{}/docs/{page}.md", env!("CARGO_MANIFEST_DIR")))
                .unwrap()
        })
        .concat();
    for command in ["render", "process", "analyze", "reflections", "compare", "bench"] {
        let help = Desk::new().run(&format!("{command} --help")).data;
        let options = help
            .split_whitespace()
            .filter(|word| word.starts_with("--") && !["--help", "--output"].contains(word));
        options.for_each(|option| {
            assert!(
                docs.contains(&option.trim_end_matches([',', ']']).replace("--no-", "--")),
                "{command} {option}"
            )
        });
    }
}
