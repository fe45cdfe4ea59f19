//! The head that some settings ask for, at the rate of a rendering.

use std::sync::Arc;

use crate::files::built_in_head;
use crate::progress::{Cancelled, Progress};
use crate::reverb::settings::{Control, Settings};
use crate::shelf::{Memo, Shelf};
use crate::space::{Head, Hrtf, Tuning};

static HRTFS: Shelf<HeadChoice, Hrtf> = Shelf::new();

#[derive(Clone)]
pub struct HeadChoice {
    head: Arc<Head>,
    rate_hz: u32,
    tuning: Tuning,
}

impl PartialEq for HeadChoice {
    fn eq(&self, other: &Self) -> bool {
        (self.rate_hz, self.tuning) == (other.rate_hz, other.tuning)
            && (Arc::ptr_eq(&self.head, &other.head) || self.head == other.head)
    }
}

impl HeadChoice {
    pub fn new(settings: &Settings, rate_hz: u32) -> Self {
        let is_on = |control| settings.controls.is_on(control);
        let tuning = match &settings.assets.head {
            Some(head) if !is_on(Control::EqualizeHead) => {
                let is_levelled = is_on(Control::Normalize) && !head.keeps_gain;
                if is_levelled { Tuning::Levelled } else { Tuning::AsMeasured }
            }
            _ => Tuning::Equalised,
        };
        Self { head: settings.assets.head.clone().unwrap_or_else(built_in_head), rate_hz, tuning }
    }

    pub fn hrtf(
        &self,
        memo: &mut Memo<Self, Hrtf>,
        progress: Progress,
    ) -> Result<Arc<Hrtf>, Cancelled> {
        memo.get(&HRTFS, self.clone(), progress, || {
            Ok(Arc::new(self.head.at_rate(self.rate_hz, self.tuning)))
        })
    }
}
