/** Interpolated between the two nearest values; NaN where there are none. */
export function quantile(values: ArrayLike<number>, share: number): number {
  return quantileOfSorted(Float64Array.from(values).sort(), share);
}

export function quantileOfSorted(sorted: ArrayLike<number>, share: number): number {
  const place = share * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (above - below) * (place % 1);
}

export function median(values: ArrayLike<number>): number {
  return quantile(values, 0.5);
}

/** The index of the first of some ascending numbers that is above `value`; their count if none is. */
export function firstAbove(ascending: ArrayLike<number>, value: number): number {
  let [low, high] = [0, ascending.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ascending[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function mean(values: ArrayLike<number>): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += values[at];
  return sum / values.length;
}

function covariance(first: ArrayLike<number>, second: ArrayLike<number>): number {
  const [firstMean, secondMean] = [mean(first), mean(second)];
  let sum = 0;
  for (let at = 0; at < first.length; at++) sum += (first[at] - firstMean) * (second[at] - secondMean);
  return sum / first.length;
}

export function deviation(values: ArrayLike<number>): number {
  return Math.sqrt(covariance(values, values));
}

export function correlation(first: ArrayLike<number>, second: ArrayLike<number>): number {
  return covariance(first, second) / (deviation(first) * deviation(second));
}
