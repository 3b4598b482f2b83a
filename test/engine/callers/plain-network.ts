// The network written straight from its definition, in floating point, to compare the core with.
const sigmoid = (value) => 1 / (1 + Math.exp(-value));
const FUNCTIONS = { none: (value) => value, swish: (value) => value * sigmoid(value), tanh: Math.tanh };

function convolve(layer, input) {
  const { inputs, outputs, width, stride, weight, bias, scale, clamp = [-Infinity, Infinity] } = layer;
  return Array.from({ length: Math.ceil(input.length / stride) }, (_, step) =>
    Array.from({ length: outputs }, (_, output) => {
      let sum = bias[output];
      for (let tap = 0; tap < width; tap++) {
        input[step * stride + tap - (width >> 1)]?.forEach((value, channel) => {
          sum += weight[(output * inputs + channel) * width + tap] * value;
        });
      }
      return Math.min(clamp[1], Math.max(clamp[0], scale * FUNCTIONS[layer.activation](sum)));
    }),
  );
}

function recur({ outputs, reverse, residual, inputWeight, hiddenWeight, bias }, input) {
  const dot = (matrix, row, values) =>
    values.reduce((sum, value, at) => sum + matrix[row * values.length + at] * value, 0);
  const cells = Array(outputs).fill(0);
  let hidden = Array(outputs).fill(0);
  const output = (reverse ? input.toReversed() : input).map((values) => {
    const gate = (row) => dot(inputWeight, row, values) + dot(hiddenWeight, row, hidden) + bias[row];
    hidden = cells.map((cell, unit) => {
      const [enter, forget, candidate, leave] = [0, 1, 2, 3].map((block) => gate(block * outputs + unit));
      cells[unit] = sigmoid(forget) * cell + sigmoid(enter) * Math.tanh(candidate);
      return sigmoid(leave) * Math.tanh(cells[unit]);
    });
    return hidden.map((value, unit) => value + (residual ? values[unit] : 0));
  });
  return reverse ? output.toReversed() : output;
}

export function plainScores(model, signal) {
  let values = Array.from(signal, (sample) => [sample]);
  for (const layer of model.convolutions) values = convolve(layer, values);
  for (const layer of model.lstms) values = recur(layer, values);
  for (const layer of model.linears) values = convolve(layer, values);
  return values.flat();
}
