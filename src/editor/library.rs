//! Loads rooms and other files away from the GUI thread, and remembers where they came from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::context::Context;
use super::dialog::{Dialog, Request};
use super::tasks::{Task, Tasks, finished};
use crate::files::{self, FileError};
use crate::reverb::{Assets, Control, LAYOUT_IDS, Session};
use crate::room::BUILT_IN_NAMES;

const RECENT_FILES: usize = 8;

/// What a file is opened as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Room,
    RightRoom,
    Position,
    Head,
    Layout,
    Correction,
}

impl Slot {
    pub fn name(self) -> &'static str {
        ["Room", "Right room", "Positions", "Head", "Layout file", "Correction"][self as usize]
    }

    pub fn holds_room(self) -> bool {
        matches!(self, Self::Room | Self::RightRoom)
    }

    /// What the browser lists. Content, not the name, decides what can be read.
    pub fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Room | Self::RightRoom | Self::Position => &files::AUDIO_EXTENSIONS,
            Self::Head => &["sofa"],
            Self::Correction => &["txt"],
            Self::Layout => &["json", "ambdec", "txt", "csv", "tsv"],
        }
    }
}

struct Loaded {
    slot: Slot,
    /// The file that was tried, whether or not it opened, so that "next" moves past a broken one.
    tried: PathBuf,
    /// The files that went into it and the warnings, if it opened.
    result: Option<(Vec<PathBuf>, Vec<String>)>,
}

pub struct Library {
    /// The room's file, or a built-in room's name. Unknown for a room that came with the project.
    pub cursor: Option<PathBuf>,
    /// The files of the room that plays.
    pub room_paths: Vec<PathBuf>,
    pub recent: Vec<PathBuf>,
    /// What the user should know of the room that was loaded last.
    pub notes: Vec<String>,
    recent_path: Option<PathBuf>,
    reading_recent: Option<Task<Vec<PathBuf>>>,
    loading: Option<Task<Loaded>>,
    dialog: Dialog<Slot>,
}

impl Library {
    pub fn new(tasks: &Tasks, recent_path: Option<PathBuf>) -> Self {
        let read = |path: PathBuf| {
            tasks.spawn(move |_| {
                Ok(std::fs::read_to_string(path)
                    .unwrap_or_default()
                    .lines()
                    .take(RECENT_FILES)
                    .map(PathBuf::from)
                    .collect())
            })
        };
        let reading_recent = recent_path.clone().and_then(read);
        Self {
            cursor: None,
            room_paths: Vec::new(),
            recent: Vec::new(),
            notes: Vec::new(),
            recent_path,
            reading_recent,
            loading: None,
            dialog: Dialog::default(),
        }
    }

    pub fn is_loading(&self) -> bool {
        self.loading.is_some()
    }

    pub fn open(&mut self, context: &Context, slot: Slot, path: PathBuf) {
        self.start(context, slot, move || Some(path));
    }

    /// Opens the next room in the same folder, or the one before, and wraps round.
    pub fn step(&mut self, context: &Context, forwards: bool) {
        let playing = context.settings.assets.room.clone();
        let (cursor, own) = (self.cursor.clone(), self.room_paths.clone());
        self.start(context, Slot::Room, move || {
            let folder = cursor.as_deref().and_then(Path::parent).filter(|folder| folder.is_dir());
            let mut rooms = folder.map_or_else(
                || BUILT_IN_NAMES.map(PathBuf::from).into(),
                |folder| files::list(folder, Slot::Room.extensions()).unwrap_or_default().files,
            );
            if !forwards {
                rooms.reverse();
            }
            let is_here = |path: &PathBuf| {
                cursor.as_ref().map_or_else(
                    || playing.name().to_lowercase().contains(&*path.to_string_lossy()),
                    |cursor| cursor == path,
                )
            };
            let after = rooms.iter().position(is_here).map_or(0, |here| here + 1);
            rooms.rotate_left(after);
            // The other files of a set are the same room.
            rooms.into_iter().find(|path| own.len() < 2 || !own.contains(path))
        });
    }

    /// Lets the user choose in the system's own dialog.
    pub fn ask(&mut self, context: &Context, slot: Slot) {
        self.dialog.open(
            context,
            slot,
            Request::Open { kind: slot.name(), extensions: slot.extensions() },
        );
    }

    fn start(
        &mut self,
        context: &Context,
        slot: Slot,
        choose: impl FnOnce() -> Option<PathBuf> + Send + 'static,
    ) {
        let session = context.session.clone();
        context.host.mark_modified();
        self.loading = context.tasks.spawn(move |progress| {
            let tried = choose().unwrap_or_default();
            let result = read(slot, &tried, &session.assets());
            // A later choice may have overtaken this one.
            progress.report(1, 1)?;
            let result = install(result, &session);
            if slot == Slot::Room && result.is_some() {
                *session.kept_state.lock() = None;
            }
            Ok(Loaded { slot, tried, result })
        });
    }

    /// Takes in whatever has finished since the last frame.
    pub fn update(&mut self, context: &Context) {
        self.recent.extend(finished(&mut self.reading_recent).unwrap_or_default());
        if let Some((slot, path)) = self.dialog.chosen(context) {
            self.open(context, slot, path);
        }
        let Some(Loaded { slot, tried, result }) = finished(&mut self.loading) else { return };
        if slot == Slot::Room {
            self.cursor = Some(tried.clone());
        }
        let Some((paths, notes)) = result else { return };
        // The host may have saved since the loading began.
        context.host.mark_modified();
        self.notes = notes;
        if slot == Slot::Layout {
            context.set(Control::Layout, (LAYOUT_IDS.len() - 1) as f32);
        }
        if slot.holds_room() && !paths.is_empty() {
            self.remember(context, tried);
        }
        if slot == Slot::Room {
            self.room_paths = paths;
        }
    }

    fn remember(&mut self, context: &Context, path: PathBuf) {
        self.recent.retain(|known| *known != path);
        self.recent.insert(0, path);
        self.recent.truncate(RECENT_FILES);
        let lines =
            self.recent.iter().filter_map(|path| path.to_str()).collect::<Vec<_>>().join("\n");
        if let Some(path) = self.recent_path.clone() {
            // The list is a convenience, and not worth an error.
            context.tasks.spawn(move |_| {
                Ok(path
                    .parent()
                    .map(std::fs::create_dir_all)
                    .map(|_| files::write_whole(&path, lines.as_bytes())))
            });
        }
    }
}

type Change = Box<dyn FnOnce(&mut Assets)>;

/// How a file changes the assets, the files that were read, and any warnings.
fn read(
    slot: Slot,
    path: &Path,
    assets: &Assets,
) -> Result<(Change, Vec<PathBuf>, Vec<String>), FileError> {
    let change: Change = match slot {
        Slot::Room | Slot::RightRoom => {
            let files::Opened { content: recording, notes, paths } =
                files::open_room(&[path.to_owned()], files::Told::default())?;
            let change = move |assets: &mut Assets| {
                if slot == Slot::Room {
                    (assets.room, assets.positions) = (recording, Vec::new())
                } else {
                    assets.right_room = Some(recording)
                }
            };
            let mut notes: Vec<_> = notes.iter().map(FileError::brief).collect();
            if slot == Slot::Room && !assets.positions.is_empty() {
                notes.push(format!("The positions of {} have gone with it", assets.room.name()));
            }
            return Ok((Box::new(change), paths, notes));
        }
        Slot::Position => {
            let files::Opened { content, notes, paths } = files::open_positions(
                path,
                &assets.room,
                &assets.positions,
                files::Told::default(),
            )?;
            let change = Box::new(|assets: &mut Assets| assets.positions = content);
            return Ok((change, paths, notes.iter().map(FileError::brief).collect()));
        }
        Slot::Head => {
            let head = Arc::new(files::read_head(path)?);
            Box::new(|assets| assets.head = Some(head))
        }
        Slot::Correction => {
            let correction = files::read_correction(path)?;
            Box::new(|assets| assets.correction = Some(correction))
        }
        Slot::Layout => {
            let layout = files::read_layout(path)?;
            Box::new(|assets| assets.layout = Some(layout))
        }
    };
    Ok((change, Vec::new(), Vec::new()))
}

/// A file that cannot be read leaves everything as it was, and an error to show.
fn install(
    read: Result<(Change, Vec<PathBuf>, Vec<String>), FileError>,
    session: &Session,
) -> Option<(Vec<PathBuf>, Vec<String>)> {
    let (change, paths, notes) =
        read.inspect_err(|error| *session.error.lock() = Some(error.brief())).ok()?;
    session.change_assets(change);
    Some((paths, notes))
}
