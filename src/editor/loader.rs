//! Loads rooms and other files away from the GUI thread, and remembers where the rooms came from.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::context::{Context, Request};
use super::places::{Asset, Input, Slot};
use super::recent::Recent;
use super::tasks::{Task, finished};
use crate::capture;
use crate::files::{self, FileError, Opened, Told};
use crate::reverb::{Assets, Control, LAYOUT_IDS};
use crate::room::{BUILT_IN_NAMES, BUILT_IN_TITLES, Recording};

/// More than both sides can undo their way back to.
const MOST_ORIGINS: usize = 256;

/// Where a room came from. It may come back, by an undo or from the other side.
struct Origin {
    /// The room itself is not held, or every one that was heard would stay in memory.
    identity: (String, usize),
    /// Its file, or a built-in room's name.
    path: PathBuf,
    /// Every file that went into it.
    paths: Vec<PathBuf>,
    notes: Vec<String>,
}

fn identity(room: &Recording) -> (String, usize) {
    (room.name().to_owned(), std::ptr::from_ref(room.signal()).addr())
}

type Change = Box<dyn FnOnce(&mut Assets) + Send>;

enum Found {
    Change(Opened<Change>),
    /// It was opened as a room, and is the recording of a sweep.
    Sweep,
}

type Loaded = (Asset, PathBuf, Result<Found, FileError>);

pub struct Loader {
    pub recent: Recent,
    origins: VecDeque<Origin>,
    /// A room that is opening or has failed to, so that a step moves on from it. It holds as long
    /// as the count of the assets' changes does.
    tried: Option<(PathBuf, u64)>,
    /// Of the latest file, if that was not the room.
    other_notes: Vec<String>,
    loading: Option<Task<Loaded>>,
}

impl Loader {
    pub fn new(recent: Recent) -> Self {
        let origins = VecDeque::new();
        Self { recent, origins, tried: None, other_notes: Vec::new(), loading: None }
    }

    pub fn is_loading(&self) -> bool {
        self.loading.is_some()
    }

    /// Unknown for a room that came with the project.
    fn origin(&self, context: &Context) -> Option<&Origin> {
        let playing = identity(&context.session.assets().room);
        self.origins.iter().find(|origin| origin.identity == playing)
    }

    /// The file of the room that was chosen last, or a built-in room's name.
    pub fn cursor(&self, context: &Context) -> Option<&Path> {
        let tried = self.tried.as_ref().filter(|it| it.1 == context.session.assets_changes());
        let built_in = || {
            let assets = context.session.assets();
            let index = BUILT_IN_TITLES.iter().position(|title| *title == assets.room.name())?;
            Some(Path::new(BUILT_IN_NAMES[index]))
        };
        let known = tried.map(|it| &it.0).or_else(|| Some(&self.origin(context)?.path));
        known.map(PathBuf::as_path).or_else(built_in)
    }

    /// The files of the room that plays.
    pub fn room_paths(&self, context: &Context) -> &[PathBuf] {
        self.origin(context).map_or(&[], |origin| &origin.paths)
    }

    /// What the user should know of the files that play.
    pub fn notes(&self, context: &Context) -> impl Iterator<Item = &String> {
        self.origin(context).into_iter().flat_map(|origin| &origin.notes).chain(&self.other_notes)
    }

    pub fn open(&mut self, context: &Context, asset: Asset, path: PathBuf) {
        if asset == Asset::Room {
            self.tried = Some((path.clone(), context.session.assets_changes()));
        }
        self.start(context, asset, move || Some(path));
    }

    /// Opens the next room in the same folder, or the one before, and wraps round.
    pub fn step(&mut self, context: &Context, forwards: bool) {
        let cursor = self.cursor(context).map(Path::to_owned);
        let own = self.room_paths(context).to_vec();
        self.start(context, Asset::Room, move || {
            let folder = cursor.as_deref().and_then(Path::parent);
            let listing = folder
                .filter(|folder| !folder.as_os_str().is_empty())
                .and_then(|folder| files::list(folder, Slot::ROOM.extensions()).ok());
            let mut rooms =
                listing.map_or_else(|| BUILT_IN_NAMES.map(PathBuf::from).into(), |it| it.files);
            if !forwards {
                rooms.reverse();
            }
            let here = rooms.iter().position(|path| Some(path) == cursor.as_ref());
            rooms.rotate_left(here.map_or(0, |here| here + 1));
            // The other files of a set are the same room.
            let other = rooms.into_iter().find(|path| own.len() < 2 || !own.contains(path));
            other.or(cursor)
        });
    }

    /// A file that is still opening was chosen for something that no longer plays.
    pub fn cancel(&mut self) {
        (self.loading, self.tried) = (None, None);
        self.other_notes.clear();
    }

    fn start(
        &mut self,
        context: &Context,
        asset: Asset,
        choose: impl FnOnce() -> Option<PathBuf> + Send + 'static,
    ) {
        let assets = context.session.assets();
        self.loading = context.tasks.spawn(move |_| {
            let path = choose().unwrap_or_default();
            let found = read(asset, &path, &assets);
            Ok((asset, path, found))
        });
    }

    /// Takes in whatever has finished since the last frame.
    pub fn update(&mut self, context: &Context) {
        self.recent.update();
        let Some((asset, path, found)) = finished(&mut self.loading) else { return };
        if asset == Asset::Room {
            self.tried = Some((path.clone(), context.session.assets_changes()));
        }
        match found {
            Ok(Found::Change(opened)) => self.install(context, asset, path, opened),
            Ok(Found::Sweep) => context.ask(Request::Open(Slot::Measuring(Input::Recording), path)),
            Err(error) => context.fail(error.brief()),
        }
    }

    /// For a room that has been measured from these files.
    pub fn adopt(&mut self, context: &Context, room: Recording, paths: Vec<PathBuf>) {
        let path = paths.first().cloned().unwrap_or_default();
        let opened = Opened { content: replacing_room(room), notes: Vec::new(), paths };
        self.install(context, Asset::Room, path, opened);
    }

    fn install(&mut self, context: &Context, asset: Asset, path: PathBuf, opened: Opened<Change>) {
        let (Opened { content, notes, paths }, before) = (opened, context.session.assets());
        context.change_assets(content);
        self.other_notes = notes.iter().map(FileError::brief).collect();
        if matches!(asset, Asset::Room | Asset::RightRoom) && !paths.is_empty() {
            self.recent.add(context.tasks, path.clone());
        }
        if asset == Asset::Layout {
            context.set(Control::Layout, (LAYOUT_IDS.len() - 1) as f32);
        }
        if asset == Asset::Room {
            *context.session.kept_state.lock() = None;
            let (identity, notes) =
                (identity(&context.session.assets().room), std::mem::take(&mut self.other_notes));
            self.origins.push_front(Origin { identity, path, paths, notes });
            self.origins.truncate(MOST_ORIGINS);
            if !before.positions.is_empty() {
                let name = before.room.name();
                self.other_notes.push(format!("The positions of {name} have gone with it"));
            }
        }
    }
}

fn replacing_room(room: Recording) -> Change {
    Box::new(|assets| (assets.room, assets.positions) = (room, Vec::new()))
}

fn read(asset: Asset, path: &Path, assets: &Assets) -> Result<Found, FileError> {
    fn changing<T>(opened: Opened<T>, change: impl FnOnce(T) -> Change) -> Opened<Change> {
        Opened { content: change(opened.content), notes: opened.notes, paths: opened.paths }
    }
    let room = || files::open_room(&[path.to_owned()], Told::default());
    let alone = |content: Change| Opened { content, notes: Vec::new(), paths: Vec::new() };
    Ok(Found::Change(match asset {
        Asset::Room => match capture::open_unless_sweep(path)? {
            Some(opened) => changing(opened, replacing_room),
            None => return Ok(Found::Sweep),
        },
        Asset::RightRoom => {
            changing(room()?, |room| Box::new(|assets| assets.right_room = Some(room)))
        }
        Asset::Position => changing(
            files::open_positions(path, &assets.room, &assets.positions, Told::default())?,
            |positions| Box::new(|assets| assets.positions = positions),
        ),
        Asset::Head => {
            let head = Arc::new(files::read_head(path)?);
            alone(Box::new(|assets| assets.head = Some(head)))
        }
        Asset::Correction => {
            let correction = files::read_correction(path)?;
            alone(Box::new(|assets| assets.correction = Some(correction)))
        }
        Asset::Layout => {
            let layout = files::read_layout(path)?;
            alone(Box::new(|assets| assets.layout = Some(layout)))
        }
    }))
}
