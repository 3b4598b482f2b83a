//! Alignment paths, encoded as in BAM: `length << 4 | operation`.

pub const MATCH: u32 = 0;
/// Bases of the read alone.
pub const INSERTION: u32 = 1;
/// Bases of the reference alone.
pub const DELETION: u32 = 2;

pub fn decode(run: u32) -> (u32, usize) {
    (run & 15, (run >> 4) as usize)
}

pub fn push(cigar: &mut Vec<u32>, operation: u32, length: usize) {
    match cigar.last_mut() {
        _ if length == 0 => {}
        Some(last) if *last & 15 == operation => *last += (length as u32) << 4,
        _ => cigar.push((length as u32) << 4 | operation),
    }
}

pub fn append<'a>(cigar: &mut Vec<u32>, runs: impl IntoIterator<Item = &'a u32>) {
    for &run in runs {
        let (operation, length) = decode(run);
        push(cigar, operation, length);
    }
}

/// Fills an empty `text` with it as SAM spells it, such as `120M2D35M`.
pub fn write_cigar(cigar: &[u32], text: &mut Vec<u8>) {
    for &run in cigar.iter().rev() {
        let (operation, mut length) = decode(run);
        text.push(b"MID"[operation as usize]);
        while length > 0 {
            text.push(b'0' + (length % 10) as u8);
            length /= 10;
        }
    }
    text.reverse();
}

/// Moves each gap as far left as it can go at no cost, which is where variant callers expect it.
pub fn left_align(cigar: &mut [u32], query: &[u8], target: &[u8]) {
    let (mut in_query, mut in_target) = (0, 0);
    for index in 0..cigar.len() {
        let (operation, length) = decode(cigar[index]);
        let is_flanked = index > 0 && index + 1 < cigar.len() && (cigar[index - 1] | cigar[index + 1]) & 15 == MATCH;
        if operation != MATCH && is_flanked {
            let (bases, at) = if operation == INSERTION { (query, in_query) } else { (target, in_target) };
            let room = decode(cigar[index - 1]).1;
            let shift = (1..room).take_while(|&back| bases[at - back] == bases[at + length - back]).count();
            cigar[index - 1] -= (shift as u32) << 4;
            cigar[index + 1] += (shift as u32) << 4;
            in_query -= shift;
            in_target -= shift;
        }
        in_query += if operation == DELETION { 0 } else { length };
        in_target += if operation == INSERTION { 0 } else { length };
    }
}
