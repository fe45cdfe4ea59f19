//! Saves and loads all that a project holds: the parameters, and the files that `state` encodes.

use std::collections::BTreeMap;
use std::sync::Arc;

use nice_plug::plugin::{ParamValue, PluginState};
use parking_lot::Mutex;

use super::parameter::Parameter;
use super::state::{self, Refusal};
use super::values::Values;
use crate::progress::Progress;
use crate::reverb::{Assets, KeptState, Kind, Session};
use crate::shelf::{Memo, Shelf};

/// The files' key among the state's fields.
const FIELD: &str = "sirrus";
/// More than the largest rooms and head take, and the most that VST3 counts.
const MAX_BYTES: usize = i32::MAX as usize;

/// Some files, and the text that they came from.
type Decoded = (Assets, Arc<str>);

/// Instances that load the same files unpack them once, and share them and their text.
static DECODED: Shelf<Arc<str>, Decoded> = Shelf::new();

/// How a format's stream holds the JSON.
#[derive(Clone, Copy)]
pub enum Framing {
    Bare,
    /// After its length, in eight bytes, least significant first.
    Counted,
}

impl Framing {
    fn wrap(self, json: Vec<u8>) -> Vec<u8> {
        match self {
            Self::Bare => json,
            Self::Counted => [&(json.len() as u64).to_le_bytes(), &json[..]].concat(),
        }
    }

    fn json(self, stream: &[u8]) -> Option<&[u8]> {
        match self {
            Self::Bare => Some(stream),
            Self::Counted => {
                let (length, rest) = stream.split_first_chunk()?;
                rest.get(..u64::from_le_bytes(*length).try_into().ok()?)
            }
        }
    }
}

/// Reads a host's stream to its end. `read` fills the start of a buffer, and says how much of it.
pub fn read_stream(mut read: impl FnMut(&mut [u8]) -> Option<usize>) -> Option<Vec<u8>> {
    let (mut bytes, mut buffer) = (Vec::new(), vec![0; 1 << 16]);
    while bytes.len() <= MAX_BYTES {
        match read(&mut buffer)? {
            0 => return Some(bytes),
            count => bytes.extend_from_slice(buffer.get(..count)?),
        }
    }
    None
}

/// Writes to a host's stream, which may take less than it is offered.
pub fn write_stream(mut bytes: &[u8], mut write: impl FnMut(&[u8]) -> Option<usize>) -> bool {
    while !bytes.is_empty() {
        let taken = write(&bytes[..bytes.len().min(MAX_BYTES)]).filter(|&count| count > 0);
        let Some(rest) = taken.and_then(|count| bytes.get(count..)) else { return false };
        bytes = rest;
    }
    true
}

/// The ids by which a list's values are stored.
fn choices(parameter: Parameter) -> Option<&'static [&'static str]> {
    match parameter.0.spec().kind {
        Kind::Choice { ids, .. } => Some(ids),
        Kind::Switch | Kind::Number { .. } => None,
    }
}

/// A state in nice-plug's JSON. `files` is what `state::encode` gives.
pub fn to_json(value_of: impl Fn(Parameter) -> f32, files: String) -> Vec<u8> {
    let stored = |parameter: Parameter| match (choices(parameter), value_of(parameter)) {
        (Some(ids), value) => ParamValue::String(ids[value as usize].to_owned()),
        (None, value) if parameter.steps().is_some() => ParamValue::Bool(value != 0.0),
        (None, value) => ParamValue::F32(value),
    };
    let state = PluginState {
        version: env!("CARGO_PKG_VERSION").to_owned(),
        params: Parameter::all()
            .map(|parameter| (parameter.id().to_owned(), stored(parameter)))
            .collect(),
        fields: [(FIELD.to_owned(), files)].into(),
    };
    serde_json::to_vec(&state).expect("all keys are strings")
}

fn stored_value(stored: &BTreeMap<String, ParamValue>, parameter: Parameter) -> Option<f32> {
    match (stored.get(parameter.id())?, choices(parameter)) {
        (ParamValue::String(id), Some(ids)) => {
            ids.iter().position(|known| known == id).map(|index| index as f32)
        }
        (&ParamValue::Bool(is_on), None) if parameter.steps().is_some() => Some(is_on.into()),
        (&ParamValue::F32(value), None) if parameter.steps().is_none() => Some(value),
        _ => None,
    }
}

pub struct Project {
    session: Arc<Session>,
    /// Hosts save at every undo step, and packing a room takes a while.
    encoded: Mutex<Option<(Arc<Assets>, Arc<str>)>>,
    decoded: Mutex<Memo<Arc<str>, Decoded>>,
}

impl Project {
    pub fn new(session: Arc<Session>) -> Self {
        Self { session, encoded: Mutex::default(), decoded: Mutex::default() }
    }

    pub fn save(&self, values: &Values, framing: Framing) -> Vec<u8> {
        if let Some(kept) = &*self.session.kept_state.lock() {
            return kept.bytes.clone();
        }
        let (assets, mut cache) = (self.session.assets(), self.encoded.lock());
        let cached = cache.take().filter(|(cached, _)| Arc::ptr_eq(cached, &assets));
        let (_, files) =
            cache.insert(cached.unwrap_or_else(|| (assets.clone(), state::encode(&assets).into())));
        framing.wrap(to_json(|parameter| values.get(parameter), files.to_string()))
    }

    /// A state that is refused changes nothing that is heard. The error is for the user.
    pub fn load(&self, stream: Vec<u8>, values: &Values, framing: Framing) -> Result<(), String> {
        let json = framing.json(&stream).ok_or_else(|| Refusal::corrupt("it is cut off"));
        let Err(refusal) = json.and_then(|json| self.apply(json, values)) else {
            (*self.session.kept_state.lock(), *self.session.error.lock()) = (None, None);
            return Ok(());
        };
        let mut message = format!("The saved state was refused: {refusal}.");
        // No Sirrus will ever read a damaged state, so it must not displace a room that works.
        let is_worth_keeping = matches!(refusal, Refusal::Newer(_))
            || (!stream.is_empty() && self.session.assets().room == Assets::default().room);
        if is_worth_keeping {
            message += " It is saved again as it is, until you pick a room.";
            *self.session.kept_state.lock() =
                Some(KeptState { bytes: stream, message: message.clone() });
        }
        *self.session.error.lock() = (!is_worth_keeping).then(|| message.clone());
        Err(message)
    }

    fn apply(&self, json: &[u8], values: &Values) -> Result<(), Refusal> {
        let mut state: PluginState = serde_json::from_slice(json).map_err(Refusal::corrupt)?;
        let files = state.fields.remove(FIELD);
        let is_whole = files.is_some();
        // Hosts often hand back what they have just saved, which must not start a rendering.
        let is_current = |files: &String| {
            let is_same = |(assets, encoded): &(_, Arc<str>)| {
                **encoded == **files && Arc::ptr_eq(assets, &self.session.assets())
            };
            self.encoded.lock().as_ref().is_some_and(is_same)
        };
        if let Some(files) = files.filter(|files| !is_current(files)) {
            let (files, mut memo) = (Arc::<str>::from(files), self.decoded.lock());
            let decode = || state::decode(&files).map(|assets| Arc::new((assets, files.clone())));
            let decoded = Progress::uncancelled(
                |_| (),
                |progress| memo.try_get(&DECODED, files.clone(), progress, decode),
            )?;
            self.session.change_assets(|assets| *assets = decoded.0.clone());
            *self.encoded.lock() = Some((self.session.assets(), decoded.1.clone()));
        }
        for parameter in Parameter::all() {
            // A parameter that is newer than the state gets its default, which changes nothing.
            let value = stored_value(&state.params, parameter)
                .or(is_whole.then(|| parameter.default_value()));
            value.into_iter().for_each(|value| values.set(parameter, value));
        }
        Ok(())
    }
}
