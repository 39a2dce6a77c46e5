//! Runs both arms of an `if` on an open guard and joins the results, where a split would double the
//! paths. The arms hold only assignments and tests, and each must commute with all other processes.

use semeq_algebra::{Limit, Term};

use super::Value;
use super::claims::Claims;
use super::machine::{Halt, Machine, Process, Store};

impl Machine<'_> {
    /// The state after the `if` at the top of `process`, whose guard hangs on `formula`.
    pub fn merge(
        &mut self,
        formula: &Term,
        process: &Process,
        store: &Store,
        claims: &Claims,
    ) -> Result<Option<(Process, Store)>, Limit> {
        let Some(join) = process.top().and_then(|top| self.code.at(top.pc).join) else {
            return Ok(None);
        };
        let depth = process.frames.len();
        let mut arm = |fact: Term| {
            self.meter.charge((process.owns.len() + store.cells.len()) as u64)?;
            let path = self.paths.with(store.path, fact);
            let (mut process, mut store) = (process.clone(), Store { path, ..store.clone() });
            while let Some(top) =
                process.top().filter(|top| process.frames.len() == depth && top.pc != join)
            {
                if !claims.allow(top, &process, self.code) {
                    return Ok(None);
                }
                match self.step(top, &mut process, &mut store) {
                    Ok(_) => {}
                    Err(Halt::Undecided(inner)) => {
                        match self.merge(&inner, &process, &store, claims)? {
                            Some(joined) => (process, store) = joined,
                            None => return Ok(None),
                        }
                    }
                    Err(Halt::Limit(limit)) => return Err(limit),
                    Err(_) => return Ok(None),
                }
            }
            Ok(Some((process, store)))
        };
        let Some((mut joined, mut shared)) = arm(formula.clone())? else { return Ok(None) };
        let Some((other, otherwise)) = arm(!formula)? else { return Ok(None) };
        let test = Value::from(formula.clone());
        let values = joined.owns.iter_mut().chain(&mut shared.cells);
        for (value, other) in values.zip(other.owns.iter().chain(&otherwise.cells)) {
            if value != other {
                *value = test.select(value, other);
            }
        }
        Ok(Some((joined, Store { path: store.path, ..shared })))
    }
}
