//! The convolver on its own: a stereo ping-pong echo, in blocks of changing size.
//!
//!     cargo run --release --no-default-features --example convolve

use sirrus::convolve::{Config, Convolver, Error};

const RATE_HZ: usize = 48_000;

/// An echo every quarter of a second, on the input's own side and on the other in turn.
fn response(input: usize, output: usize) -> Vec<f32> {
    let mut taps = vec![0.0; RATE_HZ];
    for echo in (usize::from(input != output)..4).step_by(2) {
        taps[echo * RATE_HZ / 4] = 0.5_f32.powi(echo as i32);
    }
    taps
}

fn main() -> Result<(), Error> {
    // Building allocates, so it belongs on another thread than the audio.
    let mut convolver = Convolver::new(Config::new(2, 2).block_frames(512), response)?;

    let (mut inputs, mut outputs) = ([[0.0; 512]; 2], [[0.0; 512]; 2]);
    inputs[0][0] = 1.0;
    let mut start = 0;
    for frames in [512, 441, 7].into_iter().cycle() {
        convolver.process(
            &inputs.each_ref().map(|input| &input[..frames]),
            &mut outputs.each_mut().map(|output| &mut output[..frames]),
        )?;
        for (side, output) in ["left", "right"].iter().zip(&outputs) {
            for (frame, sample) in
                output[..frames].iter().enumerate().filter(|(_, sample)| sample.abs() > 0.01)
            {
                println!("{:4} ms  {side:5}  {sample:.3}", 1000 * (start + frame) / RATE_HZ);
            }
        }
        if convolver.is_silent() {
            break;
        }
        (inputs[0][0], start) = (0.0, start + frames);
    }
    Ok(())
}
