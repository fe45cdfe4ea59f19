//! Every kernel against direct convolution in f64.

use fearless_simd::{Fallback, f32x8, f32x16};
use proptest::prelude::*;

use super::engine::{Blueprint, Prepared};
use super::instructions::Build;
use super::matrix::Matrix;
use super::plan::{BATCHES, Plan, Run};
use super::*;
use crate::dsp::{Complex, Noise, RealFft, Signal, amplitude, fade, power_db, weighted};
use crate::testing::{direct_convolution, error_db, seeded_cases};

const TOLERANCE_DB: f64 = -120.0;

type Source<'a> = Blueprint<'a, &'a dyn Fn(usize, usize) -> Vec<f32>>;

struct Case {
    /// By input and output.
    responses: Vec<Vec<Vec<f32>>>,
    inputs: Vec<Vec<f32>>,
}

impl Case {
    fn new(inputs: usize, outputs: usize, taps: usize, frames: usize) -> Self {
        let mut noise = Noise::new(taps as u64);
        Self {
            responses: (0..inputs)
                .map(|_| (0..outputs).map(|_| noise.samples(taps)).collect())
                .collect(),
            inputs: (0..inputs).map(|_| noise.samples(frames)).collect(),
        }
    }

    fn config(&self) -> Config {
        Config::new(self.responses.len(), self.responses[0].len())
    }

    fn convolver(&self, config: Config) -> Convolver {
        Convolver::new(config, |input, output| &self.responses[input][output]).unwrap()
    }

    /// A convolver whose plan and vectors the test chooses.
    fn custom(&self, plan: Plan, build: impl Fn(Source) -> Box<dyn Prepared>) -> Convolver {
        let response = |input: usize, output: usize| self.responses[input][output].clone();
        let matrix =
            Matrix::survey(self.responses.len(), self.responses[0].len(), response).unwrap();
        Filters::of(build(Blueprint(&matrix, &plan, &response)), matrix, plan).convolver()
    }

    fn play(&self, convolver: &mut Convolver, blocks: &[usize]) -> Vec<Vec<f32>> {
        let frames = self.inputs[0].len();
        let mut result = vec![vec![f32::NAN; frames]; self.responses[0].len()];
        let (mut start, mut blocks) = (0, blocks.iter().cycle());
        while start < frames {
            let span = start..frames.min(start + blocks.next().unwrap());
            let inputs: Vec<_> = self.inputs.iter().map(|input| &input[span.clone()]).collect();
            let mut outputs: Vec<_> =
                result.iter_mut().map(|output| &mut output[span.clone()]).collect();
            convolver.process(&inputs, &mut outputs).unwrap();
            start = span.end;
        }
        result
    }

    fn exact(&self) -> Vec<Vec<f32>> {
        let exact = |output: usize| {
            let mut sum = vec![0.0; self.inputs[0].len()];
            for (input, responses) in self.inputs.iter().zip(&self.responses) {
                let share = direct_convolution(input, &responses[output]);
                sum.iter_mut().zip(share).for_each(|(sum, share)| *sum += share);
            }
            sum.into_iter().map(|sample| sample as f32).collect()
        };
        (0..self.responses[0].len()).map(exact).collect()
    }
}

fn available() -> impl Iterator<Item = InstructionSet> {
    InstructionSet::ALL.into_iter().filter(|set| set.is_available())
}

/// Three runs that cover 24,000 taps, the last of them beyond the cached transform.
fn plan_in_batches_of(batch: usize) -> Plan {
    let run = |frames: usize, first_tap, partitions: usize| Run {
        frames,
        first_tap,
        end_tap: first_tap + frames * partitions,
        partitions,
        batch,
    };
    Plan {
        tick_frames: 64,
        opening: Some(run(64, 64, 13)),
        levels: vec![run(512, 896, 14), run(4096, 8064, 6)],
    }
}

proptest! {
    #![proptest_config(seeded_cases(48))]

    #[test]
    fn every_instruction_set_matches_direct_convolution_and_the_scalar_path(
        inputs in 1..=3_usize,
        outputs in 1..=9_usize,
        taps in prop_oneof![1..200_usize, 200..9000_usize],
        tuned_for in 1..1500_usize,
        blocks in prop::collection::vec(prop_oneof![0..70_usize, 0..5000_usize], 1..6),
    ) {
        prop_assume!(blocks.iter().sum::<usize>() > 0);
        let case = Case::new(inputs, outputs, taps, 2 * taps + 700);
        let play = |set| case.play(&mut case.convolver(case.config().block_frames(tuned_for).instruction_set(set)), &blocks);
        let (exact, scalar) = (case.exact(), play(InstructionSet::Scalar));
        for set in available() {
            let result = play(set);
            prop_assert!(error_db(&result, &exact) < TOLERANCE_DB, "{set} against f64");
            prop_assert!(error_db(&result, &scalar) < TOLERANCE_DB, "{set} against scalar");
        }
    }
}

#[test]
fn every_batch_size_is_exact_at_every_vector_width() {
    let case = Case::new(2, 2, 30_000, 70_000);
    let exact = case.exact();
    for batch in BATCHES {
        // Scalar lanes stand in for the widths that this processor may lack.
        let mut convolvers = vec![
            case.custom(plan_in_batches_of(batch), |source| {
                source.build::<f32x8<_>>(Fallback::new())
            }),
            case.custom(plan_in_batches_of(batch), |source| {
                source.build::<f32x16<_>>(Fallback::new())
            }),
        ];
        convolvers.extend(available().map(|set| {
            case.custom(plan_in_batches_of(batch), |source| set.build(source).unwrap())
        }));
        for convolver in &mut convolvers {
            let error = error_db(&case.play(convolver, &[441, 1, 64]), &exact);
            assert!(error < TOLERANCE_DB, "batches of {batch}: {error} dB");
        }
    }
}

#[test]
fn a_reset_leaves_nothing_behind() {
    // These end before and after the last level's history has wrapped.
    for frames in [9000, 27_000, 45_000] {
        let case = Case::new(2, 3, 30_000, frames);
        for batch in BATCHES {
            let mut convolver = case.custom(plan_in_batches_of(batch), |source| {
                InstructionSet::best().build(source).unwrap()
            });
            let first = case.play(&mut convolver, &[100]);
            convolver.reset();
            assert!(
                case.play(&mut convolver, &[100]) == first,
                "{frames} frames, batches of {batch}"
            );
        }
    }
}

#[test]
fn staggered_instances_give_the_same_samples() {
    let case = Case::new(1, 2, 60_000, 90_000);
    let play = || case.play(&mut case.convolver(case.config()), &[128]);
    assert_eq!(play(), play());
}

#[test]
fn sixty_four_outputs_each_get_their_own_response() {
    let case = Case::new(2, 64, 1500, 3000);
    assert!(
        error_db(&case.play(&mut case.convolver(case.config()), &[48]), &case.exact())
            < TOLERANCE_DB
    );
}

#[test]
fn silent_paths_are_left_out_and_the_rest_stay_exact() {
    let mut case = Case::new(2, 4, 3000, 8000);
    for (input, output) in [(0, 1), (0, 2), (1, 2), (1, 3)] {
        case.responses[input][output].fill(0.0);
    }
    let matrix = Matrix::survey(2, 4, |input, output| &case.responses[input][output]).unwrap();
    assert_eq!((matrix.paths(), matrix.rows()), (4, 3));
    let result = case.play(&mut case.convolver(case.config()), &[77]);
    assert!(result[2].iter().all(|&sample| sample == 0.0));
    assert!(error_db(&result, &case.exact()) < TOLERANCE_DB);
}

#[test]
fn it_sleeps_after_the_tail_and_wakes_exactly() {
    let mut case = Case::new(1, 2, 5000, 30_000);
    case.inputs[0][1000..15_003].fill(0.0);
    case.inputs[0][20_000..].fill(0.0);
    let mut convolver = case.convolver(case.config());
    assert!(error_db(&case.play(&mut convolver, &[300]), &case.exact()) < TOLERANCE_DB);
    assert!(convolver.is_silent());
}

#[test]
fn samples_that_are_not_finite_count_as_zero() {
    let mut case = Case::new(1, 1, 2000, 6000);
    case.inputs[0][100..102].fill(0.0);
    let exact = case.exact();
    case.inputs[0][100..102].copy_from_slice(&[f32::NAN, f32::INFINITY]);
    assert!(error_db(&case.play(&mut case.convolver(case.config()), &[64]), &exact) < TOLERANCE_DB);
}

#[test]
fn misuse_is_an_error_and_not_a_panic() {
    let build =
        |inputs, outputs, tap: f32| Convolver::new(Config::new(inputs, outputs), |_, _| [tap]);
    assert_eq!(build(0, 2, 1.0).unwrap_err(), Error::ChannelCount);
    assert_eq!(build(1, 65, 1.0).unwrap_err(), Error::ChannelCount);
    assert_eq!(build(1, 1, f32::NAN).unwrap_err(), Error::NotFinite { input: 0, output: 0 });
    assert_eq!(
        build(1, 1, 1.0).unwrap().process(&[[0.0; 4]], &mut [[0.0; 5]]),
        Err(Error::Buffers)
    );

    let mut output = [[1.0; 3]];
    build(1, 1, 0.0).unwrap().process(&[[1.0; 3]], &mut output).unwrap();
    assert_eq!(output, [[0.0; 3]]);
}

#[test]
fn plans_cover_the_response_without_a_gap() {
    for taps in [1, 64, 65, 1000, 48_000, 3_000_000] {
        for block_frames in [0, 1, 32, 441, 4097, usize::MAX] {
            let matrix =
                Matrix::survey(2, 6, |_, _| [1.0]).map(|matrix| Matrix { taps, ..matrix }).unwrap();
            let plan = Plan::cheapest(&matrix, block_frames);
            let mut covered = 0;
            for run in plan.runs() {
                assert_eq!(run.first_tap, covered, "{plan}");
                covered += run.frames * run.partitions;
            }
            assert!(covered >= taps, "{plan}");
        }
    }
}

#[test]
fn convolvers_that_share_their_filters_do_not_hear_each_other() {
    let case = Case::new(2, 3, 9000, 20_000);
    let filters = Filters::consuming(case.config(), case.responses.clone()).unwrap();
    let (mut first, mut second) = (filters.convolver(), filters.convolver());
    let played = case.play(&mut first, &[100]);
    assert!(
        error_db(&played, &case.exact()) < TOLERANCE_DB && case.play(&mut second, &[100]) == played
    );
}

#[test]
fn a_response_that_starts_late_needs_no_small_partitions_and_stays_exact() {
    for (first_tap, block) in [(200, 64), (3000, 64), (3360, 128), (3360, 512), (6500, 256)] {
        let mut case = Case::new(2, 2, 40_000, 50_000);
        case.responses.iter_mut().flatten().for_each(|response| response[..first_tap].fill(0.0));
        let mut convolver = case.convolver(case.config().block_frames(block));
        assert!(first_tap < 3000 || !convolver.describe_plan().contains(&format!("x {block} ")));
        let error = error_db(&case.play(&mut convolver, &[64, 7, 900]), &case.exact());
        assert!(error < TOLERANCE_DB, "{}", convolver.describe_plan());
    }
}

#[test]
fn after_skipping_in_any_blocks_it_gives_the_very_samples_that_it_would_have() {
    let mut case = Case::new(2, 2, 30_000, 120_000);
    case.inputs.iter_mut().for_each(|input| input[900..35_003].fill(0.0));
    for batch in BATCHES {
        let convolver = || {
            case.custom(plan_in_batches_of(batch), |source| {
                InstructionSet::best().build(source).unwrap()
            })
        };
        let played = case.play(&mut convolver(), &[100]);
        for (heard_from, block) in [(500, 500), (36_000, 7), (70_100, 4096), (90_000, 333)] {
            let mut skipping = convolver();
            for start in (0..heard_from).step_by(block) {
                let span = start..heard_from.min(start + block);
                let inputs: Vec<_> = case.inputs.iter().map(|input| &input[span.clone()]).collect();
                skipping.skip(&inputs, heard_from - start);
            }
            let rest = |channels: &[Vec<f32>]| {
                channels.iter().map(|all| all[heard_from..].to_vec()).collect::<Vec<_>>()
            };
            let later = Case { responses: case.responses.clone(), inputs: rest(&case.inputs) };
            assert!(
                later.play(&mut skipping, &[100]) == rest(&played),
                "batches of {batch}, from {heard_from}"
            );
        }
    }
}

#[test]
fn a_switchboard_fades_from_the_whole_old_convolution_to_the_whole_new_one() {
    // The three pairs are by input here, and the two inputs play the first and then the others.
    let (case, fade_frames, change) = (Case::new(3, 2, 700, 4000), 256, 1280);
    let fade: Vec<_> = (1..=fade_frames).map(|frame| frame as f32 / fade_frames as f32).collect();
    let through = |pairs: [usize; 2]| {
        Case {
            responses: pairs.map(|pair| case.responses[pair].clone()).into(),
            inputs: case.inputs[..2].to_vec(),
        }
        .exact()
    };
    let (mut exact, new) = (through([0, 1]), through([2, 1]));
    for (exact, new) in exact.iter_mut().zip(new) {
        for frame in change..new.len() {
            exact[frame] += fade.get(frame - change).unwrap_or(&1.0) * (new[frame] - exact[frame]);
        }
    }
    for (partition_frames, block) in [(64, 64), (128, 40), (256, 640)] {
        let pairs = case.responses.iter().map(|pair| [pair[0].clone(), pair[1].clone()]);
        let mut board = catalogue(pairs, 700, partition_frames).switchboard(2, fade.clone());
        let mut played = [vec![0.0; 4000], vec![0.0; 4000]];
        board.pick(&[0, 1]);
        for span in (0..4000).step_by(block).map(|start| start..4000.min(start + block)) {
            if span.start == change {
                board.pick(&[2, 1]);
            }
            let inputs = [0, 1].map(|input| case.inputs[input][span.clone()].to_vec());
            board.add(&inputs, played.each_mut().map(|output| &mut output[span.clone()]));
        }
        assert!(error_db(&played, &exact) < TOLERANCE_DB, "partitions of {partition_frames}");
    }
}

#[test]
fn direct_convolution_is_exact_at_any_length_on_every_instruction_set() {
    for (taps, frames) in [(1, 64), (37, 5), (90, 203), (3, 0)] {
        let case = Case::new(1, 1, taps, taps - 1 + frames);
        for set in available() {
            let mut output = [vec![f32::NAN; frames]];
            convolve_directly(set, &case.inputs[0], &case.responses[0][0], &mut output[0]);
            assert!(
                frames == 0
                    || error_db(&output, &[case.exact()[0][taps - 1..].to_vec()]) < TOLERANCE_DB
            );
        }
    }
}

/// Noise of 2.5 s at 48 kHz whose bass and treble have the levels `db(share of its length)`.
fn shaped_noise(seed: u64, db: impl Fn(f32) -> [f32; 2]) -> Vec<f32> {
    let (taps, mut noise) = (120_000, Noise::new(seed));
    let mut sum = Signal::new(48_000, vec![Vec::new()]);
    for (index, edges_hz) in [[1500.0, 1000.0], [1000.0, 1500.0]].into_iter().enumerate() {
        let white = Signal::new(48_000, vec![noise.samples(taps)]);
        let mut part = weighted(&white, |hz| fade(hz, edges_hz[0], edges_hz[1]));
        part.shape(|tap| amplitude(db(tap as f32 / taps as f32)[index]));
        sum.add(&part);
    }
    sum.into_channels().remove(0)
}

/// Of clicks through the last input's response, in its worst band of 750 Hz.
fn worst_band_error_db(case: &Case, convolver: &mut Convolver) -> f64 {
    let (response, clicks) = (&case.responses[case.responses.len() - 1][0], [0, 9001, 50_777]);
    let mut inputs = vec![vec![0.0; response.len() + 70_000]; case.responses.len()];
    clicks.iter().for_each(|&frame| inputs[case.responses.len() - 1][frame] = 1.0);
    let played = Case { responses: case.responses.clone(), inputs }.play(convolver, &[500]);
    let exact = |frame: usize| -> f64 {
        let tap =
            |&click: &usize| response.get(frame.checked_sub(click)?).map(|&tap| f64::from(tap));
        clicks.iter().filter_map(tap).sum()
    };
    let (errors, wanted): (Vec<_>, Vec<_>) = (played[0].iter().zip((0..).map(exact)))
        .map(|(&played, exact)| ((f64::from(played) - exact) as f32, exact as f32))
        .unzip();
    let fft = RealFft::at_least(errors.len());
    let [errors, wanted] = [errors, wanted].map(|samples| {
        let power = |bins: &[Complex]| bins.iter().map(|bin| f64::from(bin.norm_sqr())).sum();
        fft.forward(&samples).chunks_exact(fft.bins() / 32).map(power).collect::<Vec<f64>>()
    });
    errors
        .iter()
        .zip(wanted)
        .map(|(error, wanted)| power_db(error / wanted))
        .fold(f64::MIN, f64::max)
}

#[test]
fn only_what_is_quiet_in_every_band_is_packed_and_each_band_stays_exact() {
    type Levels = fn(f32) -> [f32; 2];
    // Sixteen bits leave noise about 86 dB down, so what is 24 dB down can have them.
    let kinds: [(&str, Levels, [f32; 2]); 7] = [
        ("a room", |share| [-80.0 * share; 2], [0.0, 0.3]),
        ("a faint room", |share| [-150.0 - 80.0 * share; 2], [0.0, 0.3]),
        ("reversed", |share| [-80.0 * (1.0 - share); 2], [0.7, 1.0]),
        ("a swell", |share| [-200.0 * (share - 0.5).abs(); 2], [0.38, 0.62]),
        ("dull", |share| [-80.0 * share, -25.0 - 200.0 * share], [0.0, 0.3]),
        ("gated", |share| [-10.0 * share; 2], [0.0, 0.95]),
        ("faint treble that rings on", |share| [-200.0 * share, -35.0], [0.0, 0.95]),
    ];
    for (name, levels, loud_shares) in kinds {
        let case = Case { responses: vec![vec![shaped_noise(1, levels)]], inputs: Vec::new() };
        let matrix = Matrix::survey(1, 1, |_, _| &case.responses[0][0]).unwrap();
        let loud = &matrix.groups[0].loud_taps;
        for (tap, share) in [loud.start, loud.end].into_iter().zip(loud_shares) {
            assert!((tap as f32 / matrix.taps as f32 - share).abs() < 0.06, "{name}: {loud:?}");
        }
        for set in available() {
            let convolver = &mut case.convolver(case.config().instruction_set(set));
            let error = worst_band_error_db(&case, convolver);
            assert!(error < -110.0, "{name}, with {set}: {error} dB");
        }
    }
}

#[test]
fn a_faint_path_is_as_exact_as_the_loud_one_beside_it_in_any_batch() {
    let responses = [|share| [-120.0 * share; 2], |share| [-80.0 - 60.0 * share; 2]];
    let responses = responses.map(|levels: fn(f32) -> [f32; 2]| vec![shaped_noise(2, levels)]);
    let case = Case { responses: responses.into(), inputs: Vec::new() };
    let matrix = Matrix::survey(2, 1, |input, _| &case.responses[input][0]).unwrap();
    for batch in BATCHES {
        let mut plan = plan_in_batches_of(batch);
        let last = &mut plan.levels[1];
        (last.end_tap, last.partitions) =
            (matrix.taps, (matrix.taps - last.first_tap).div_ceil(4096));
        assert!(batch == 1 || last.loud(&matrix.groups[0]).len() + 10 < last.far().len());
        let convolver =
            &mut case.custom(plan, |source| InstructionSet::best().build(source).unwrap());
        let error = worst_band_error_db(&case, convolver);
        assert!(error < -110.0, "batches of {batch}: {error} dB");
    }
}
