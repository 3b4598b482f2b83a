//! Pseudo-matching lengths. A cursor is all their state, so a read can be taken up again at any symbol.

use super::table::{Row, Storage, Table};

#[repr(C)]
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Cursor {
    /// Its BWT symbol is the one that the text has next.
    pub row: Row,
    /// Symbols matched since the last jump.
    pub length: u32,
    /// Where that next symbol stands in the text, to the precision of the last jump's sampled position.
    pub position: u32,
}

impl Cursor {
    /// The first row is the text's opening separator.
    pub const START: Self = Self { row: Row { run: 0, offset: 0 }, length: 0, position: 1 };

    /// The two ends of this row's run. If the text has the match more than once, they are likely to be copies of it.
    pub fn siblings(mut self, table: &mut Table<impl Storage>) -> [Self; 2] {
        let run = table.settle(&mut self.row);
        [(0, run.samples[0]), (run.length - 1, run.samples[1])].map(|(offset, sample)| Self {
            row: Row { offset, ..self.row },
            position: (sample << table.shape.sample_shift).max(1),
            ..self
        })
    }

    /// Follows the text if it has this symbol next. Otherwise jumps to the place with the symbol whose history is most
    /// like the present one's.
    pub fn advance(&mut self, table: &mut Table<impl Storage>, symbol: u8) {
        if table.shape.symbols_present >> symbol & 1 == 0 {
            self.length = 0;
            return;
        }
        let run = table.settle(&mut self.row);
        if run.symbol == symbol {
            *self = Self { row: run.step(self.row.offset), length: self.length + 1, position: self.position + 1 };
            return;
        }
        let is_downward = run.downward >> (symbol - 1) & 1 == 1;
        let run = table.nearest(self.row.run, symbol, is_downward);
        let (offset, sample) = if is_downward { (0, run.samples[0]) } else { (run.length - 1, run.samples[1]) };
        *self = Self { row: run.step(offset), length: 0, position: (sample << table.shape.sample_shift) + 1 };
    }
}
