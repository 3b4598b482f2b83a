//! Suffix sorting by induction (SA-IS; Nong, Zhang and Chan, 2009). The text's end sorts before every symbol.

const EMPTY: u32 = u32::MAX;

/// For each suffix, whether it is smaller than the next.
struct SuffixTypes(Vec<u32>);

impl SuffixTypes {
    fn of<Symbol: Copy + Ord>(text: &[Symbol]) -> Self {
        let mut bits = vec![0; text.len().div_ceil(32)];
        let mut is_smaller = false;
        for at in (0..text.len() - 1).rev() {
            is_smaller = (text[at] < text[at + 1]) | ((text[at] == text[at + 1]) & is_smaller);
            bits[at / 32] |= u32::from(is_smaller) << (at % 32);
        }
        Self(bits)
    }

    fn is_smaller(&self, at: usize) -> bool {
        self.0[at / 32] >> (at % 32) & 1 == 1
    }

    /// Whether a suffix is leftmost-smaller (LMS): smaller than both of its neighbours.
    fn is_lms(&self, at: usize) -> bool {
        at > 0 && self.is_smaller(at) & !self.is_smaller(at - 1)
    }
}

fn index<Symbol: Into<u32>>(symbol: Symbol) -> usize {
    symbol.into() as usize
}

/// Where each symbol's suffixes begin, and where one more symbol's would.
fn bucket_starts<Symbol: Copy + Into<u32>>(text: &[Symbol], symbols: usize) -> Vec<u32> {
    let mut starts = vec![0; symbols + 1];
    text.iter().for_each(|&symbol| starts[index(symbol) + 1] += 1);
    (0..symbols).for_each(|symbol| starts[symbol + 1] += starts[symbol]);
    starts
}

/// Orders all suffixes, given the LMS suffixes at the ends of their buckets.
fn induce<Symbol: Copy + Ord + Into<u32>>(text: &[Symbol], starts: &[u32], order: &mut [u32]) {
    let mut next = starts.to_vec();
    let mut append = |at: usize, order: &mut [u32]| {
        let slot = &mut next[index(text[at])];
        order[*slot as usize] = at as u32;
        *slot += 1;
    };
    append(text.len() - 1, order);
    for rank in 0..order.len() {
        let at = order[rank].wrapping_sub(1) as usize;
        if at < text.len() && text[at] >= text[at + 1] {
            append(at, order);
        }
    }
    next.copy_from_slice(starts);
    for rank in (0..order.len()).rev() {
        let at = order[rank].wrapping_sub(1) as usize;
        if at >= text.len() {
            continue;
        }
        let slot = &mut next[index(text[at]) + 1];
        // Within one bucket, the S-type suffixes are those that this pass has already written.
        if text[at] < text[at + 1] || (text[at] == text[at + 1] && rank >= *slot as usize) {
            *slot -= 1;
            order[*slot as usize] = at as u32;
        }
    }
}

/// Fills `order` with the suffixes' starts. `passed` is called after each of three long stages.
pub fn sort_suffixes<Symbol>(text: &[Symbol], symbols: usize, order: &mut [u32], passed: &mut dyn FnMut())
where
    Symbol: Copy + Ord + Into<u32>,
{
    let (types, starts) = (SuffixTypes::of(text), bucket_starts(text, symbols));
    let lms_positions = || (1..text.len()).filter(|&at| types.is_lms(at));
    let prepend = |ends: &mut [u32], at: u32, order: &mut [u32]| {
        let slot = &mut ends[index(text[at as usize]) + 1];
        *slot -= 1;
        order[*slot as usize] = at;
    };
    let mut ends = starts.clone();
    order.fill(EMPTY);
    lms_positions().for_each(|at| prepend(&mut ends, at as u32, order));
    induce(text, &starts, order);
    passed();

    // The substrings between LMS positions are now sorted. Their ranks make a text of half the length or less.
    let mut count = 0;
    for rank in 0..order.len() {
        order[count] = order[rank];
        count += usize::from(types.is_lms(order[rank] as usize));
    }
    let (sorted, names) = order.split_at_mut(count);
    names.fill(EMPTY);
    let (mut distinct, mut previous) = (0, None);
    for &start in sorted.iter() {
        let start = start as usize;
        let stretch = (start + 1..text.len()).find(|&at| types.is_lms(at)).map(|end| &text[start..=end]);
        distinct += usize::from(stretch.is_none() || stretch != previous);
        names[start / 2] = distinct as u32 - 1;
        previous = stretch;
    }
    let mut kept = 0;
    for at in 0..names.len() {
        names[kept] = names[at];
        kept += usize::from(names[at] != EMPTY);
    }
    let names = &mut names[..count];
    if distinct < count {
        sort_suffixes(names, distinct, sorted, &mut || {});
        names.iter_mut().zip(lms_positions()).for_each(|(slot, at)| *slot = at as u32);
        sorted.iter_mut().for_each(|slot| *slot = names[*slot as usize]);
    }
    passed();

    order[count..].fill(EMPTY);
    ends.copy_from_slice(&starts);
    for rank in (0..count).rev() {
        let at = std::mem::replace(&mut order[rank], EMPTY);
        prepend(&mut ends, at, order);
    }
    induce(text, &starts, order);
    passed();
}
