//! What the processes that are not running may yet do to each cell.

use super::code::{Access, Code, Footprint};
use super::machine::{Frame, Process};

/// For each cell and each kind of use, how many frames of other processes may make it.
#[derive(Default)]
pub(super) struct Claims(Vec<[u32; Access::ALL.len()]>);

impl Claims {
    /// The claims of processes that are known only by their footprint on the first `cells` cells.
    pub fn of(outside: &Footprint, cells: usize) -> Self {
        let mut claims = Self::default();
        for cell in 0..cells {
            outside.accesses(cell).for_each(|access| *claims.count(cell, access) += 1);
        }
        claims
    }

    fn count(&mut self, cell: usize, access: Access) -> &mut u32 {
        if cell >= self.0.len() {
            self.0.resize(cell + 1, Default::default());
        }
        &mut self.0[cell][access as usize]
    }

    /// Adds the claims of a process that stops running, with 1, or takes them back, with -1.
    pub fn adjust(&mut self, process: &Process, code: &Code, change: i32) {
        for (cell, future, slot) in process.cells(code) {
            for access in future.cells.accesses(slot) {
                let count = self.count(cell, access);
                *count = count.wrapping_add_signed(change);
            }
        }
    }

    /// Whether the step at `frame`, the top of `process`, commutes with all that is claimed.
    #[inline]
    pub fn allow(&self, frame: Frame, process: &Process, code: &Code) -> bool {
        code.at(frame.pc).touches.iter().all(|&(slot, access)| {
            let counts = process.reference(frame, slot).and_then(|cell| self.0.get(cell as usize));
            counts.is_none_or(|counts| {
                let clashes =
                    |other: Access| counts[other as usize] > 0 && access.conflicts_with(other);
                !Access::ALL.into_iter().any(clashes)
            })
        })
    }
}
