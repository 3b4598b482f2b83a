//! Alignment scores, and how unlikely each is by chance.

use super::tuning::ACCURATE_IDENTITY;

/// Penalties are positive. A gap of `n` bases costs `gap_open + n * gap_extend`.
#[derive(Clone, Copy, Debug)]
pub struct Scoring {
    pub matched: i16,
    pub mismatch: i16,
    pub gap_open: i16,
    pub gap_extend: i16,
}

impl Scoring {
    /// Close to the log-odds of calls at about 80% identity.
    pub const NOISY: Self = Self { matched: 2, mismatch: 3, gap_open: 3, gap_extend: 2 };
    /// The usual scores for nanopore reads, as in minimap2.
    pub const ACCURATE: Self = Self { matched: 2, mismatch: 4, gap_open: 4, gap_extend: 2 };

    pub fn for_accuracy(accuracy: f64) -> Self {
        if accuracy < ACCURATE_IDENTITY { Self::NOISY } else { Self::ACCURATE }
    }

    /// Affine for short gaps, as in the band. A long one is a single event, and costs little more for its length.
    pub fn gap_cost(&self, length: u32) -> i32 {
        let affine = i32::from(self.gap_open) + length as i32 * i32::from(self.gap_extend);
        affine.min(i32::from(self.matched) * (20 + length as i32 / 16))
    }

    /// Nats per point of score: unrelated sequences reach a score `s` with a probability that falls as `exp(-lambda * s)`.
    /// It is where the weights of all the ways to add a column sum to one. The share that gaps count for is
    /// fitted to BLAST's published values.
    /// `None` where the penalties are so mild that anything aligns.
    pub fn lambda(&self) -> Option<f64> {
        let weight = |lambda: f64| {
            let of = |points: i16| (lambda * f64::from(points)).exp();
            let gap = of(-self.gap_open) / (of(self.gap_extend) - 1.0);
            (0.25 * of(self.matched) + 0.75 * of(-self.mismatch)) * (1.0 + 0.95 * gap)
        };
        let ceiling = 4f64.ln() / f64::from(self.matched);
        (100..200).rev().map(|step| ceiling * f64::from(step) / 200.0).find(|&lambda| weight(lambda) <= 1.0)
    }
}
