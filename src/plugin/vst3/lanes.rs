//! A block's automation. In VST3 a parameter moves in a straight line from each point to the next.

use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::kResultOk;

use crate::plugin::parameter::Parameter;
use crate::plugin::values::Values;

/// A frame of the block, and a position.
type Point = (i32, f64);

#[derive(Clone, Copy)]
struct Lane<'a> {
    parameter: Parameter,
    queue: ComRef<'a, IParamValueQueue>,
    /// The last point that has been passed, and the number of the next.
    passed: Point,
    next: i32,
}

/// Dropping it leaves each parameter at its last point.
pub struct Lanes<'a> {
    values: &'a Values,
    /// None for a block with no automation, which then need not fill the list.
    lanes: Option<[Option<Lane<'a>>; Parameter::COUNT]>,
}

impl<'a> Lanes<'a> {
    /// # Safety
    /// `changes` is null, or alive for as long as the result.
    pub unsafe fn new(changes: *mut IParameterChanges, values: &'a Values) -> Self {
        let mut lanes = None;
        // SAFETY: as the caller promises, and the queues live as long as their list.
        unsafe {
            let changes = ComRef::from_raw(changes);
            for (changes, index) in changes.iter().flat_map(|changes| {
                (0..changes.getParameterCount()).map(move |index| (changes, index))
            }) {
                if let Some(queue) = ComRef::from_raw(changes.getParameterData(index))
                    && let Some(parameter) = Parameter::numbered(queue.getParameterId())
                {
                    // The line starts from where the block before has left it.
                    let lane = Lane {
                        parameter,
                        queue,
                        passed: (-1, values.given_position(parameter)),
                        next: 0,
                    };
                    lanes.get_or_insert([None; _])[parameter.index()] = Some(lane);
                }
            }
        }
        Self { values, lanes }
    }

    /// The frames must not go back.
    pub fn set_at(&mut self, frame: usize) {
        for lane in self.lanes.iter_mut().flatten().flatten() {
            if let Some(position) = lane.position_at(frame.try_into().unwrap_or(i32::MAX)) {
                self.values.set_position(lane.parameter, position);
            }
        }
    }
}

impl Drop for Lanes<'_> {
    fn drop(&mut self) {
        self.set_at(usize::MAX);
    }
}

impl Lane<'_> {
    /// None once it has given its last point.
    fn position_at(&mut self, frame: i32) -> Option<f64> {
        let mut position = None;
        while let Some((offset, target)) = self.point(self.next) {
            if offset > frame {
                let (from, start) = self.passed;
                let share =
                    (f64::from(frame) - f64::from(from)) / (f64::from(offset) - f64::from(from));
                // A switch or a list changes at its point.
                return Some(
                    start
                        + if self.parameter.steps().is_none() {
                            share * (target - start)
                        } else {
                            0.0
                        },
                );
            }
            (self.passed, self.next, position) = ((offset, target), self.next + 1, Some(target));
        }
        position
    }

    fn point(&self, index: i32) -> Option<Point> {
        let (mut offset, mut position) = (0, 0.0);
        // SAFETY: the queue is alive, as the maker of the lanes has promised.
        let exists = unsafe {
            index < self.queue.getPointCount()
                && self.queue.getPoint(index, &mut offset, &mut position) == kResultOk
        };
        exists.then_some((offset, position))
    }
}
