//! A quick check of the aligner's vector code, for the processor that it has been loaded on.

use super::band::{Band, XDrop};
use super::scoring::Scoring;
use super::sketch::Sketcher;
use crate::simd::Level;

/// Whether an instruction set gives the same minimizers and alignments as the portable code.
pub fn is_sound(level: Level) -> bool {
    let target: Vec<u8> = (1..400u32).map(|at| (at.pow(3).wrapping_mul(0x9e37_79b9) >> 30) as u8).collect();
    let edited = target.iter().enumerate().filter(|(at, _)| at % 29 > 1);
    let query: Vec<u8> =
        edited.flat_map(|(at, &code)| vec![code ^ u8::from(at % 11 == 0); 1 + usize::from(at % 17 == 0)]).collect();
    let results = |level: Level| {
        let mut band = Band::new(level);
        let fills = [7, 15, 40].map(|margin| {
            band.fill(&query[..200], &target[..200], (-margin, margin), Scoring::NOISY);
            band.path.clone()
        });
        band.extend(query.iter(), target.iter(), Scoring::NOISY, XDrop { least: 40, most: 100 });
        (fills, band.path, [13, 19].map(|k| Sketcher::new(level).sketch(&target, k, 5).collect::<Vec<_>>()))
    };
    results(level) == results(Level::Portable)
}
