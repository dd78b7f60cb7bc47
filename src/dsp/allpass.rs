//! Thiran's fractional delays. The first order is Jaffe and Smith's tuning allpass.

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Thiran {
    /// (b₀ + b₁z⁻¹ + b₂z⁻²) / (1 + a₁z⁻¹ + a₂z⁻²)
    b: [f32; 3],
    a: [f32; 2],
}

/// Keeps the first-order pole away from the unit circle, where it lies at a delay of 0.
const EPSILON: f64 = 0.1;

impl Thiran {
    /// Splits `delay` into whole samples and a first-order filter.
    pub fn first_order(delay: f64) -> (f64, Self) {
        let whole: f64 = (delay - EPSILON).floor();
        let c: f32 = ((1.0 - (delay - whole)) / (1.0 + (delay - whole))) as f32;
        (whole, Self { b: [c, 1.0, 0.0], a: [c, 0.0] })
    }

    /// As `first_order`. The filter takes 1½ to 2½ samples, where it is most accurate.
    pub fn second_order(delay: f64) -> (f64, Self) {
        let whole: f64 = (delay - 1.5).floor();
        if whole < 1.0 {
            return Self::first_order(delay);
        }
        let d: f64 = delay - whole;
        let a1: f32 = (-2.0 * (d - 2.0) / (d + 1.0)) as f32;
        let a2: f32 = ((d - 1.0) * (d - 2.0) / ((d + 1.0) * (d + 2.0))) as f32;
        (whole, Self { b: [a2, a1, 1.0], a: [a1, a2] })
    }

    /// `past` holds the last two inputs, then the last two outputs.
    #[inline(always)]
    pub fn tick(&self, past: &mut [f32; 4], x: f32) -> f32 {
        let [x1, x2, y1, y2] = *past;
        let y: f32 =
            self.b[0] * x + self.b[1] * x1 + self.b[2] * x2 - self.a[1] * y2 - self.a[0] * y1;
        // A near-zero coefficient would otherwise leave a denormal tail behind each pulse.
        let y: f32 = if y.abs() < 1e-20 { 0.0 } else { y };
        *past = [x, x1, y, y1];
        y
    }
}
