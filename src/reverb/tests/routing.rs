//! Where each input goes, and where the reverb does.

use super::rig::buses;
use crate::reverb::settings::Routing;
use crate::reverb::{Bus, Buses, Format};

/// Each mix as its inputs and their gains in hundredths.
fn rounded(mixes: &[Vec<(usize, f32)>]) -> Vec<Vec<(usize, i32)>> {
    mixes
        .iter()
        .map(|mix| {
            mix.iter().map(|&(input, gain)| (input, (100.0 * gain).round() as i32)).collect()
        })
        .collect()
}

fn routing(input: &str, output: &str, played: &str) -> Routing {
    Routing::new(&buses(input, output), &Format::named(played).unwrap(), true)
}

#[test]
fn a_surround_bus_passes_dry_on_every_channel_and_feeds_a_fold_down_without_the_lfe() {
    let routing = routing("5.1", "5.1", "5.1");
    assert_eq!(
        rounded(&routing.dry),
        (0..6).map(|channel| vec![(channel, 100)]).collect::<Vec<_>>()
    );
    assert_eq!(
        rounded(&routing.feeds[..2]),
        [[(0, 100), (2, 71), (4, 100)], [(1, 100), (2, 71), (5, 100)]]
    );
}

#[test]
fn an_ambisonic_bus_feeds_the_reverb_from_two_cardioids() {
    let cardioids = [[(0, 71), (1, 71)], [(0, 71), (1, -71)]];
    assert_eq!(rounded(&routing("ambix3", "ambix3", "binaural").feeds[..2]), cardioids);
    // The host calls these four channels quad, and the user knows better.
    assert_eq!(rounded(&routing("quad", "quad", "ambix1").feeds[..2]), cardioids);
}

#[test]
fn a_narrow_input_keeps_its_place_and_a_narrow_layout_finds_its_channels() {
    assert_eq!(
        rounded(&routing("mono", "5.1", "5.1").dry),
        [vec![], vec![], vec![(0, 100)], vec![], vec![], vec![]]
    );
    assert_eq!(
        rounded(&routing("stereo", "quad", "quad").dry),
        [vec![(0, 100)], vec![(1, 100)], vec![], vec![]]
    );
    assert_eq!(routing("7.1.4", "7.1.4", "5.0").wet, [0, 1, 2, 4, 5]);
    assert_eq!(routing("7.1.4", "7.1.4", "binaural").wet, [0, 1]);
}

#[test]
fn an_input_with_other_labels_than_the_output_follows_its_own() {
    // Left, right, LFE and two rears, onto 5.0.
    let buses = Buses { input: Bus::labelled(0x3B).unwrap(), ..buses("5.0", "5.0") };
    let routing = Routing::new(&buses, &buses.output.format, true);
    assert_eq!(rounded(&routing.feeds[..2]), [[(0, 100), (3, 100)], [(1, 100), (4, 100)]]);
    let dry = rounded(&routing.dry);
    assert_eq!(dry[..3], [vec![(0, 100)], vec![(1, 100)], vec![]]);
    assert!(dry.iter().flatten().all(|&(input, _)| input != 2), "the LFE leaks: {dry:?}");

    // Quad's front left, at 45 degrees, as W, Y, Z and X.
    let encoded = rounded(&self::routing("quad", "ambix1", "ambix1").dry);
    let front_left = encoded.iter().map(|mix| mix.iter().find(|(input, _)| *input == 0).copied());
    assert!(front_left.eq([Some((0, 100)), Some((0, 71)), None, Some((0, 71))]));

    let centre_and_lfe = Bus::labelled(0b1100).unwrap();
    let buses = Buses { input: centre_and_lfe.clone(), output: centre_and_lfe };
    assert_eq!(
        rounded(&Routing::new(&buses, &buses.output.format, true).feeds[..2]),
        [[(0, 71)], [(0, 71)]]
    );
}

#[test]
fn a_chosen_layout_finds_its_speakers_under_the_hosts_other_names() {
    assert_eq!(routing("5.1 (sides)", "5.1 (sides)", "5.0").wet, [0, 1, 2, 4, 5]);
    let [chosen, auto] =
        ["9.1.6", "9.1.6 (ITU)"].map(|played| routing("9.1.6 (ITU)", "9.1.6 (ITU)", played));
    assert_eq!(chosen.wet, [6, 7, 2, 3, 4, 5, 8, 9, 10, 11, 12, 13, 14, 15, 0, 1]);
    assert_eq!(chosen.feeds, auto.feeds);
}
