//! Plain responses and further positions, as files.

use crate::common::*;

/// Four unrelated tails. The first and the last have a direct sound, as the two sides of true stereo do.
fn true_stereo() -> Channels {
    let channel = |(seed, gain): (u64, f32)| {
        let mut next = random(seed);
        let tail =
            (0..9600).map(|frame| 0.03 * gain * next() * 0.001_f32.powf(frame as f32 / 9600.0));
        [vec![0.0; 200], vec![f32::from(gain == 1.0), 0.0], tail.collect()].concat()
    };
    [(1, 1.0), (2, 0.6), (3, 0.6), (4, 1.0)].map(channel).into()
}

#[test]
fn each_kind_is_recognised_from_its_samples_or_its_files_names() {
    let (desk, all) = (Desk::new(), true_stereo());
    for (name, channels) in [
        ("one/hall.wav", 0..1),
        ("two/hall.wav", 0..2),
        ("four/hall.wav", 0..4),
        ("pair/Hall L.wav", 0..2),
        ("pair/Hall R.wav", 2..4),
        ("split/hall.L.wav", 0..1),
        ("split/hall.R.wav", 1..2),
        ("paths/hall_LL.wav", 0..1),
        ("paths/hall_LR.wav", 1..2),
        ("paths/hall_RL.wav", 2..3),
        ("paths/hall_RR.wav", 3..4),
        ("seats/L2.wav", 0..2),
        ("seats/R2.wav", 2..4),
    ] {
        desk.write(name, RATE_HZ, &all[channels]);
    }
    // The right input's responses at the left and at the right.
    let silence = vec![0.0; all[0].len()];
    for (room, kind, expected) in [
        ("one/hall.wav", "mono", [&silence, &all[0]]),
        ("two/hall.wav", "stereo", [&silence, &all[1]]),
        ("four/hall.wav", "true stereo", [&all[2], &all[3]]),
        ("four/hall.wav --convention stereo", "stereo", [&silence, &all[1]]),
        ("pair/Hall~R.wav", "true stereo", [&all[2], &all[3]]),
        ("pair/Hall~R.wav pair/Hall~L.wav", "true stereo", [&all[2], &all[3]]),
        ("pair", "true stereo", [&all[2], &all[3]]),
        ("pair/Hall~L.wav --convention stereo", "stereo", [&silence, &all[1]]),
        ("split/hall.L.wav", "stereo", [&silence, &all[1]]),
        ("paths/hall_RL.wav", "true stereo", [&all[2], &all[3]]),
        ("seats/L2.wav", "stereo", [&silence, &all[1]]),
        ("seats/L2.wav --right-room seats/R2.wav", "stereo", [&all[2], &all[3]]),
    ] {
        let notes =
            desk.run(&format!("render {room} --layout stereo --source right -o out.wav")).notes;
        assert!(
            notes.contains(&format!("read as {kind} (")) && !notes.contains("synthesised"),
            "{notes}"
        );
        assert!(
            null_db(&desk.read("out.wav"), &expected.map(Vec::clone).into()) < -100.0,
            "{room}"
        );
    }
    let notes = desk.run("render one/hall.wav --layout 5.1 --method classic -o out.wav").notes;
    assert!(
        notes.contains("its surround is synthesised") && notes.contains("--method does nothing")
    );
}

#[test]
fn a_folder_of_positions_is_read_as_its_room_is_and_a_plain_one_is_refused() {
    let (desk, mut behind) = (Desk::new(), room(0.1));
    behind.iter_mut().for_each(|channel| channel[480] = 0.0);
    add_wave(&mut behind, 500, 0.3, [-140.0, 0.0]);
    desk.write("hall/ambix.wav", RATE_HZ, &room(0.1));
    desk.write("hall/behind.wav", RATE_HZ, &behind);
    desk.write("plain.wav", RATE_HZ, &behind[..2]);
    let moved =
        desk.hear("render hall/ambix.wav --position hall --source-azimuth 180 --layout ambix1");
    assert!((moved[0][500] - 0.3).abs() < 0.02 && (moved[3][500] + 0.23).abs() < 0.02);
    for (line, message) in [
        (
            "hall/ambix.wav --position plain.wav",
            "plain.wav: it is stereo, and so tells of no position",
        ),
        ("plain.wav --position hall", "hall: plain is stereo, and only a room with directions"),
        (
            "plain.wav --convention true-stereo",
            "plain.wav: it has too few channels for true stereo",
        ),
    ] {
        let run = desk.attempt(&format!("render {line} --layout 5.1 -o out.wav"));
        assert!(run.status == 1 && run.notes.contains(message), "{}", run.notes);
    }
}
