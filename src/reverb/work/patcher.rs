//! Finds the patch for some settings, and renders it only if no instance has it.

use std::sync::{Arc, Weak};

use super::draft::opening_sources;
use super::recipe::{Fault, Fitting, Recipe};
use crate::progress::{Cancelled, Progress};
use crate::reverb::play::{HeadBank, Patch};
use crate::reverb::render::{Fit, HeadChoice, Renderer, Sources};
use crate::reverb::settings::{Cast, Control, Controls, Format, Settings, Stage, Topic};
use crate::room::Recording;
use crate::shelf::{Memo, Shelf};
use crate::sirr::Target;

static PATCHES: Shelf<Key, Patch> = Shelf::new();
static BANKS: Shelf<BankKey, HeadBank> = Shelf::new();

/// With whether it is prompt, and the size of its partitions.
type BankKey = (HeadChoice, bool, usize);

/// All that a patch depends on.
#[derive(Clone, PartialEq)]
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

impl Key {
    /// If it `is_turnable`, ears are left to the player.
    fn new(
        Fit { settings, divisor, .. }: &Fit,
        cast: &Cast,
        is_turnable: bool,
        fitting: Fitting,
    ) -> Self {
        let head = (settings.played_format() == Format::Binaural)
            .then(|| HeadChoice::new(settings, fitting.pulse.rate_hz));
        let is_turnable = is_turnable && head.is_some();
        let is_head_rendered = head.is_some() && !is_turnable;
        Self {
            recordings: settings.recordings(cast.count()).into_iter().cloned().collect(),
            cast: cast.clone(),
            head,
            format: settings.format.clone(),
            controls: settings.controls.taking(&Controls::default(), |spec| {
                spec.stage == Stage::Live || (spec.topic == Topic::Listener && !is_head_rendered)
            }),
            is_turnable,
            divisor: *divisor,
            fitting,
        }
    }

    /// Whether it has other rooms, and a tail with the same feeds and channels.
    fn can_lend_tail_to(&self, other: &Self) -> bool {
        let shape = |key: &Self| (key.head.is_some(), key.is_turnable);
        (&self.cast, &self.format, shape(self)) == (&other.cast, &other.format, shape(other))
            && self.recordings != other.recordings
    }
}

#[derive(Default)]
pub struct Patcher {
    pub renderer: Renderer,
    patch: Memo<Key, Patch>,
    bank: Memo<BankKey, HeadBank>,
    /// The last that was finished, for as long as the player has it.
    latest: Option<(Key, Weak<Patch>)>,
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
        let key = Key::new(fit, &sources.cast, is_turnable, fitting);
        let recipe = self.recipe(&key, fit, sources, progress)?;
        let patch = self
            .patch
            .try_get(&PATCHES, key.clone(), progress, || recipe.patch(progress).map(Arc::new))??;
        self.latest = Some((key, Arc::downgrade(&patch)));
        Ok(patch)
    }

    /// A stand-in for that, if the rooms are new and will take a while.
    pub fn draft(
        &mut self,
        fit: &Fit,
        cast: &Cast,
        is_turnable: bool,
        fitting: Fitting,
        progress: Progress,
    ) -> Result<Option<Arc<Patch>>, Fault> {
        let key = Key::new(fit, cast, is_turnable, fitting);
        let lender = self.latest.as_ref().filter(|(latest, _)| latest.can_lend_tail_to(&key));
        let Some(playing) =
            lender.and_then(|(_, patch)| patch.upgrade()).filter(|_| !PATCHES.has(&key))
        else {
            return Ok(None);
        };
        let Some(sources) = opening_sources(fit, cast, fitting.pulse.rate_hz, progress)? else {
            return Ok(None);
        };
        let mut recipe = self.recipe(&key, fit, &sources, progress)?;
        // Length is a share of the whole room, and not of its opening.
        recipe.settings.controls = recipe.settings.controls.with(Control::Length, 100.0);
        let patch = Arc::new(recipe.draft(&playing)?);
        self.latest = Some((key, Arc::downgrade(&patch)));
        Ok(Some(patch))
    }

    fn recipe<'a>(
        &mut self,
        key: &Key,
        fit: &Fit,
        sources: &'a Sources,
        progress: Progress,
    ) -> Result<Recipe<'a>, Cancelled> {
        let (settings, fitting) =
            (Settings { controls: key.controls, ..fit.settings.clone() }, key.fitting);
        let (rate_hz, progress) = (fitting.pulse.rate_hz / fit.divisor, progress.part(0.0, 0.0));
        let target = match self.renderer.target(&settings, rate_hz, progress)? {
            Target::Preview(layout, _) if key.is_turnable => Target::Speakers(layout),
            Target::Ears(_) if key.is_turnable => Target::Ambisonic { order: 1 },
            target => target,
        };
        let bank = key
            .head
            .clone()
            .map(|head| self.bank(head, &key.controls, fitting, progress))
            .transpose()?;
        if bank.is_none() {
            self.bank = Memo::default();
        }
        Ok(Recipe { settings, sources, target, bank, divisor: fit.divisor as usize, fitting })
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
