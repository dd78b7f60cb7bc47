//! Up to twelve open strings that ring along with whatever is played.

use crate::dsp::simd::mix;
use crate::dsp::simd::{peak_follower::PeakFollower, transpose::LANES, with_simd};
use crate::dsp::util::{
    Block, CONTROL_BLOCK, NEPERS_60_DB, Random, SILENCE, SILENT_BLOCK, Smoother, hz_to_pitch,
    pitch_to_hz, smoothing_coefficient, smoothstep,
};
use crate::dsp::waveguide::{
    design::StringParams, feedback_path::Kernel, kernel, kernel::Run, string::Waveguide,
};
use arrayvec::ArrayVec;
use fearless_simd::Simd;
use std::slice;

pub const OPEN_STRINGS: usize = 12;
/// A shorter loop would hold an offset for ever, so a string tuned that high goes down by octaves.
const SHORTEST_OPEN_PERIOD: f64 = 16.0;
const DECAY_S: f64 = 6.0;
const FADE_IN_S: f64 = 0.002;
const DAMPING: f64 = 0.25;
/// The share of the sound that enters each string. A long note in tune with one raises it to
/// about half its own level.
const COUPLING: f32 = 0.008;
/// Every other string is on the same side.
const PANS: [f32; 2] = [-0.4, 0.4];

#[derive(Default)]
struct OpenString {
    waveguide: Waveguide,
    pitch: Smoother,
    follower: PeakFollower,
    /// Falls to 0 under a finger. The string then rests, and costs nothing.
    open_gain: Smoother,
}

impl OpenString {
    fn start(&mut self) {
        let sample_rate: f64 = self.waveguide.sample_rate;
        let decay_rate: f64 = NEPERS_60_DB / (DECAY_S * sample_rate);
        let params = StringParams { decay_rate, damping: DAMPING, ..Default::default() };
        self.pitch.snap();
        let period: f64 = sample_rate / pitch_to_hz(self.pitch.value);
        self.waveguide.start(period, params, Random::default());
        self.follower = PeakFollower::new(1.0);
    }

    fn is_resting(&self) -> bool {
        self.open_gain.target == 0.0 && self.open_gain.value == 0.0
    }
}

pub struct SympatheticStrings {
    sample_rate: f64,
    smoothing: f64,
    strings: Vec<OpenString>,
    pub amount: f64,
    /// A bit for each string that no finger is on.
    pub free: u16,
    gain: Smoother,
    is_ringing: bool,
    /// They will start again from rest.
    is_fading_out: bool,
    /// The strings answer a block late, which is no more than the way across a soundboard.
    input: Block,
    output: [Block; 2],
    /// In both blocks.
    position: usize,
    /// Rises to 1 as the strings start, which may be in the middle of a note.
    fade_in: f32,
}

impl SympatheticStrings {
    pub fn new(sample_rate: f64) -> Self {
        let string =
            |_| OpenString { waveguide: Waveguide::new(sample_rate), ..Default::default() };
        Self {
            sample_rate,
            smoothing: smoothing_coefficient(sample_rate / CONTROL_BLOCK as f64),
            strings: (0..OPEN_STRINGS).map(string).collect(),
            amount: 0.0,
            free: u16::MAX,
            gain: Smoother::default(),
            is_ringing: false,
            is_fading_out: false,
            input: SILENT_BLOCK,
            output: [SILENT_BLOCK; 2],
            position: 0,
            fade_in: 0.0,
        }
    }

    pub fn tune(&mut self, pitches: [f64; OPEN_STRINGS]) {
        let highest: f64 = hz_to_pitch(self.sample_rate / SHORTEST_OPEN_PERIOD);
        for (string, pitch) in self.strings.iter_mut().zip(pitches) {
            string.pitch.target = pitch - 12.0 * ((pitch - highest) / 12.0).ceil().max(0.0);
        }
    }

    pub fn reset(&mut self) {
        self.is_ringing = false;
    }

    pub fn fade_out(&mut self) {
        self.is_fading_out = true;
    }

    pub fn is_silent(&self) -> bool {
        !self.is_ringing
    }

    fn start(&mut self) {
        for (index, string) in self.strings.iter_mut().enumerate() {
            string.open_gain = Smoother::at(f64::from(self.free >> index & 1));
            string.start();
        }
        self.gain = Smoother::at(self.amount);
        self.output = [SILENT_BLOCK; 2];
        self.position = 0;
        self.is_ringing = true;
        self.is_fading_out = false;
        self.fade_in = 0.0;
    }

    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) {
        let mut done: usize = 0;
        while done < left.len() && (self.is_ringing || self.amount > 0.0) {
            if !self.is_ringing {
                let is_audible =
                    |n: &usize| -> bool { (0.5 * (left[*n] + right[*n])).abs() >= SILENCE };
                let Some(first) = (done..left.len()).find(is_audible) else { return };
                done = first;
                self.start();
            }
            let length: usize = (CONTROL_BLOCK - self.position).min(left.len() - done);
            self.exchange(&mut left[done..][..length], &mut right[done..][..length]);
            done += length;
            self.position = (self.position + length) % CONTROL_BLOCK;
            if self.position == 0 {
                with_simd!(simd => self.render_block(simd));
            }
        }
    }

    /// Takes samples into `input`, and adds those of `output` to them.
    fn exchange(&mut self, left: &mut [f32], right: &mut [f32]) {
        let input: &mut [f32] = &mut self.input[self.position..][..left.len()];
        for ((input, left), right) in input.iter_mut().zip(&*left).zip(&*right) {
            *input = 0.5 * COUPLING * (left + right);
        }
        for input in input {
            if self.fade_in >= 1.0 {
                break;
            }
            self.fade_in += (1.0 / (FADE_IN_S * self.sample_rate)) as f32;
            *input *= smoothstep(self.fade_in);
        }
        for (side, output) in [left, right].into_iter().zip(&self.output) {
            side.iter_mut()
                .zip(&output[self.position..])
                .for_each(|(sample, added)| *sample += added);
        }
    }

    /// Returns how free each string is at the start and the end of the block.
    #[inline(always)]
    fn render_strings<S: Simd>(&mut self, simd: S) -> [[f32; 2]; OPEN_STRINGS] {
        let mut open_gains: [[f32; 2]; OPEN_STRINGS] = [[0.0; 2]; OPEN_STRINGS];
        let mut drives: [Block; OPEN_STRINGS] = [SILENT_BLOCK; OPEN_STRINGS];
        let mut queues: [ArrayVec<(&mut Waveguide, &Block), OPEN_STRINGS>; 3] = Default::default();
        for (index, (string, drive)) in self.strings.iter_mut().zip(&mut drives).enumerate() {
            let is_free: bool = self.free >> index & 1 == 1;
            if string.is_resting() && is_free {
                string.start();
            }
            string.open_gain.target = f64::from(is_free);
            let OpenString { waveguide, pitch, open_gain, .. } = string;
            let [from, to]: [f32; 2] =
                [open_gain.value as f32, open_gain.next(self.smoothing) as f32];
            open_gains[index] = [from, to];
            if from + to == 0.0 {
                continue;
            }
            mix::add(simd, slice::from_ref(&self.input), from, to, slice::from_mut(drive));
            if pitch.step(self.smoothing) {
                waveguide.set_period(self.sample_rate / pitch_to_hz(pitch.value));
            } else if waveguide.wants_design() {
                waveguide.redesign(waveguide.params, 1, false);
            }
            let kernel: Kernel = waveguide.prepare();
            queues[kernel as usize].push((waveguide, drive));
        }
        for (kernel, queue) in
            [Kernel::PerSample, Kernel::Ramped, Kernel::Fixed].into_iter().zip(&mut queues)
        {
            for batch in queue.chunks_mut(LANES) {
                let drive: [&Block; LANES] =
                    std::array::from_fn(|lane| batch[lane.min(batch.len() - 1)].1);
                let mut strings: ArrayVec<&mut Waveguide, LANES> =
                    batch.iter_mut().map(|(string, _)| &mut **string).collect();
                let run = Run { kernel, blocks: 1, is_bowed: false, drive: Some(&drive) };
                kernel::process(simd, &mut strings, run);
            }
        }
        open_gains
    }

    #[inline(always)]
    fn render_block<S: Simd>(&mut self, simd: S) {
        let open_gains: [[f32; 2]; OPEN_STRINGS] = self.render_strings(simd);
        let mut groups: [Block; 2] = [SILENT_BLOCK; 2];
        let mut is_audible: bool =
            self.input.iter().fold(false, |any, x| any | (x.abs() > SILENCE * COUPLING));
        for (index, (string, [from, to])) in self.strings.iter_mut().zip(open_gains).enumerate() {
            if from + to > 0.0 {
                let blocks: &[Block] = string.waveguide.last_blocks(1);
                string.follower.update(simd, blocks, string.waveguide.period());
                is_audible |= string.follower.amplitude > SILENCE;
                mix::add(simd, blocks, from, to, &mut groups[index % 2..]);
            }
        }
        self.gain.target = if self.is_fading_out { 0.0 } else { self.amount };
        let from: f32 = self.gain.value as f32;
        let to: f32 = self.gain.next(self.smoothing) as f32;
        self.output = [SILENT_BLOCK; 2];
        for (group, pan) in groups.iter().zip(PANS) {
            for (gain, side) in mix::pan_gains(pan).into_iter().zip(&mut self.output) {
                mix::add(
                    simd,
                    slice::from_ref(group),
                    from * gain,
                    to * gain,
                    slice::from_mut(side),
                );
            }
        }
        self.is_ringing = is_audible && from.max(to) > 0.0;
    }
}
