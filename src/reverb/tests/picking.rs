//! A newly picked room is heard by its early sound first.

use super::rig::*;
use crate::dsp::{Noise, Signal};
use crate::reverb::Control::*;
use crate::reverb::Settings;
use crate::space::direction;
use crate::testing::*;

const BLOCK: usize = 480;
/// The frames of the pick, of the draft, and of a late answer.
const PICK: usize = 100 * BLOCK;
const DRAFT: usize = PICK + 4 * BLOCK;
const ANSWER: usize = PICK + 100 * BLOCK;

/// Its source is at the left speaker, or at the right one.
fn hall(azimuth_deg: f32, seed: u64) -> Signal {
    let mut field = decaying_field(1.0, 0.9, seed);
    field.scale((2.0 / field.energy()).sqrt() as f32);
    field.delay(600);
    field.add(&plane_waves(&[(100, 1.0, direction(azimuth_deg, 0.0))]));
    field
}

fn playing(field: Signal) -> Settings {
    settings(field, "stereo", &[(Trim, 1.0), (Normalize, 1.0)])
}

/// From the hall on the left to that on the right.
fn picking(input: &[f32], is_bounce: bool, has_draft: bool, answer: usize) -> (Signal, Rig) {
    let mut rig = Rig::new(&playing(hall(30.0, 1)), "mono");
    let heard = rig.play(&[input.to_vec()], BLOCK, |rig, frame| match frame {
        PICK => {
            rig.waits = false;
            rig.pick(hall(-30.0, 2));
        }
        DRAFT => {
            has_draft.then(|| rig.draft());
            rig.waits = is_bounce;
        }
        _ if frame == answer => rig.answer(),
        _ => {}
    });
    (heard, rig)
}

#[test]
fn its_direct_sound_comes_at_its_final_level_while_the_old_tail_stands_in() {
    // The first click has the old hall rendered, and is over by the second.
    let click = DRAFT + 20 * BLOCK;
    let input = [impulse(click), impulse(ANSWER - click)].concat();
    let (mut heard, rig) = picking(&input, false, true, usize::MAX);
    heard.drop_start(click);
    assert!(!rig.player.is_settled());

    let [old, new] = [hall(30.0, 1), hall(-30.0, 2)].map(|field| response(&playing(field)));
    let [found, wanted] = [&heard, &new].map(|sound| energies(sound, [0.0, 5.0]));
    assert!(db(found[1] / wanted[1]).abs() < 0.3 && db(found[0] / found[1]) < -20.0, "{found:?}");
    let [found, wanted] = [heard, old].map(|sound| sound.excerpt(5000..30_000).into_channels());
    assert!(error_db(&found, &wanted) < -100.0);
}

#[test]
fn the_level_holds_through_both_changes_and_then_all_is_as_without_a_draft() {
    let noise = Noise::new(3).samples(ANSWER + 40 * BLOCK);
    // The second comes before the draft has faded in.
    for answer in [ANSWER, DRAFT + 2 * BLOCK] {
        let [(drafted, rig), (plain, _)] =
            [true, false].map(|has_draft| picking(&noise, false, has_draft, answer));
        assert!(rig.player.is_settled());
        let level_db = |start: usize| db(drafted.excerpt(start..start + 2400).energy());
        for start in (PICK..noise.len() - 2400).step_by(600) {
            assert!((level_db(start) - level_db(PICK - 2400)).abs() < 1.5, "{answer}: at {start}");
        }
        let [drafted, plain] =
            [drafted, plain].map(|sound| sound.excerpt(ANSWER + 25 * BLOCK..usize::MAX));
        assert!(error_db(drafted.channels(), plain.channels()) < -100.0);
    }
}

#[test]
fn a_bounce_never_has_a_draft_in_it() {
    let noise = Noise::new(3).samples(ANSWER);
    let [drafted, plain] =
        [true, false].map(|has_draft| picking(&noise, true, has_draft, usize::MAX).0);
    assert!(drafted == plain);
}
