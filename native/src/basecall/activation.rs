//! Vector approximations of the network's non-linear functions.

use crate::simd::Floats;

/// Where outputs with no natural limit are cut off, so that one wild value cannot drown the rest of its step. Trained models stay well inside it.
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
    pub(super) function: Function,
    pub(super) scale: f32,
    pub(super) min: f32,
    pub(super) max: f32,
}

impl Activation {
    pub fn new(function: Function, scale: f32, min: f32, max: f32) -> Self {
        Self { function, scale, min: min.max(-MAX_ACTIVATION), max: max.min(MAX_ACTIVATION) }
    }

    #[inline(always)]
    pub(super) fn apply<V: Floats>(&self, values: &mut [V]) {
        macro_rules! each {
            ($function:path) => {
                for value in values {
                    *value = ($function(*value) * V::splat(self.scale)).clamp(self.min, self.max);
                }
            };
        }
        match self.function {
            Function::Identity => each!(std::convert::identity),
            Function::Swish => each!(swish),
            Function::Tanh => each!(tanh),
        }
    }
}

/// A quotient that has not been divided out, so that several can share one slow division.
#[derive(Clone, Copy)]
pub(super) struct Fraction<V> {
    pub above: V,
    /// Between 80 and 1,800.
    pub below: V,
}

/// A minimax rational fit, within 6e-5 everywhere and never beyond ±1.
#[inline(always)]
pub(super) fn tanh_fraction<V: Floats>(value: V) -> Fraction<V> {
    let x = value.clamp(-5.2, 5.2);
    let square = x * x;
    Fraction {
        above: x * square.mul_add(V::splat(0.051_093_563), V::splat(8.122_667)).mul_add(square, V::splat(80.368_25)),
        below: (square + V::splat(34.865_05)).mul_add(square, V::splat(80.387_085)),
    }
}

#[inline(always)]
fn tanh<V: Floats>(value: V) -> V {
    let Fraction { above, below } = tanh_fraction(value);
    above / below
}

#[inline(always)]
fn swish<V: Floats>(value: V) -> V {
    let half = value * V::splat(0.5);
    half.mul_add(tanh(half), half)
}

/// Within 0.02% for arguments in ±20, to which it clamps them.
#[inline(always)]
pub(super) fn exp<V: Floats>(value: V) -> V {
    let power = value.clamp(-20.0, 20.0) * V::splat(std::f32::consts::LOG2_E);
    let whole = power.round();
    let part = power - V::from_ints(whole);
    let mut mantissa = V::splat(0.055_171_66);
    for coefficient in [0.242_611_13, 0.693_261, 0.999_928_06] {
        mantissa = mantissa.mul_add(part, V::splat(coefficient));
    }
    mantissa.times_two_to(whole)
}

#[cfg(test)]
mod tests {
    use wide::f32x4;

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
