//! Vector approximations of the network's non-linear functions.

use bytemuck::cast;
use wide::{f32x4, i32x4};

use super::fixed::round;

/// Where outputs with no natural limit are cut off, so that they fit 16 bits. Trained models stay well inside it.
const MAX_ACTIVATION: f32 = 64.0;

#[derive(Clone, Copy, PartialEq)]
#[repr(u32)]
pub enum Function {
    Identity = 0,
    Swish = 1,
    Tanh = 2,
}

/// A function, then a scale, then a clamp.
#[derive(Clone, Copy)]
pub struct Activation {
    function: Function,
    scale: f32,
    min: f32,
    max: f32,
}

impl Activation {
    pub fn new(function: Function, scale: f32, min: f32, max: f32) -> Self {
        let bound = if function == Function::Tanh { scale.abs().min(MAX_ACTIVATION) } else { MAX_ACTIVATION };
        Self { function, scale, min: min.max(-bound), max: max.min(bound) }
    }

    pub(super) fn bound(&self) -> f32 {
        self.max.abs().max(self.min.abs())
    }

    pub(super) fn apply(&self, values: &mut [f32x4]) {
        match self.function {
            Function::Identity => self.apply_with(values, |value| value),
            Function::Swish => self.apply_with(values, swish),
            Function::Tanh => self.apply_with(values, tanh),
        }
    }

    #[inline(always)]
    fn apply_with(&self, values: &mut [f32x4], function: impl Fn(f32x4) -> f32x4) {
        for value in values {
            *value = clamp(function(*value) * f32x4::splat(self.scale), self.min, self.max);
        }
    }
}

#[inline(always)]
fn clamp(value: f32x4, min: f32, max: f32) -> f32x4 {
    value.fast_max(f32x4::splat(min)).fast_min(f32x4::splat(max))
}

/// A minimax rational fit, within 6e-5 everywhere and never beyond ±1.
#[inline(always)]
pub(super) fn tanh(value: f32x4) -> f32x4 {
    let x = clamp(value, -5.2, 5.2);
    let square = x * x;
    let numerator = x * ((square * 0.051_093_563 + 8.122_667) * square + 80.368_25);
    numerator / ((square + 34.865_05) * square + 80.387_085)
}

#[inline(always)]
fn swish(value: f32x4) -> f32x4 {
    let half = value * 0.5;
    half + half * tanh(half)
}

/// Within 0.02% for arguments in ±20, to which it clamps them.
#[inline(always)]
pub(super) fn exp(value: f32x4) -> f32x4 {
    let power = clamp(value, -20.0, 20.0) * std::f32::consts::LOG2_E;
    let whole = round(power);
    let part = power - f32x4::from_i32x4(whole);
    let mantissa = ((part * 0.055_171_66 + 0.242_611_13) * part + 0.693_261) * part + 0.999_928_06;
    cast(cast::<f32x4, i32x4>(mantissa) + (whole << 23))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn worst(error: impl Fn(f32) -> f32) -> f32 {
        (-20_000..=20_000).map(|step| error(step as f32 / 1000.0).abs()).fold(0.0, f32::max)
    }

    fn at(function: fn(f32x4) -> f32x4, x: f32) -> f32 {
        function(f32x4::splat(x)).to_array()[0]
    }

    #[test]
    fn approximations_stay_within_their_stated_error() {
        assert!(worst(|x| at(tanh, x) - x.tanh()) < 6e-5);
        assert!(worst(|x| at(tanh, x)) <= 1.0);
        assert!(worst(|x| at(swish, x) - x / (1.0 + (-x).exp())) < 3e-4);
        assert!(worst(|x| at(exp, x) / x.exp() - 1.0) < 2e-4);
    }
}
