//! The speakers that a host names are the ones that play.

use xtask::Plugin;

use crate::common::*;
use crate::hosts::*;

/// In the orders that film, music and broadcast use, and in ones that nobody does.
const BUSES: [&str; 16] = [
    "L C R",
    "L R Cs",
    "L C R Cs LFE",
    "LFE Rs Ls R L",
    "L C R Ls Rs LFE",
    "L R C LFE Sl Sr",
    "L R Ls Rs Sl Sr LFE",
    "L Lc C Rc R Ls Rs",
    "L C R Sl Sr Ls Rs Cs LFE",
    "L R C Ls Rs Tfl Tfr",
    "L R C LFE Sl Sr Ls Rs Tsl Tsr",
    "L R C LFE Ls Rs Tfl Tfr Trl Trr Tc Tfc",
    "Trr Trl Tfr Tfl Sr Sl Rs Ls C R L",
    "L R C LFE Sl Sr Ls Rs Tfl Tfr Tsl Tsr Trl Trr",
    "L R C LFE Ls Rs Lc Rc Sl Sr Tfl Tfr Trl Trr",
    "Tsr L R C LFE Ls Rs Lc Rc Sl Sr Tfl Tfr Trl Trr Tsl",
];
/// CLAP has no ids for some of these speakers.
const VST3_BUSES: [&str; 5] = [
    "L R C LFE Ls Rs Lcs Rcs",
    "L R C LFE Ls Rs Sl Sr Tfl Tfr Trl Trr Lw Rw",
    "L R C LFE Ls Rs Tfl Tfc Tfr Trl Trr LFE2",
    "L R Ls Rs Sl Sr Tfl Tfr Trl Trr Bfl Bfr Brl Brr",
    "C Sl Sr Cs Tsl Tsr Bsl Bsr",
];

fn direct_from(turn: &str) -> Vec<u8> {
    state_of(&room(0.1), &format!("--face-source --early off --tail off {turn}"))
}

fn energies(plugin: &mut dyn Plugin) -> Vec<f64> {
    click(plugin, RATE_HZ).iter().map(|channel| energy(channel)).collect()
}

fn loudest(energies: &[f64]) -> usize {
    (0..energies.len()).max_by(|&a, &b| energies[a].total_cmp(&energies[b])).unwrap()
}

#[test]
fn on_any_labelled_bus_every_speaker_sounds_no_lfe_does_and_each_direction_finds_its_speaker() {
    let whole = state_of(&room(0.1), "");
    let aims = [
        ("C", "--yaw 0"),
        ("Cs", "--yaw 180"),
        ("Sl", "--yaw 90"),
        ("Rs", "--yaw -125"),
        ("Tfl", "--yaw 40 --pitch 40"),
        ("Tsr", "--yaw -90 --pitch 45"),
        ("Tc", "--pitch 90"),
        ("Brl", "--yaw 135 --pitch -30"),
    ]
    .map(|(speaker, turn)| (speaker, direct_from(turn)));
    let cases = FORMATS.into_iter().flat_map(|format| BUSES.map(|bus| (format, bus)));
    for (format, bus) in cases.chain(VST3_BUSES.map(|bus| (Format::Vst3, bus))) {
        let mut plugin = format.bouncing("stereo", &whole);
        let names = plugin.label("C", bus).unwrap();
        let heard = energies(&mut *plugin);
        for (name, &energy) in names.iter().zip(&heard) {
            let share = energy / heard.iter().sum::<f64>();
            assert!(
                if name.contains("LFE") { share == 0.0 } else { share > 1e-3 },
                "{format:?}, {name} of {bus}"
            );
        }
        for (speaker, state) in
            aims.iter().filter(|(speaker, _)| names.iter().any(|name| name == speaker))
        {
            plugin.load(state).unwrap();
            assert_eq!(names[loudest(&energies(&mut *plugin))], *speaker, "{format:?} on {bus}");
        }
    }
}

#[test]
fn a_clap_in_any_order_of_inputs_and_outputs_plays_each_speaker_as_the_vst3_does() {
    let state = state_of(&room(0.1), "--mix 60");
    let (standard, film, backwards) = ("L R C LFE Ls Rs", "L C R Ls Rs LFE", "Rs Ls LFE C R L");
    let reordered = |channels: &Channels, from: &str, to: &str| -> Channels {
        let place = |name| from.split(' ').position(|other| other == name).unwrap();
        to.split(' ').map(|name| channels[place(name)].clone()).collect()
    };
    let play = |format: Format, input: &str, output: &str| {
        let mut plugin = format.bouncing("stereo", &state);
        plugin.label(input, output).unwrap();
        let mut audio = plugin.activate(RATE_HZ, 512).unwrap();
        let played =
            audio.play(&reordered(&noise(6, 3000), standard, input), 9000, &[512]).unwrap();
        plugin.deactivate(audio);
        reordered(&played, output, standard)
    };
    let expected = play(Format::Vst3, standard, standard);
    assert!(
        play(Format::Clap, film, film) == expected
            && play(Format::Clap, film, backwards) == expected
    );
}

#[test]
fn an_arrangement_that_cannot_be_played_is_refused_and_the_buses_stay() {
    let (mut vst3, mut clap) = (vst3(), clap());
    for (input, output) in
        [("L R", "LFE"), ("C", "LFE"), ("L R", "L R C LFE Ls Rs Pl Pr"), ("L R C", "L R C Ls Rs")]
    {
        assert!(
            vst3.label(input, output).is_err() && clap.label(input, output).is_err(),
            "{input} to {output}"
        );
    }
    assert!(vst3.arrange([0, 0b11]).is_err() && clap.label("L R", "L R L").is_err());
    assert_eq!((vst3.masks().unwrap(), clap.port(false).unwrap().0), ([0b11; 2], 2));
}

#[test]
fn the_first_four_speakers_are_a_count_unless_the_host_is_known_to_mean_them() {
    let state = state_of(&room(0.1), "");
    for (host, has_lfe) in [("Ardour", false), ("Cubase Pro", true)] {
        let mut plugin = vst3_in(host);
        plugin.load(&state).unwrap();
        plugin.set_offline(true).unwrap();
        plugin.label("L R", "L R C LFE").unwrap();
        assert_eq!(energies(&mut plugin)[3] == 0.0, has_lfe, "{host}");
    }
}

#[test]
fn a_vst3_takes_buses_that_change_while_it_is_active_and_a_block_with_other_channels() {
    let (state, mut plugin) = (state_of(&room(0.1), ""), vst3());
    let expected = click(&mut *Format::Vst3.bouncing("5.1", &state), RATE_HZ);
    plugin.load(&state).unwrap();
    plugin.set_offline(true).unwrap();
    plugin.select("7.1.4").unwrap();
    let mut audio = plugin.activate(RATE_HZ, 512).unwrap();
    plugin.select("5.1").unwrap();
    audio.inputs.truncate(1);
    let played = audio.play(&[vec![1.0]], CLICK_FRAMES, &[512]).unwrap();
    assert!(played[..6] == expected[..]);
    plugin.deactivate(audio);
}

#[test]
fn a_clap_host_sees_true_surround_and_ambisonic_ports() {
    let mut plugin = clap();
    for (bus, kind, map) in [
        ("quad", Some("surround"), &[0, 1, 4, 5][..]),
        ("5.1", Some("surround"), &[0, 1, 2, 3, 4, 5]),
        ("7.1", Some("surround"), &[0, 1, 2, 3, 4, 5, 9, 10]),
        ("7.1.4", Some("surround"), &[0, 1, 2, 3, 4, 5, 9, 10, 12, 14, 15, 17]),
        ("7.1.2", Some("surround"), &[0, 1, 2, 3, 4, 5, 9, 10, 18, 19]),
        ("7.1.6", Some("surround"), &[0, 1, 2, 3, 4, 5, 9, 10, 12, 14, 15, 17, 18, 19]),
        ("9.1.6", Some("surround"), &[6, 7, 2, 3, 4, 5, 9, 10, 12, 14, 15, 17, 18, 19, 0, 1]),
        ("ambix3", Some("ambisonic"), &[]),
        ("22.2", None, &[]),
    ] {
        plugin.select(bus).unwrap();
        assert_eq!(
            (plugin.port(false).unwrap().1.as_deref(), &plugin.channel_map().unwrap()[..]),
            (kind, map),
            "{bus}"
        );
    }
    assert!(
        plugin.configure(1, 64).is_ok()
            && plugin.configure(3, 6).is_err()
            && plugin.configure(2, 65).is_err()
    );
}

#[test]
fn each_direction_lands_on_the_channel_that_a_clap_configurations_map_names() {
    // CLAP's ids for back left, back right, side left, side right, top back left and top side
    // right, and for left of centre and the front left beyond it.
    for (bus, turn, speaker) in [
        ("7.1.4", "--yaw 135", 4),
        ("7.1.4", "--yaw -135", 5),
        ("7.1.4", "--yaw 90", 9),
        ("7.1.4", "--yaw -90", 10),
        ("7.1.4", "--yaw 135 --pitch 45", 15),
        ("7.1.2", "--yaw -90 --pitch 45", 19),
        ("7.1.6", "--yaw -90 --pitch 45", 19),
        ("9.1.6", "--yaw 30", 6),
        ("9.1.6", "--yaw 60", 0),
    ] {
        let mut plugin = clap();
        plugin.select(&format!("mono to {bus}")).unwrap();
        plugin.load(&direct_from(turn)).unwrap();
        plugin.set_offline(true).unwrap();
        let channel = plugin.channel_map().unwrap().iter().position(|&id| id == speaker).unwrap();
        let energies = energies(&mut plugin);
        assert!(energies[channel] > 0.99 * energies.iter().sum::<f64>(), "{bus} {turn}");
    }
}
