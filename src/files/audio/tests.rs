//! Files that are written here byte by byte, as their specifications lay them out.

use proptest::prelude::*;

use super::*;
use crate::files::open_room;
use crate::room::{Certainty, Convention};
use crate::testing::seeded_cases;

/// Two frames of four channels, exact in every encoding.
const SAMPLES: [f64; 8] = [0.5, 0.25, -0.125, 0.0625, -1.0, 0.0, 0.75, -0.5];
const PCM_GUID_END: [u8; 12] = [0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71];
const AMB_GUID_END: [u8; 12] = [0x21, 0x07, 0xD3, 0x11, 0x86, 0x44, 0xC8, 0xC1, 0xCA, 0, 0, 0];

#[derive(Clone, Copy, Debug)]
struct Wav {
    magic: &'static [u8; 4],
    bytes: usize,
    bits: u64,
    is_float: bool,
    guid_end: Option<[u8; 12]>,
    extra: (&'static [u8; 4], &'static [u8]),
}

const PLAIN: Wav = Wav {
    magic: b"RIFF",
    bytes: 2,
    bits: 16,
    is_float: false,
    guid_end: None,
    extra: (b"bext", b"odd"),
};

impl Wav {
    fn number(self, value: u64, width: usize) -> Vec<u8> {
        if self.magic == b"RIFX" {
            value.to_be_bytes()[8 - width..].to_vec()
        } else {
            value.to_le_bytes()[..width].to_vec()
        }
    }

    fn chunk(self, name: &[u8], body: &[u8]) -> Vec<u8> {
        let is_long = name == b"data" && self.magic.ends_with(b"64");
        let (head, alignment) = match self.magic {
            b"riff" => ([name, &[0xAC; 12], &self.number(body.len() as u64 + 24, 8)].concat(), 8),
            _ => (
                [name, &self.number(if is_long { u64::MAX } else { body.len() as u64 }, 4)]
                    .concat(),
                2,
            ),
        };
        [head, body.to_vec(), vec![0; body.len().next_multiple_of(alignment) - body.len()]].concat()
    }

    fn file(self) -> Vec<u8> {
        let encode = |&sample: &f64| match (self.is_float, self.bytes) {
            (true, 4) => self.number((sample as f32).to_bits().into(), 4),
            (true, _) => self.number(sample.to_bits(), 8),
            (false, 1) => vec![(128.0 + 128.0 * sample) as u8],
            (false, bytes) => {
                self.number((sample * 2_f64.powi(8 * bytes as i32 - 1)) as i64 as u64, bytes)
            }
        };
        let (tag, frame) = (if self.is_float { 3 } else { 1 }, 4 * self.bytes as u64);
        let mut fields =
            vec![(tag, 2), (4, 2), (44_100, 4), (44_100 * frame, 4), (frame, 2), (self.bits, 2)];
        if self.guid_end.is_some() {
            (fields[0].0, fields[5].0) = (0xFFFE, 8 * self.bytes as u64);
            fields.extend([(22, 2), (self.bits, 2), (0, 4), (tag, 4)]);
        }
        let format: Vec<_> = fields
            .into_iter()
            .flat_map(|(value, width)| self.number(value, width))
            .chain(self.guid_end.into_iter().flatten())
            .collect();
        let data: Vec<_> = SAMPLES.iter().flat_map(encode).collect();
        let sizes = if self.magic.ends_with(b"64") {
            self.chunk(b"ds64", &[0, data.len() as u64, 2].map(u64::to_le_bytes).concat())
        } else {
            Vec::new()
        };
        let start = if self.magic == b"riff" {
            [&b"riff"[..], &[0; 20], b"wave", &[0; 12]].concat()
        } else {
            [&self.magic[..], &[0; 4], b"WAVE"].concat()
        };
        [
            start,
            sizes,
            self.chunk(self.extra.0, self.extra.1),
            self.chunk(b"fmt ", &format),
            self.chunk(b"data", &data),
            self.chunk(b"LIST", b"after"),
        ]
        .concat()
    }
}

/// The name has nothing to say of the format.
fn with_file<T>(bytes: &[u8], read: impl FnOnce(&Path) -> T) -> T {
    let file = tempfile::NamedTempFile::with_suffix(".mp3").unwrap();
    std::fs::write(&file, bytes).unwrap();
    read(file.path())
}

fn read(bytes: &[u8]) -> Result<(Signal, Option<FileError>), FileError> {
    with_file(bytes, |path| {
        AudioReader::open(path)
            .and_then(|mut reader| Ok((reader.read_all(|block| block)?, reader.cut_off_note())))
    })
}

fn expected(frames: usize) -> Signal {
    Signal::new(
        44_100,
        (0..4)
            .map(|channel| (0..frames).map(|frame| SAMPLES[4 * frame + channel] as f32).collect())
            .collect(),
    )
}

#[test]
fn every_container_and_encoding_of_the_wav_family_gives_the_same_samples() {
    for magic in [b"RIFF", b"RIFX", b"RF64", b"BW64", b"riff"] {
        for (bytes, bits, is_float) in [
            (1, 8, false),
            (2, 12, false),
            (2, 16, false),
            (3, 20, false),
            (3, 24, false),
            (4, 24, false),
            (4, 32, false),
            (4, 32, true),
            (8, 64, true),
        ] {
            for guid_end in [None, Some(PCM_GUID_END)] {
                let wav = Wav { magic, bytes, bits, is_float, guid_end, ..PLAIN };
                let (signal, note) = read(&wav.file()).unwrap();
                assert!(signal == expected(2) && note.is_none(), "{wav:?}");
            }
        }
    }
}

#[test]
fn an_odd_chunk_may_lack_its_padding() {
    let mut file = PLAIN.file();
    file.remove(12 + 8 + 3);
    assert_eq!(read(&file).unwrap().0, expected(2));
}

#[test]
fn a_file_that_is_cut_off_is_read_as_far_as_it_goes_with_a_warning() {
    let file = PLAIN.file();
    let (signal, note) = read(&file[..file.len() - 14 - 3]).unwrap();
    assert!(signal == expected(1) && note.unwrap().to_string().contains("cut off"));
}

#[test]
fn marks_in_the_file_settle_the_convention() {
    let open = |wav: Wav| {
        with_file(&wav.file(), |path| open_room(&[path.to_owned()], None).unwrap().content)
    };
    let amb = open(Wav { guid_end: Some(AMB_GUID_END), ..PLAIN });
    assert_eq!((amb.convention(), amb.guess().certainty), (Convention::Fuma, Certainty::Sure));
    let named = open(Wav {
        extra: (
            b"iXML",
            b"<TRACK><NAME>W</NAME><TRACK><NAME>Y</NAME><TRACK><NAME>Z</NAME><TRACK><NAME>X</NAME>",
        ),
        ..PLAIN
    });
    assert_eq!(
        (named.convention(), named.guess().certainty, named.signal()),
        (Convention::Ambix, Certainty::Sure, &expected(2))
    );
}

/// Its matrix swaps the last two channels, and doubles the first.
fn extended_ambix() -> Vec<u8> {
    caf_with([
        [2.0, 0.0, 0.0, 0.0],
        [0.0, 1.0, 0.0, 0.0],
        [0.0, 0.0, 0.0, 1.0],
        [0.0, 0.0, 1.0, 0.0],
    ])
}

fn caf_with(matrix: [[f32; 4]; 4]) -> Vec<u8> {
    let chunk =
        |name: &[u8], body: &[u8]| [name, &(body.len() as u64).to_be_bytes(), body].concat();
    let description =
        [&44_100_f64.to_be_bytes()[..], b"lpcm", &[1, 16, 1, 4, 32].map(u32::to_be_bytes).concat()]
            .concat();
    let matrix = matrix.map(|row| row.map(f32::to_be_bytes).concat()).concat();
    let adaptor =
        [&b"IEM.AT/AMBIX/XML"[..], &[4, 4].map(u32::to_be_bytes).concat(), &matrix].concat();
    let data = [vec![0; 4], SAMPLES.map(|sample| (sample as f32).to_be_bytes()).concat()].concat();
    [
        b"caff\0\x01\0\0".to_vec(),
        chunk(b"desc", &description),
        chunk(b"uuid", &adaptor),
        chunk(b"data", &data),
    ]
    .concat()
}

#[test]
fn an_extended_ambix_file_goes_through_its_matrix() {
    let room =
        with_file(&extended_ambix(), |path| open_room(&[path.to_owned()], None).unwrap().content);
    assert_eq!(
        room.signal().channels(),
        [[1.0, -2.0], [0.25, 0.0], [0.0625, -0.5], [-0.125, 0.75]]
    );
}

#[test]
fn libambixs_faulty_matrix_for_fuma_is_mended_with_a_warning() {
    let root = 2_f32.sqrt();
    let file = caf_with([
        [root, 0.0, 0.0, 0.0],
        [0.0, 0.0, 0.0, -1.0],
        [0.0, 1.0, 0.0, 0.0],
        [0.0, 0.0, -1.0, 0.0],
    ]);
    let opened = with_file(&file, |path| open_room(&[path.to_owned()], None).unwrap());
    assert_eq!(
        opened.content.signal().channels(),
        [[0.5 * root, -root], [-0.125, 0.75], [0.0625, -0.5], [0.25, 0.0]]
    );
    assert!(opened.notes[0].to_string().contains("libambix"));
}

proptest! {
    #![proptest_config(seeded_cases(3000))]

    #[test]
    fn a_damaged_file_is_refused_or_read_and_never_panics(
        kind in 0..5_usize,
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop_oneof![any::<u8>(), Just(0), Just(255)]), 1..6),
        kept in any::<prop::sample::Index>(),
        is_cut in any::<bool>(),
    ) {
        let mut bytes = [b"RIFF", b"RIFX", b"RF64", b"riff"].get(kind).map_or_else(extended_ambix, |magic| Wav { magic, guid_end: Some(PCM_GUID_END), ..PLAIN }.file());
        edits.into_iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = byte);
        bytes.truncate(if is_cut { kept.index(bytes.len()) } else { bytes.len() });
        // Our own parsers are called bare, so that a panic is not turned into an error.
        let _ = caf::adaptor(&mut std::io::Cursor::new(&bytes));
        if let Ok((header, mut blocks)) = wave::open(std::io::Cursor::new(bytes.clone())) {
            while let Ok(Some(block)) = blocks.next() {
                prop_assert!(block.len() == header.channels && block.len() * block[0].len() <= bytes.len());
            }
        }
        if let Ok(opened) = with_file(&bytes, |path| open_room(&[path.to_owned()], None)) {
            prop_assert!(opened.content.room().field().energy().is_finite());
        }
    }
}
