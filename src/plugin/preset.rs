//! Settings as a .vstpreset file, with the room inside.

use nice_plug::prelude::*;

use super::{Sirrus, WIDE_CLASS_ID, parameters, state};
use crate::reverb::{Assets, LAYOUT_IDS, Settings};

/// The mark, the version, the class id in hexadecimal, and the offset of the chunk list.
const HEADER_BYTES: i64 = 4 + 4 + 32 + 8;

/// With `follow_bus`, the Layout parameter is Auto. `wide` picks the 64-channel class.
pub fn vst3_preset(settings: &Settings, follow_bus: bool, wide: bool) -> Vec<u8> {
    let file_layout = settings.format.layout().filter(|layout| layout.labels().is_empty());
    let name = settings.format.name();
    let layout_id = match file_layout {
        _ if follow_bus => LAYOUT_IDS[0],
        Some(_) => "file",
        None => &name,
    };
    let assets = Assets {
        room: settings.room.clone(),
        right_room: settings.right_room.clone(),
        head: settings.head.clone(),
        layout: file_layout.cloned(),
    };
    let state = PluginState {
        version: Sirrus::VERSION.to_owned(),
        params: parameters::stored_values(layout_id, settings.method, &settings.controls),
        fields: [("sirrus".to_owned(), state::encode(&assets))].into(),
    };
    let component = serde_json::to_vec(&state).expect("all keys are strings");

    let class_id = format!(
        "{:032X}",
        u128::from_be_bytes(if wide { WIDE_CLASS_ID } else { Sirrus::VST3_CLASS_ID })
    );
    let (one, size) = (1_i32.to_le_bytes(), component.len() as i64);
    let header =
        [b"VST3", &one[..], class_id.as_bytes(), &(HEADER_BYTES + size).to_le_bytes()].concat();
    let list =
        [b"List", &one[..], b"Comp", &HEADER_BYTES.to_le_bytes(), &size.to_le_bytes()].concat();
    [header, component, list].concat()
}
