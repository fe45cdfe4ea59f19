//! Opens the bundled CLAP's real window under X11, and saves a picture of it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, Window};
use clap::Args;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, CreateWindowAux, ImageFormat, WindowClass};
use x11rb::rust_connection::RustConnection;
use xtask::{Audio, Plugin};

use crate::build::{BUNDLES, Build, output};

/// The maps are there once the picture has stood still for this long.
const STILL: Duration = Duration::from_millis(2500);
const PATIENCE: Duration = Duration::from_secs(90);
const BLOCK_FRAMES: usize = 2400;

#[derive(Args)]
pub struct Screenshot {
    /// A room's file, or studio, hall or church
    room: OsString,
    /// The PNG file to write
    picture: PathBuf,
    /// The bus, as `sirrus layouts` names it
    #[arg(long, default_value = "7.1.4")]
    bus: String,
    /// The window's width and height
    #[arg(long, num_args = 2, default_values_t = [1100, 700])]
    size: Vec<u16>,
    /// Arguments for xdotool, such as "mousemove 90 90 click 1". Each gives one more picture, numbered
    #[arg(long, value_name = "INPUT")]
    then: Vec<String>,
    #[command(flatten)]
    build: Build,
    /// Options of `sirrus preset`
    #[arg(last = true)]
    options: Vec<OsString>,
}

/// A host's window, with the plugin's editor in it and its audio running.
struct Stage {
    x11: RustConnection,
    window: u32,
    size: [u16; 2],
    plugin: Plugin,
    audio: Audio,
}

impl Screenshot {
    pub fn run(&self) -> Result<()> {
        if std::env::var_os("DISPLAY").is_none_or(|display| display.is_empty()) {
            let screen = format!("-screen 0 {}x{}x24", self.size[0], self.size[1]);
            return output(
                Command::new("xvfb-run")
                    .args(["-a", "-s", &screen])
                    .arg(std::env::current_exe()?)
                    .args(std::env::args_os().skip(1)),
            )
            .map(drop);
        }
        let built = self.build.run()?;
        let mut plugin = Plugin::new(&xtask::load_bundle(&built.bundle(BUNDLES[1]))?)?;
        plugin.select(&self.bus)?;
        plugin.load(&built.state([&self.room].into_iter().chain(&self.options))?)?;

        let mut stage = Stage::open(plugin, [self.size[0], self.size[1]])?;
        stage.save(&self.picture)?;
        for (input, number) in self.then.iter().zip(1..) {
            output(Command::new("xdotool").args(input.split_whitespace()))?;
            stage.save(&self.picture.with_extension(format!("{number}.png")))?;
        }
        stage.close()
    }
}

impl Stage {
    fn open(mut plugin: Plugin, size: [u16; 2]) -> Result<Self> {
        let (x11, screen) = x11rb::connect(None).context("there is no X11 display")?;
        let (window, root) = (x11.generate_id()?, x11.setup().roots[screen].root);
        x11.create_window(
            0,
            window,
            root,
            0,
            0,
            size[0],
            size[1],
            0,
            WindowClass::INPUT_OUTPUT,
            0,
            &CreateWindowAux::new(),
        )?;
        x11.map_window(window)?.check()?;

        let audio = plugin.activate(48_000, BLOCK_FRAMES)?;
        let (gui, handle) = plugin.gui()?;
        gui.create(&handle, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false })?;
        // SAFETY: the window outlives the editor, which `close` destroys first.
        unsafe { gui.set_parent(&handle, Window::from_x11_handle(window.into())) }?;
        gui.show(&handle)?;
        gui.set_size(&handle, GuiSize { width: size[0].into(), height: size[1].into() })?;
        Ok(Self { x11, window, size, plugin, audio })
    }

    fn save(&mut self, path: &Path) -> Result<()> {
        let (start, mut still_since, mut pixels) = (Instant::now(), Instant::now(), Vec::new());
        while still_since.elapsed() < STILL {
            self.audio.process(BLOCK_FRAMES)?;
            self.plugin.idle();
            std::thread::sleep(Duration::from_millis(50));
            let now = self
                .x11
                .get_image(
                    ImageFormat::Z_PIXMAP,
                    self.window,
                    0,
                    0,
                    self.size[0],
                    self.size[1],
                    u32::MAX,
                )?
                .reply()?
                .data;
            let is_blank = now.chunks(4).all(|pixel| pixel == &now[..4]);
            if is_blank || now != pixels {
                (still_since, pixels) = (Instant::now(), now);
            }
            if start.elapsed() > PATIENCE {
                bail!("the window never came to rest");
            }
        }
        ensure!(
            pixels.len() == 4 * usize::from(self.size[0]) * usize::from(self.size[1]),
            "the display does not have 24-bit colour"
        );
        let mut encoder = png::Encoder::new(
            std::fs::File::create(path).with_context(|| path.display().to_string())?,
            self.size[0].into(),
            self.size[1].into(),
        );
        encoder.set_color(png::ColorType::Rgb);
        encoder.write_header()?.write_image_data(
            &pixels.chunks(4).flat_map(|pixel| [pixel[2], pixel[1], pixel[0]]).collect::<Vec<_>>(),
        )?;
        eprintln!("Wrote {}", path.display());
        Ok(())
    }

    fn close(mut self) -> Result<()> {
        let (gui, handle) = self.plugin.gui()?;
        gui.destroy(&handle);
        self.plugin.deactivate(self.audio);
        Ok(())
    }
}
