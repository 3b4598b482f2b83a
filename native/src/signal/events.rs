//! Cuts signal into stretches of steady current, with two sliding t-tests.

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Event {
    /// Raw units from the segmenter; standard deviations from the normaliser.
    pub level: f32,
    /// One past its last sample.
    pub end: u32,
    pub samples: u32,
}

#[derive(Clone, Copy)]
pub struct Detector {
    /// The short test's, then the long one's.
    pub windows: [usize; 2],
    pub thresholds: [f32; 2],
    pub peak_height: f32,
    /// In pA. Added to each window's deviation, which a few samples often underestimate.
    pub noise: f32,
    /// An event's first and last sample lie partly on its edges, and count this much in its level.
    pub edge_weight: f32,
}

/// A peak detector for one t statistic.
#[derive(Clone, Copy)]
struct Peak {
    value: f32,
    /// 0 while in a trough.
    at: usize,
    is_valid: bool,
}

impl Peak {
    const UNSEEN: Self = Self { value: f32::INFINITY, at: 0, is_valid: false };

    /// Returns a peak's position once the statistic has fallen far enough from it.
    #[inline(always)]
    fn follow(&mut self, at: usize, t: f32, window: usize, threshold: f32, height: f32) -> Option<usize> {
        if self.at == 0 {
            if t - self.value > height {
                (self.value, self.at) = (t, at);
            }
            self.value = if t < self.value { t } else { self.value };
            return None;
        }
        if t > self.value {
            (self.value, self.at) = (t, at);
        }
        self.is_valid |= (self.value > threshold) & (self.value - t > height);
        if !(self.is_valid && at - self.at > window / 2) {
            return None;
        }
        Some(std::mem::replace(self, Self { value: t, ..Self::UNSEEN }).at)
    }
}

#[derive(Default)]
pub struct Segmenter {
    centred: Vec<f32>,
    sums: Vec<f32>,
    squares: Vec<f32>,
    statistics: [Vec<f32>; 2],
}

impl Segmenter {
    /// Replaces `events`. `scale` is the pA of one raw unit. The samples after the last boundary belong to none.
    pub fn segment(&mut self, samples: &[i16], detector: &Detector, scale: f32, events: &mut Vec<Event>) {
        events.clear();
        // Squares of centred samples are exact in single precision.
        let centre =
            (samples.iter().map(|&sample| i64::from(sample)).sum::<i64>() / samples.len().max(1) as i64) as f32;
        self.centred.clear();
        self.centred.extend(samples.iter().map(|&sample| f32::from(sample) - centre));
        let Detector { windows, thresholds, peak_height, noise, edge_weight } = *detector;
        self.test(0, windows[0], noise / scale);
        self.test(1, windows[1], noise / scale);

        let (mut short, mut long, mut masked_to, mut start) = (Peak::UNSEEN, Peak::UNSEEN, 0, 0);
        for (at, (&t_short, &t_long)) in self.statistics[0].iter().zip(&self.statistics[1]).enumerate().skip(1) {
            let mut boundary = short.follow(at, t_short, windows[0], thresholds[0], peak_height);
            if short.at != 0 && short.value > thresholds[0] {
                (long, masked_to) = (Peak::UNSEEN, short.at + windows[0]);
            } else if at > masked_to {
                boundary = boundary.or(long.follow(at, t_long, windows[1], thresholds[1], peak_height));
            }
            let Some(end) = boundary.filter(|&end| end > start + 1) else { continue };
            let (values, discount) = (&self.centred[start..end], 1.0 - edge_weight);
            let sum = values.iter().sum::<f32>() - discount * (values[0] + values[values.len() - 1]);
            let level = centre + sum / (values.len() as f32 - 2.0 * discount);
            events.push(Event { level, end: end as u32, samples: (end - start) as u32 });
            start = end;
        }
    }

    /// The t statistic between the windows on either side of each sample; 0 where one does not fit.
    fn test(&mut self, which: usize, window: usize, noise: f32) {
        let Self { centred, sums, squares, statistics } = self;
        let statistic = &mut statistics[which];
        statistic.clear();
        statistic.resize(centred.len(), 0.0);
        if centred.len() < 2 * window {
            return;
        }
        for totals in [&mut *sums, &mut *squares] {
            totals.clear();
            totals.resize(centred.len() + 1 - window, 0.0);
        }
        for shift in 0..window {
            for ((sum, square), &value) in sums.iter_mut().zip(squares.iter_mut()).zip(&centred[shift..]) {
                *sum += value;
                *square += value * value;
            }
        }
        let width = window as f32;
        let min_spread = 2.0 * (width * noise).powi(2) + 1.0;
        let pairs = sums.iter().zip(&sums[window..]).zip(squares.iter().zip(&squares[window..]));
        for (t, ((before, after), (squares_before, squares_after))) in statistic[window..].iter_mut().zip(pairs) {
            let spread = width * (squares_before + squares_after) - before * before - after * after;
            *t = (after - before).abs() * (width / (spread.abs() + min_spread)).sqrt();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DETECTOR: Detector =
        Detector { windows: [3, 6], thresholds: [4.3, 4.0], peak_height: 1.0, noise: 1.0, edge_weight: 0.5 };

    fn segment(samples: &[i16]) -> Vec<Event> {
        let mut events = Vec::new();
        Segmenter::default().segment(samples, &DETECTOR, 0.2, &mut events);
        events
    }

    #[test]
    fn finds_each_step_of_a_noisy_staircase() {
        let steps = [(500, 9), (620, 14), (410, 8), (560, 20), (480, 12)];
        let flat = steps.iter().flat_map(|&(level, length)| std::iter::repeat_n(level, length));
        let samples: Vec<i16> = flat.zip([-3, 3].iter().cycle()).map(|(level, noise)| level + noise).collect();
        let events = segment(&samples);
        assert_eq!(events.iter().map(|event| event.end).collect::<Vec<_>>(), [9, 23, 31, 51]);
        assert!(events.iter().zip(steps).all(|(event, (level, _))| (event.level - f32::from(level)).abs() < 1.0));
    }

    #[test]
    fn finds_nothing_in_flat_short_or_empty_signal() {
        for samples in [&[500; 200][..], &[1, 900, 3], &[]] {
            assert_eq!(segment(samples), []);
        }
    }
}
