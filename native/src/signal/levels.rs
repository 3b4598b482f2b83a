//! From raw samples to events on the pore model's scale, without stalls.

use super::{Chemistry, Detector, Event, Segmenter};

/// pA = (raw + offset) × scale.
#[derive(Clone, Copy)]
pub struct Calibration {
    pub offset: f32,
    pub scale: f32,
}

#[derive(Clone, Copy)]
pub struct Preset {
    pub detector: Detector,
    /// Events that vary by no more than this many pA are a stall.
    pub stall_deviation: f32,
    /// Neighbours closer than this many standard deviations are one event that noise has split.
    pub join_within: f32,
}

impl Preset {
    pub fn of(chemistry: Chemistry) -> Self {
        match chemistry {
            Chemistry::R9 => Self {
                detector: Detector {
                    windows: [3, 6],
                    thresholds: [2.6, 2.2],
                    peak_height: 0.3,
                    noise: 1.5,
                    edge_weight: 0.3,
                },
                stall_deviation: 5.0,
                join_within: 0.1,
            },
            Chemistry::R10 => Self {
                detector: Detector {
                    windows: [3, 6],
                    thresholds: [3.0, 1.8],
                    peak_height: 0.3,
                    noise: 2.0,
                    edge_weight: 1.0,
                },
                stall_deviation: 7.0,
                join_within: 0.12,
            },
        }
    }
}

const STALL_WINDOW: usize = 25;
/// Outside these, in pA, the pore is blocked or open.
const STRAND_CURRENTS: std::ops::Range<f32> = 20.0..200.0;
const OUTLIER_DEVIATIONS: f32 = 3.2;
/// The weight of earlier events is capped at this many, so that the scale follows a long read's drift.
const REMEMBERED_EVENTS: f32 = 4000.0;

/// Running sums over a read's events, in pA.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Moments {
    count: f32,
    sum: f32,
    squares: f32,
}

impl Moments {
    fn with(self, events: &[Event], counts: impl Fn(f32) -> bool) -> Self {
        events.iter().map(|event| event.level).filter(|&level| counts(level)).fold(self, |old, level| Self {
            count: old.count + 1.0,
            sum: old.sum + level,
            squares: old.squares + level * level,
        })
    }

    fn mean_and_deviation(self) -> (f32, f32) {
        let mean = self.sum / self.count.max(1.0);
        (mean, (self.squares / self.count.max(1.0) - mean * mean).max(1.0).sqrt())
    }

    fn capped(self) -> Self {
        let share = (REMEMBERED_EVENTS / self.count).min(1.0);
        Self { count: self.count * share, sum: self.sum * share, squares: self.squares * share }
    }
}

/// Cuts signal into events, and scales their levels to a mean of 0 and a deviation of 1.
pub struct EventNormaliser {
    preset: Preset,
    drops_stalls: bool,
    segmenter: Segmenter,
    found: Vec<Event>,
    /// The result of the last `read`.
    pub events: Vec<Event>,
}

impl EventNormaliser {
    pub fn new(preset: Preset, drops_stalls: bool) -> Self {
        Self { preset, drops_stalls, segmenter: Segmenter::default(), found: Vec::new(), events: Vec::new() }
    }

    /// Finds the events in the next stretch of a read, and returns how many samples they took up.
    pub fn read(
        &mut self,
        samples: &[i16],
        Calibration { offset, scale }: Calibration,
        moments: &mut Moments,
    ) -> usize {
        self.segmenter.segment(samples, &self.preset.detector, scale, &mut self.found);
        let used = self.found.last().map_or(0, |event| event.end as usize);
        self.found.retain_mut(|event| {
            event.level = (event.level + offset) * scale;
            STRAND_CURRENTS.contains(&event.level)
        });
        if self.drops_stalls {
            if self.found.len() < STALL_WINDOW {
                self.events.clear();
                return 0;
            }
            self.drop_stalls();
        }
        let earlier = moments.capped();
        let (mean, deviation) = earlier.with(&self.found, |_| true).mean_and_deviation();
        self.join(self.preset.join_within * deviation);
        *moments = earlier.with(&self.events, |level| (level - mean).abs() < OUTLIER_DEVIATIONS * deviation);
        let (mean, deviation) = moments.mean_and_deviation();
        let gain = deviation.recip();
        self.events.iter_mut().for_each(|event| event.level = (event.level - mean) * gain);
        used
    }

    /// Keeps the events that lie in some window that varies enough.
    fn drop_stalls(&mut self) {
        let Self { found, events: kept, preset, .. } = self;
        let min_squares = f64::from(preset.stall_deviation).powi(2) * (STALL_WINDOW - 1) as f64;
        let (mut sum, mut squares, mut kept_to) = (0.0, 0.0, 0);
        kept.clear();
        for (last, event) in found.iter().enumerate() {
            let entering = f64::from(event.level);
            let leaving = last.checked_sub(STALL_WINDOW).map_or(0.0, |old| f64::from(found[old].level));
            sum += entering - leaving;
            squares += entering * entering - leaving * leaving;
            if last + 1 >= STALL_WINDOW && squares - sum * sum / STALL_WINDOW as f64 > min_squares {
                kept.extend(&found[kept_to.max(last + 1 - STALL_WINDOW)..=last]);
                kept_to = last + 1;
            }
        }
        std::mem::swap(found, kept);
    }

    fn join(&mut self, within: f32) {
        self.events.clear();
        for &event in &self.found {
            let Some(last) = self.events.last_mut() else {
                self.events.push(event);
                continue;
            };
            let step = event.level - last.level;
            if step.abs() < within {
                last.samples += event.samples;
                last.level += step * event.samples as f32 / last.samples as f32;
                last.end = event.end;
            } else {
                self.events.push(event);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn steps(levels: impl Iterator<Item = i16>) -> Vec<i16> {
        levels.flat_map(|level| [-1, 1].repeat(5).into_iter().map(move |noise| level + noise)).collect()
    }

    fn strand() -> Vec<i16> {
        steps((0..200).map(|step| 350 + step * 97 % 260))
    }

    fn levels(samples: &[i16], offset: f32, scale: f32, drops_stalls: bool) -> Vec<Event> {
        let mut normaliser = EventNormaliser::new(Preset::of(Chemistry::R9), drops_stalls);
        normaliser.read(samples, Calibration { offset, scale }, &mut Moments::default());
        normaliser.events
    }

    #[test]
    fn gives_the_same_levels_whatever_the_pore_s_offset_and_scale() {
        let (first, second) = (levels(&strand(), 0.0, 0.18, true), levels(&strand(), 40.0, 0.21, true));
        assert_eq!((first.len(), second.len()), (199, 199));
        assert!(first.iter().zip(&second).all(|(a, b)| (a.level - b.level).abs() < 0.01));
    }

    #[test]
    fn drops_a_stall_only_when_asked() {
        let stall = steps((0..100).map(|step| 480 + step % 2 * 35));
        let samples = [stall.clone(), strand()].concat();
        let in_stall = |events: Vec<Event>| events.iter().filter(|event| event.end as usize <= stall.len()).count();
        assert!(in_stall(levels(&samples, 0.0, 0.18, true)) < STALL_WINDOW);
        assert_eq!(in_stall(levels(&samples, 0.0, 0.18, false)), 100);
    }
}
