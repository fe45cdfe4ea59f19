//! The scale of an X11 desktop. Windows and macOS tell each window its own.

#[cfg(not(target_os = "linux"))]
pub struct Desktop;

#[cfg(not(target_os = "linux"))]
impl Desktop {
    pub fn connect() -> Option<Self> {
        None
    }

    pub fn scale(&self) -> Option<f32> {
        None
    }
}

#[cfg(target_os = "linux")]
pub use x11::Desktop;

#[cfg(target_os = "linux")]
mod x11 {
    use x11rb::protocol::xproto::{AtomEnum, ConnectionExt};
    use x11rb::rust_connection::RustConnection;

    use crate::plugin::geometry::SCALES;

    const PLAIN_DPI: f32 = 96.0;

    /// Keep it for as long as the window: a server resets when its last client leaves, and drops
    /// any that connects meanwhile.
    pub struct Desktop {
        x11: RustConnection,
        screen: usize,
    }

    impl Desktop {
        pub fn connect() -> Option<Self> {
            RustConnection::connect(None).ok().map(|(x11, screen)| Self { x11, screen })
        }

        /// The largest that is announced, since a desktop sets one of these and leaves the others at 1.
        pub fn scale(&self) -> Option<f32> {
            let resources = x11rb::resource_manager::new_from_default(&self.x11).ok();
            let dpi =
                resources.and_then(|resources| resources.get_value::<f32>("Xft.dpi", "").ok()?);
            let settings = settings(&self.x11, self.screen).unwrap_or_default();
            let variable = |name| std::env::var(name).ok()?.trim().parse().ok();
            let scales = [
                dpi.map(|dpi| dpi / PLAIN_DPI),
                integer(&settings, "Xft/DPI").map(|dpi| dpi as f32 / 1024.0 / PLAIN_DPI),
                integer(&settings, "Gdk/WindowScalingFactor").map(|factor| factor as f32),
                variable("GDK_SCALE"),
                variable("QT_SCALE_FACTOR"),
            ];
            scales.into_iter().flatten().filter(|scale| SCALES.contains(scale)).reduce(f32::max)
        }
    }

    /// The list that freedesktop.org's XSETTINGS describes.
    fn settings(x11: &RustConnection, screen: usize) -> Option<Vec<u8>> {
        let atom =
            |name: &str| Some(x11.intern_atom(true, name.as_bytes()).ok()?.reply().ok()?.atom);
        let owner = x11
            .get_selection_owner(atom(&format!("_XSETTINGS_S{screen}"))?)
            .ok()?
            .reply()
            .ok()?
            .owner;
        let list = x11.get_property(
            false,
            owner,
            atom("_XSETTINGS_SETTINGS")?,
            AtomEnum::ANY,
            0,
            u32::MAX / 4,
        );
        Some(list.ok()?.reply().ok()?.value)
    }

    /// After a header of 12 bytes, each setting has a type, a name, a serial number and a value.
    fn integer(settings: &[u8], wanted: &str) -> Option<usize> {
        const INTEGER: u8 = 0;
        const STRING: u8 = 1;
        const COLOUR_BYTES: usize = 8;
        let is_big_endian = *settings.first()? == 1;
        let number = |start: usize, length: usize| {
            let (bytes, push) =
                (settings.get(start..start + length)?.iter(), |sum: usize, &byte: &u8| {
                    sum << 8 | usize::from(byte)
                });
            Some(if is_big_endian { bytes.fold(0, push) } else { bytes.rev().fold(0, push) })
        };
        let mut start = 12;
        loop {
            let name = settings.get(start + 4..start + 4 + number(start + 2, 2)?)?;
            let value = start + 4 + name.len().next_multiple_of(4) + 4;
            start = value
                + match settings[start] {
                    INTEGER if name == wanted.as_bytes() => return number(value, 4),
                    INTEGER => 4,
                    STRING => 4 + number(value, 4)?.next_multiple_of(4),
                    _ => COLOUR_BYTES,
                };
        }
    }

    #[cfg(test)]
    mod tests {
        use super::integer;

        #[test]
        fn a_setting_is_found_behind_others_of_every_type_and_a_cut_off_list_has_none() {
            let list = [
                &b"\0\0\0\0\x07\0\0\0\x03\0\0\0"[..],
                b"\x01\0\x05\0Theme\0\0\0\0\0\0\0\x05\0\0\0Plain\0\0\0",
                b"\x02\0\x03\0Ink\0\0\0\0\0rrggbbaa",
                b"\0\0\x07\0Xft/DPI\0\0\0\0\0\0\x40\x02\0",
            ]
            .concat();
            assert_eq!(integer(&list, "Xft/DPI"), Some(144 * 1024));
            assert!((0..list.len()).all(|length| integer(&list[..length], "Xft/DPI").is_none()));
        }
    }
}
