//! An X11 display, and the host's window around an editor.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    AtomEnum, ConfigureWindowAux, ConnectionExt, CreateWindowAux, ImageFormat, PropMode,
    WindowClass,
};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

use super::plugin::Plugin;

/// Only a hang reaches this.
const PATIENCE: Duration = Duration::from_secs(120);
const TICK: Duration = Duration::from_millis(15);

/// The display that `DISPLAY` names.
pub struct Screen {
    x11: RustConnection,
    root: u32,
}

/// A window of the host's at the screen's top left.
pub struct Window<'a> {
    screen: &'a Screen,
    id: u32,
}

/// What a window shows.
#[derive(PartialEq)]
pub struct Picture {
    /// In pixels.
    pub size: [u32; 2],
    /// Red, green and blue, row by row.
    pub pixels: Vec<[u8; 3]>,
}

impl Screen {
    /// Connects to the display.
    pub fn open() -> Result<Self> {
        let (x11, screen) = x11rb::connect(None).context("there is no X11 display")?;
        Ok(Self { root: x11.setup().roots[screen].root, x11 })
    }

    /// Announces a density, as a desktop does.
    pub fn set_dpi(&self, dpi: f64) -> Result<()> {
        let text = format!("Xft.dpi:\t{dpi}\n");
        let (name, kind) = (AtomEnum::RESOURCE_MANAGER, AtomEnum::STRING);
        Ok(self
            .x11
            .change_property8(PropMode::REPLACE, self.root, name, kind, text.as_bytes())?
            .check()?)
    }

    /// Gives xdotool's commands, such as `mousemove 90 90 click 1`.
    pub fn input(&self, commands: &str) -> Result<()> {
        let status = Command::new("xdotool").args(commands.split_whitespace()).status();
        ensure!(status.context("xdotool could not be started")?.success(), "xdotool failed");
        Ok(())
    }

    /// Puts an editor that has been created into a window of the size that it wants.
    pub fn show(&self, plugin: &mut dyn Plugin) -> Result<Window<'_>> {
        let size = plugin.editor_size()?;
        self.show_in(size, plugin)
    }

    /// Likewise, for a host that has settled on a size before.
    pub fn show_in(&self, size: [u32; 2], plugin: &mut dyn Plugin) -> Result<Window<'_>> {
        let (id, [width, height]) = (self.x11.generate_id()?, size.map(|side| side as u16));
        let (class, values) = (WindowClass::INPUT_OUTPUT, CreateWindowAux::new());
        self.x11.create_window(0, id, self.root, 0, 0, width, height, 0, class, 0, &values)?;
        self.x11.map_window(id)?.check()?;
        let window = Window { screen: self, id };
        plugin.attach(id)?;
        window.idle(plugin)?;
        Ok(window)
    }
}

impl Window<'_> {
    /// One turn of the host's event loop.
    pub fn idle(&self, plugin: &mut dyn Plugin) -> Result<()> {
        plugin.idle();
        let granted = plugin.notices().granted_size.lock().unwrap().take();
        granted.map_or(Ok(()), |size| self.resize(size))
    }

    /// Runs the event loop until something has happened.
    pub fn wait(
        &self,
        plugin: &mut dyn Plugin,
        what: &str,
        mut is_done: impl FnMut(&mut dyn Plugin) -> Result<bool>,
    ) -> Result<()> {
        let start = Instant::now();
        while !is_done(plugin)? {
            ensure!(start.elapsed() < PATIENCE, "it never came to {what}");
            std::thread::sleep(TICK);
            self.idle(plugin)?;
        }
        Ok(())
    }

    /// What the window shows once that has stood still for a while. `each_turn` may play the audio.
    pub fn picture_at_rest(
        &self,
        plugin: &mut dyn Plugin,
        still: Duration,
        mut each_turn: impl FnMut() -> Result<()>,
    ) -> Result<Picture> {
        let (mut picture, mut still_since) = (self.picture()?, Instant::now());
        self.wait(plugin, "rest", |_| {
            each_turn()?;
            let now = self.picture()?;
            if now != picture || now.pixels.iter().all(|&pixel| pixel == now.pixels[0]) {
                (picture, still_since) = (now, Instant::now());
            }
            // Fetching a picture takes the time that the editor needs to draw.
            std::thread::sleep(4 * TICK);
            Ok(still_since.elapsed() >= still)
        })?;
        Ok(picture)
    }

    /// Resizes the host's window alone.
    pub fn resize(&self, [width, height]: [u32; 2]) -> Result<()> {
        Ok(self
            .screen
            .x11
            .configure_window(self.id, &ConfigureWindowAux::new().width(width).height(height))?
            .check()?)
    }

    /// The size of this window, and then of each that the plugin has put in it.
    pub fn sizes(&self) -> Result<Vec<[u32; 2]>> {
        let x11 = &self.screen.x11;
        let size = |id| {
            Ok(x11
                .get_geometry(id)?
                .reply()
                .map(|size| [size.width, size.height].map(u32::from))?)
        };
        [self.id].into_iter().chain(x11.query_tree(self.id)?.reply()?.children).map(size).collect()
    }

    /// What the window shows now.
    pub fn picture(&self) -> Result<Picture> {
        let size = self.sizes()?[0];
        let [width, height] = size.map(|side| side as u16);
        let bytes = self
            .screen
            .x11
            .get_image(ImageFormat::Z_PIXMAP, self.id, 0, 0, width, height, u32::MAX)?
            .reply()?
            .data;
        ensure!(
            bytes.len() == 4 * (size[0] * size[1]) as usize,
            "the display does not have 24-bit colour"
        );
        Ok(Picture {
            size,
            pixels: bytes.chunks(4).map(|pixel| [pixel[2], pixel[1], pixel[0]]).collect(),
        })
    }

    /// Destroys the editor and then this window, at once, as a host may.
    pub fn close(self, plugin: &mut dyn Plugin) -> Result<()> {
        plugin.destroy_editor()
    }
}

impl Drop for Window<'_> {
    fn drop(&mut self) {
        let _ = self.screen.x11.destroy_window(self.id).map(|request| request.check());
    }
}

impl Picture {
    /// Writes a PNG file.
    pub fn save(&self, path: &Path) -> Result<()> {
        let file = std::fs::File::create(path).with_context(|| path.display().to_string())?;
        let mut encoder = png::Encoder::new(file, self.size[0], self.size[1]);
        encoder.set_color(png::ColorType::Rgb);
        Ok(encoder.write_header()?.write_image_data(self.pixels.as_flattened())?)
    }
}
