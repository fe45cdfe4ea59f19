use proptest::prelude::*;

use super::*;
use crate::space::Channel;
use crate::space::Speaker;
use crate::testing::seeded_cases;

const CLEAN: &str = "azimuth,elevation\n30.5,0\n-90,0\n180,45\n";
const IEM: &str = r#"{"LoudspeakerLayout": {"Loudspeakers": [
    {"Azimuth": 30, "Elevation": 0, "Radius": 2, "IsImaginary": false, "Channel": 3},
    {"Azimuth": 0, "Elevation": -90, "Radius": 1, "IsImaginary": true, "Channel": 3},
    {"Azimuth": -30, "Elevation": 0, "Radius": 2, "IsImaginary": false, "Channel": 1}]}} stray"#;
const AMBDEC: &str = "# two\n/dec/speakers 2\n/speakers/{\nadd_spkr L 2.0 45.0 0.0 out_1\nadd_spkr R 1.5 315 10\n/}\n";

fn channels(text: impl AsRef<[u8]>) -> Result<Vec<Channel>, String> {
    parse("test", text.as_ref()).map(|layout| layout.channels().to_vec())
}

fn at(azimuth_deg: f32, elevation_deg: f32, distance_m: Option<f32>) -> Channel {
    Channel::Speaker(Speaker { azimuth_deg, elevation_deg, distance_m })
}

#[test]
fn every_way_of_saving_a_table_gives_the_clean_result() {
    let clean = Ok(vec![at(30.5, 0.0, None), at(-90.0, 0.0, None), at(180.0, 45.0, None)]);
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let marked = format!("\u{FEFF}{CLEAN}");
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
    ] {
        assert_eq!(channels(bytes), clean);
    }
    assert_eq!(
        channels(b"Azimuth (\xB0);Elevation (\xB0)\r\n30,5;0\r\n-90;0\r\n180;45\r\n"),
        clean
    );
    for text in [
        CLEAN,
        "30.5 0\n-90 0\n180 45",
        "30,5 0,0\r270 0\r-180 45\r",
        "Studio 2, rear wall\n\nAZIMUTH\tELEVATION\n30.5\t0\n270\t0\n180\t45\n\t\n",
        "Studio 2 as built\nL 30.5° 0°\nR −90° 0°  # by the door\nT +180° 45°\n",
        "sep=;\nName;Elevation;Azimuth;;\n\"Front; left\";0;30,5;;\nB;0;-90;;\nC;45;180;;\n;;;;",
        "\"az\",\"el\"\n\"30,5\",\"0\"\n\"-90\",\"0\"\n\"180\",\"45\"\n",
        "# angles in degrees\n1, 30.5, 0\n2, -90, 0\n3, 180, 45\n",
        "#,azimuth,elevation\n2,180,45\n0,30.5,0\n1,-90,0\n",
        "azimuth (deg)  elevation (deg)\n30.5  0\n-90  0\n180  45\n",
    ] {
        assert_eq!(channels(text), clean, "{text}");
    }
}

#[test]
fn a_table_may_have_distances_gaps_and_an_lfe_anywhere() {
    assert_eq!(
        channels("LFE\n30 0 2.5\n-30 0 2\n"),
        Ok(vec![Channel::Lfe, at(30.0, 0.0, Some(2.5)), at(-30.0, 0.0, Some(2.0))])
    );
    assert_eq!(
        channels("channel,label,azimuth\n4,L,30\n2,LFE,\n1,R,-30\n"),
        Ok(vec![at(-30.0, 0.0, None), Channel::Lfe, Channel::Unused, at(30.0, 0.0, None)])
    );
}

#[test]
fn iem_and_ambdec_files_give_their_speakers() {
    let layout = parse("test", IEM.as_bytes()).unwrap();
    assert_eq!(
        layout.channels(),
        [at(-30.0, 0.0, Some(2.0)), Channel::Unused, at(30.0, 0.0, Some(2.0))]
    );
    assert_eq!(layout.imaginary().len(), 1);
    assert_eq!(channels(AMBDEC), Ok(vec![at(45.0, 0.0, Some(2.0)), at(-45.0, 10.0, Some(1.5))]));
}

#[test]
fn ambdec_ports_give_the_channels_if_they_are_one_devices() {
    let with_ports = |left: &str, right: &str| {
        channels(AMBDEC.replace("out_1", left).replace("315 10", &format!("315 10 {right}")))
    };
    let (left, right) = (at(45.0, 0.0, Some(2.0)), at(-45.0, 10.0, Some(1.5)));
    assert_eq!(
        with_ports("system:playback_3", "system:playback_1"),
        Ok(vec![right, Channel::Unused, left])
    );
    assert_eq!(with_ports("my card:AUX1", "my card:AUX0"), Ok(vec![right, left]));
    assert_eq!(with_ports("one:out_2", "other:out_1"), Ok(vec![left, right]));
    assert!(with_ports("out_2", "out_2").unwrap_err().contains("line 5: channel 2 is used twice"));
}

#[test]
fn a_table_in_shift_jis_is_read_and_a_fault_in_a_code_page_names_the_encoding() {
    for text in [
        "スピーカー配置\nname,azimuth,elevation\n左ポート,30.5°,0\n右,－90°,0\n表,180°,45\n",
        "番号，方位角（度），仰角（度）\n１，３０．５，０\n２，－９０，０\n３，１８０，４５\n",
        "前 30.5度 0度\n右 －90度 0度\n後 180度 45度\n",
    ] {
        assert_eq!(channels(SHIFT_JIS.encode(text).0), channels(CLEAN), "{text}");
    }
    assert_eq!(channels(b"az,el\n30.5,0\n\x9690,0\n180,45\n"), channels(CLEAN));
    let korean = encoding_rs::EUC_KR.encode("az,el\n30°,0\n").0;
    assert!(channels(korean).unwrap_err().contains("its encoding was taken for"));
}

#[test]
fn what_is_wrong_or_ambiguous_is_named_with_its_line() {
    for (text, cause) in [
        ("30,0\n3O,0\n", "line 2: the azimuth \"3O\" is not a number"),
        ("3O,0\n30,0\n", "line 1: the azimuth \"3O\" is not a number"),
        ("30,5,0\n-30,0\n", "line 2 has 2 numbers, and line 1 has 3"),
        ("1 30 10\n2 60 10\n", "line 1: it is not clear"),
        ("1 0 0\n0 -1 0\n", "line 1: it is not clear"),
        ("1,30\n2,-30\n3,0\n", "line 1: it is not clear"),
        ("azimuth (rad),elevation (rad)\n1,0\n", "line 1: angles must be in degrees"),
        ("azimuth,height\n30,10\n", "no \"elevation\" column"),
        ("az,el\n30,\n", "line 2: the elevation is missing"),
        ("az,el\n30,120\n", "line 2: an elevation of 120"),
        ("az,el\n30,0\n-30,0\n330,0\n", "channels 2 and 3 point the same way"),
        ("ch,az,el\n1,30,0\n1,-30,0\n", "line 3: channel 1 is used twice"),
        ("just words\n", "no azimuths"),
        ("RIFF\0\0\0\0WAVE", "not text"),
        ("{\"Decoder\": {}}", "a decoder matrix alone"),
        (&AMBDEC.replace("speakers 2", "speakers 3"), "promises 3 speakers"),
        (&format!("// mine\n{IEM}"), "not a valid JSON layout: expected value at line 1"),
        (&"[".repeat(100_000), "not a valid JSON layout"),
        (&format!("{{\"a\":{}", "[".repeat(100_000)), "not a valid JSON layout"),
        (&(0..65).map(|k| format!("{} 0\n", 5 * k)).collect::<String>(), "line 65: channel 65"),
    ] {
        let message = channels(text).unwrap_err();
        assert!(message.contains(cause), "{:.40}: {message}", text);
    }
}

proptest! {
    #![proptest_config(seeded_cases(3000))]

    #[test]
    fn a_damaged_file_is_refused_or_can_be_panned(
        text in prop::sample::select(vec![CLEAN, IEM, AMBDEC, "L;30,5;0;2\nLFE\nR;-30;0;2\n"]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop_oneof![any::<u8>(), prop::sample::select(b"0123456789-.,;\n\"# e".to_vec())]), 1..6),
    ) {
        let mut bytes = text.as_bytes().to_vec();
        edits.into_iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = byte);
        if let Ok(layout) = parse("test", &bytes) {
            let (panner, mut gains) = (layout.panner(), vec![0.0; layout.speakers().count()]);
            panner.pan(crate::space::direction(77.0, -12.0), &mut gains);
            prop_assert!((crate::dsp::energy(&gains) - 1.0).abs() < 1e-4);
        }
    }
}
