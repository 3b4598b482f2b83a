//! The layers written straight from their definitions, in floating point, to check the kernels against.

use super::{ConvolutionWeights, Function, LstmWeights};

/// Repeatable values spread over ±`size`.
pub fn noise(count: usize, size: f32, seed: u32) -> Vec<f32> {
    let mut state = seed.wrapping_mul(2_654_435_761) | 1;
    let mut next = move || {
        state ^= state << 13;
        state ^= state >> 17;
        state ^= state << 5;
        (state as f32 / u32::MAX as f32 * 2.0 - 1.0) * size
    };
    (0..count).map(|_| next()).collect()
}

fn sigmoid(value: f32) -> f32 {
    1.0 / (1.0 + (-value).exp())
}

pub fn convolve(layer: &ConvolutionWeights, input: &[f32]) -> Vec<f32> {
    let &ConvolutionWeights { inputs, outputs, width, stride, activation, weight, bias } = layer;
    let steps: Vec<&[f32]> = input.chunks(inputs).collect();
    let at = |step: usize, output: usize| {
        let mut sum = bias[output];
        for tap in 0..width {
            let values = steps.get((step + tap).wrapping_sub(width / 2)).copied().unwrap_or_default();
            for (channel, value) in values.iter().enumerate() {
                sum += weight[(output * inputs + channel) * width + tap] * value;
            }
        }
        let value = match activation.function {
            Function::Identity => sum,
            Function::Swish => sum * sigmoid(sum),
            Function::Tanh => sum.tanh(),
        };
        (value * activation.scale).clamp(activation.min, activation.max)
    };
    (0..steps.len()).step_by(stride).flat_map(|step| (0..outputs).map(move |output| at(step, output))).collect()
}

pub fn recur(layer: &LstmWeights, input: &[f32]) -> Vec<f32> {
    let (units, steps) = (layer.outputs, input.len() / layer.inputs);
    let dot = |matrix: &[f32], row: usize, values: &[f32]| {
        values.iter().zip(&matrix[row * values.len()..]).map(|(value, weight)| value * weight).sum::<f32>()
    };
    let (mut hidden, mut cells, mut output) = (vec![0.0; units], vec![0.0; units], vec![0.0; steps * units]);
    for step in (0..steps).map(|turn| if layer.reverse { steps - 1 - turn } else { turn }) {
        let (values, before) = (&input[step * layer.inputs..][..layer.inputs], hidden.clone());
        for unit in 0..units {
            let [enter, forget, candidate, leave] = [0, 1, 2, 3].map(|gate| {
                let row = gate * units + unit;
                dot(layer.input_weight, row, values) + dot(layer.hidden_weight, row, &before) + layer.bias[row]
            });
            cells[unit] = sigmoid(forget) * cells[unit] + sigmoid(enter) * candidate.tanh();
            hidden[unit] = sigmoid(leave) * cells[unit].tanh();
            output[step * units + unit] = hidden[unit] + if layer.residual { values[unit] } else { 0.0 };
        }
    }
    output
}
