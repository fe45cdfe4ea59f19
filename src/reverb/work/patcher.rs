//! Finds the patch for some settings, and renders it only if no instance has it.

use std::sync::Arc;

use super::recipe::{Fault, Fitting, Recipe};
use crate::progress::{Cancelled, Progress};
use crate::reverb::play::{HeadBank, Patch};
use crate::reverb::render::{Fit, HeadChoice, Renderer, Sources};
use crate::reverb::settings::{Cast, Control, Controls, Format, Stage, Topic};
use crate::room::Recording;
use crate::shelf::{Memo, Shelf};
use crate::sirr::Target;

static PATCHES: Shelf<Key, Patch> = Shelf::new();
static BANKS: Shelf<BankKey, HeadBank> = Shelf::new();

/// With whether it is prompt, and the size of its partitions.
type BankKey = (HeadChoice, bool, usize);

/// All that a patch depends on.
#[derive(PartialEq)]
struct Key {
    recordings: Vec<Recording>,
    cast: Cast,
    head: Option<HeadChoice>,
    format: Format,
    controls: Controls,
    is_turnable: bool,
    divisor: u32,
    fitting: Fitting,
}

#[derive(Default)]
pub struct Patcher {
    pub renderer: Renderer,
    patch: Memo<Key, Patch>,
    bank: Memo<BankKey, HeadBank>,
}

impl Patcher {
    /// `sources` are the renderer's for these settings. If it `is_turnable`, ears are left to the player.
    pub fn patch(
        &mut self,
        fit: &Fit,
        sources: &Sources,
        is_turnable: bool,
        fitting: Fitting,
        progress: Progress,
    ) -> Result<Arc<Patch>, Fault> {
        let (mut settings, rate_hz) = (fit.settings.clone(), fitting.pulse.rate_hz);
        let head = (settings.played_format() == Format::Binaural)
            .then(|| HeadChoice::new(&settings, rate_hz));
        let is_turnable = is_turnable && head.is_some();
        let is_head_rendered = head.is_some() && !is_turnable;
        settings.controls = settings.controls.taking(&Controls::default(), |spec| {
            spec.stage == Stage::Live || (spec.topic == Topic::Listener && !is_head_rendered)
        });
        let key = Key {
            recordings: settings.recordings(sources.cast.count()).into_iter().cloned().collect(),
            cast: sources.cast.clone(),
            head: head.clone(),
            format: settings.format.clone(),
            controls: settings.controls,
            is_turnable,
            divisor: fit.divisor,
            fitting,
        };

        let target = match self.renderer.target(
            &settings,
            rate_hz / fit.divisor,
            progress.part(0.0, 0.0),
        )? {
            Target::Preview(layout, _) if is_turnable => Target::Speakers(layout),
            Target::Ears(_) if is_turnable => Target::Ambisonic { order: 1 },
            target => target,
        };
        let bank = head
            .map(|head| self.bank(head, &settings.controls, fitting, progress.part(0.0, 0.0)))
            .transpose()?;
        if bank.is_none() {
            self.bank = Memo::default();
        }
        let recipe = Recipe {
            settings: &settings,
            sources,
            target,
            bank,
            divisor: fit.divisor as usize,
            fitting,
        };
        self.patch.try_get(&PATCHES, key, progress, || recipe.patch(progress).map(Arc::new))?
    }

    fn bank(
        &mut self,
        head: HeadChoice,
        controls: &Controls,
        fitting: Fitting,
        progress: Progress,
    ) -> Result<Arc<HeadBank>, Cancelled> {
        let (is_prompt, partition_frames) =
            (controls.is_on(Control::Trim), fitting.piece_frames().next_power_of_two());
        self.bank.get(&BANKS, (head.clone(), is_prompt, partition_frames), progress, || {
            let hrtf = head.hrtf(&mut Memo::default(), progress)?;
            Ok(Arc::new(HeadBank::new(&hrtf, is_prompt, fitting.pulse, partition_frames)))
        })
    }
}
