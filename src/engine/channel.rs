//! The controllers of one MIDI channel.

pub const CHANNELS: usize = 16;

#[derive(Clone, Copy, Default)]
pub struct Channel {
    /// −1 to 1.
    pub bend: f64,
    pub pedal: bool,
    /// Aftertouch, 0–1.
    pub pressure: f32,
}

impl Channel {
    /// The wheel has one step fewer above its centre than below; both ends give the full range.
    pub fn set_bend(&mut self, value: u16) {
        let steps: f64 = f64::from(value.min(16383)) - 8192.0;
        self.bend = steps / if steps > 0.0 { 8191.0 } else { 8192.0 };
    }
}
