//! Bases as codes (A, C, G, T, unknown = 0 to 4), and packed three to a byte as base-5 digits, lowest first.

pub const UNKNOWN: u8 = 4;
pub const LETTERS: &[u8; 5] = b"ACGTN";
pub const BASES_PER_BYTE: usize = 3;

const CODES: [u8; 256] = {
    let mut codes = [UNKNOWN; 256];
    let mut index = 0;
    while index < 10 {
        codes[b"ACGTUacgtu"[index] as usize] = [0, 1, 2, 3, 3][index % 5];
        index += 1;
    }
    codes
};

const TRIPLETS: [[u8; BASES_PER_BYTE]; 256] = {
    let mut triplets = [[UNKNOWN; BASES_PER_BYTE]; 256];
    let mut byte = 0;
    while byte < 125 {
        triplets[byte as usize] = [byte % 5, byte / 5 % 5, byte / 25];
        byte += 1;
    }
    triplets
};

pub fn encode(letter: u8) -> u8 {
    CODES[letter as usize]
}

pub fn complement(code: u8) -> u8 {
    if code < UNKNOWN { 3 - code } else { UNKNOWN }
}

/// Whether two bases are known and equal.
pub fn agree(a: u8, b: u8) -> bool {
    a == b && a != UNKNOWN
}

/// Packs letters in place, and returns the number of bytes that they now take.
pub fn pack(letters: &mut [u8]) -> usize {
    let bytes = letters.len().div_ceil(BASES_PER_BYTE);
    for index in 0..bytes {
        let code = |digit| letters.get(index * BASES_PER_BYTE + digit).map_or(UNKNOWN, |&letter| encode(letter));
        letters[index] = code(0) + 5 * code(1) + 25 * code(2);
    }
    bytes
}

pub fn unpack(packed: &[u8], codes: &mut Vec<u8>) {
    codes.resize(packed.len() * BASES_PER_BYTE, 0);
    for (triplet, &byte) in codes.chunks_exact_mut(BASES_PER_BYTE).zip(packed) {
        triplet.copy_from_slice(&TRIPLETS[byte as usize]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packing_keeps_bases_and_turns_other_letters_into_n() {
        let mut letters = *b"ACgtUNRy-A";
        let bytes = pack(&mut letters);
        let mut codes = Vec::new();
        unpack(&letters[..bytes], &mut codes);
        assert_eq!(codes.iter().map(|&code| LETTERS[code as usize]).collect::<Vec<_>>(), b"ACGTTNNNNANN");
    }
}
