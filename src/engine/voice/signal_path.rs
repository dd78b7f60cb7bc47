//! The signal path from exciter to bus, for batches of strings that need the same run.

use super::string_voice::StringVoice;
use crate::dsp::exciter::{noise::NoiseLoops, pulse_designer::PulseDesigner};
use crate::dsp::mixing::{bus::Bus, bus::Buses, side_chain::SideChain, speaker::SpeakerPath};
use crate::dsp::simd::{transpose::LANES, vectorize};
use crate::dsp::util::{Block, CONTROL_BLOCK, MAX_BLOCKS, SILENT_BLOCK};
use crate::dsp::waveguide::{feedback_path::Kernel, kernel, kernel::Run};
use arrayvec::ArrayVec;
use fearless_simd::Simd;

/// Two for each voice.
pub const MAX_STRINGS: usize = 256;

type Batch<'a> = [&'a mut StringVoice];

/// Where the strings' sound comes from and goes to.
#[repr(C, align(64))]
pub struct SignalPath {
    drive: [Block; LANES],
    buffers: [[Block; MAX_BLOCKS]; 2],
    pub designer: PulseDesigner,
    pub noise: NoiseLoops,
    pub side_chain: SideChain,
    pub speaker: SpeakerPath,
    pub buses: Buses,
}

impl SignalPath {
    pub fn new(sample_rate: f64) -> Self {
        // The first call examines the processor under a lock, so it is made here.
        std::hint::black_box(fearless_simd::Level::new());
        Self {
            drive: [SILENT_BLOCK; LANES],
            buffers: [[SILENT_BLOCK; MAX_BLOCKS]; 2],
            designer: PulseDesigner::new(),
            noise: NoiseLoops::new(sample_rate),
            side_chain: SideChain::new(sample_rate),
            speaker: SpeakerPath::new(sample_rate),
            buses: Buses(std::array::from_fn(|_| Bus::new(sample_rate))),
        }
    }

    /// Exciter, string, pickup and pan, for up to `LANES` strings.
    #[inline(always)]
    fn render_batch<S: Simd>(&mut self, simd: S, batch: &mut Batch, run: Run, is_driven: bool) {
        let mut drive: Option<[&Block; LANES]> = None;
        if is_driven {
            for (string, block) in batch.iter_mut().zip(&mut self.drive) {
                string.excite(simd, &self.side_chain, &self.speaker, block);
            }
            drive = Some(std::array::from_fn(|lane| &self.drive[lane.min(batch.len() - 1)]));
        }

        kernel::process(simd, batch, Run { drive: drive.as_ref(), ..run });

        for string in batch {
            string.strike_frets();
            string.follow_amplitude(simd, run.blocks);
            let StringVoice { bus_offset, old_gains, gains, .. } = **string;
            let buffers = self.buffers.each_mut().map(|buffer| &mut buffer[..run.blocks]);
            let sound: &[Block] = string.listen(simd, buffers);
            self.buses.add(simd, bus_offset, sound, old_gains, gains);
            string.old_gains = string.gains;
            string.bus_offset += run.blocks * CONTROL_BLOCK;
        }
    }

    #[inline(never)]
    pub fn render<S: Simd>(&mut self, simd: S, queue: &mut RenderQueue) {
        vectorize!(simd, {
            for (index, strings) in queue.0.iter_mut().enumerate() {
                let (kernel, blocks): (Kernel, usize) = RUNS[index % RUNS.len()];
                let is_bowed: bool = index >= RUNS.len();
                for batch in strings.chunks_mut(LANES) {
                    // A drive is made a block at a time, and a bow moves so too.
                    let is_driven: bool = is_bowed || batch.iter().any(|string| string.is_driven);
                    let run = Run {
                        kernel,
                        blocks: if is_driven { 1 } else { blocks },
                        is_bowed,
                        drive: None,
                    };
                    for _ in 0..if is_driven { blocks } else { 1 } {
                        self.render_batch(simd, batch, run, is_driven);
                    }
                }
            }
        });
    }
}

/// Each kernel with each number of blocks that it can render.
const RUNS: [(Kernel, usize); MAX_BLOCKS + 2] = {
    use Kernel::*;
    [(PerSample, 1), (Ramped, 1), (Fixed, 1), (Fixed, 2), (Fixed, 3), (Fixed, 4)]
};

/// Strings that are ready to be rendered, sorted into `RUNS`, and again for the bowed ones. Those of a similar pitch run best
/// together, so they should be added in order of pitch.
pub struct RenderQueue<'a>([ArrayVec<&'a mut StringVoice, MAX_STRINGS>; 2 * RUNS.len()]);

impl<'a> RenderQueue<'a> {
    #[inline(always)]
    pub fn new() -> Self {
        Self([const { ArrayVec::new_const() }; 2 * RUNS.len()])
    }

    pub fn push(
        &mut self,
        string: &'a mut StringVoice,
        kernel: Kernel,
        blocks: usize,
        is_bowed: bool,
    ) {
        let first: usize = if is_bowed { RUNS.len() } else { 0 };
        self.0[first + kernel as usize + blocks - 1].push(string);
    }
}
