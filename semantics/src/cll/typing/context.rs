//! The contexts Σ, Γ, ∆ and Ψ, as one stack of variables, and the accounts of the linear ones.

use std::rc::Rc;

use semeq_algebra::{Diagnostic, HashMap, HashSet, Span};

use super::{Checked, Checker};
use crate::cll::syntax::{Name, Pattern, Usage};
use crate::cll::types::{Level, SortId, Type};

/// What a variable stands for.
#[derive(Clone)]
pub enum Meaning {
    Term(Usage, Type),
    /// The `ζ` of a pattern `p₁ |ζ p₂`: a sum, which `T₁ |ζ T₂` takes apart by these patterns.
    Choice(Usage, Type, [Pattern; 2]),
    Index(SortId),
    Type,
}

#[derive(Clone)]
struct Entry {
    name: Name,
    meaning: Meaning,
    used: Option<Span>,
    /// The level at which the text binds it, which decides what it hides. That is its own, unless it
    /// is in a choice pattern: those variables enter the context only where the choice is made.
    written_at: Level,
}

impl Entry {
    fn is_linear(&self) -> bool {
        matches!(self.meaning, Meaning::Term(Usage::Linear, _) | Meaning::Choice(Usage::Linear, ..))
    }
}

#[derive(Clone, Default)]
pub struct Context {
    entries: Vec<Entry>,
    levels: HashMap<Rc<str>, Vec<Level>>,
    /// The linear variables used so far, in order.
    uses: Vec<(Level, Span)>,
    /// The linear variables below this level are out of reach, in the place described.
    fence: (Level, &'static str),
    /// Where the text has the pattern whose variables are being pushed, if not here.
    belated: Option<Level>,
}

impl Context {
    pub fn depth(&self) -> Level {
        self.entries.len() as Level
    }

    pub fn push(&mut self, name: &Name, meaning: Meaning) -> Level {
        let level = self.depth();
        let written_at = self.belated.unwrap_or(level);
        let namesakes = self.levels.entry(name.text.clone()).or_default();
        let below =
            namesakes.partition_point(|&it| self.entries[it as usize].written_at <= written_at);
        namesakes.insert(below, level);
        self.entries.push(Entry { name: name.clone(), meaning, used: None, written_at });
        level
    }

    pub fn find(&self, name: &Name) -> Option<(Level, &Meaning)> {
        let level = *self.levels.get(&name.text)?.last()?;
        Some((level, &self.entries[level as usize].meaning))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| &*entry.name.text)
    }

    /// Takes back the uses since `mark`, and gives those of variables that are still in scope.
    fn rewind(&mut self, mark: usize) -> Vec<(Level, Span)> {
        let mut uses = self.uses.split_off(mark);
        uses.retain(|&(level, _)| level < self.depth());
        uses.iter().for_each(|&(level, _)| self.entries[level as usize].used = None);
        uses
    }

    fn record(&mut self, (level, span): (Level, Span)) {
        self.entries[level as usize].used = Some(span);
        self.uses.push((level, span));
    }
}

impl Checker {
    /// Hyp1, for a linear variable; Hyp2 and Hyp3 ask for nothing.
    pub(super) fn consume(&mut self, level: Level, span: Span) -> Checked<()> {
        let entry = &self.context.entries[level as usize];
        let (name, (floor, place)) = (&entry.name.text, self.context.fence);
        if !entry.is_linear() {
            return Ok(());
        }
        if let Some(first) = entry.used {
            let error = self.error(format!("the linear variable `{name}` is used twice"), span);
            return Err(error.hint(format!("it was first used at {}", self.position(first))));
        }
        if level < floor {
            let message = format!("the linear variable `{name}` cannot be used {place}");
            let hint = format!(
                "that could copy or drop it; it is bound at {}",
                self.position(entry.name.span)
            );
            return Err(self.error(message, span).hint(hint));
        }
        self.context.record((level, span));
        Ok(())
    }

    /// Ends the scope of the variables from `depth` up, of which the linear ones must be used.
    pub(super) fn leave(&mut self, depth: Level) -> Checked<()> {
        for entry in self.context.entries.split_off(depth as usize) {
            if let Some(namesakes) = self.context.levels.get_mut(&entry.name.text) {
                let leaving = namesakes.iter().rposition(|&level| level >= depth);
                leaving.map(|at| namesakes.remove(at));
            }
            if let Meaning::Term(Usage::Linear, ty) | Meaning::Choice(Usage::Linear, ty, _) =
                &entry.meaning
                && entry.used.is_none()
            {
                let message = format!("the linear variable `{}` is dropped", entry.name.text);
                let hint = format!("this `{}` must be used exactly once", self.show(ty));
                return Err(self.error(message, entry.name.span).hint(hint));
            }
        }
        Ok(())
    }

    /// Binds variables that the text binds where it binds the variable at `level`, if one is given.
    pub(super) fn belatedly<T>(
        &mut self,
        level: Option<Level>,
        bind: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.context.belated = level.map(|level| self.context.entries[level as usize].written_at);
        let bound = bind(self);
        self.context.belated = None;
        bound
    }

    /// Checks something under an empty ∆. `place` follows "cannot be used".
    pub(super) fn fenced<T>(
        &mut self,
        place: &'static str,
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        let inner = (self.context.depth(), place);
        let outer = std::mem::replace(&mut self.context.fence, inner);
        let checked = check(self)?;
        self.context.fence = outer;
        Ok(checked)
    }

    /// Checks something, and says whether it took anything from ∆.
    pub(super) fn watched<T>(
        &mut self,
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<(T, Usage)> {
        let mark = self.context.uses.len();
        let checked = check(self)?;
        let outer = |&(level, _): &(Level, Span)| level < self.context.depth();
        let takes = self.context.uses[mark..].iter().any(outer);
        Ok((checked, if takes { Usage::Linear } else { Usage::Unrestricted }))
    }

    /// Checks two alternatives, which stand at `spans`, under one ∆.
    pub(super) fn alternatives<T>(
        &mut self,
        spans: [Span; 2],
        mut check: impl FnMut(&mut Self, usize) -> Checked<T>,
    ) -> Checked<[T; 2]> {
        let mark = self.context.uses.len();
        let left = check(self, 0)?;
        let left_uses = self.context.rewind(mark);
        let right = check(self, 1)?;
        let right_uses = self.context.rewind(mark);
        self.covers(&left_uses, &right_uses, spans[0])?;
        self.covers(&right_uses, &left_uses, spans[1])?;
        left_uses.into_iter().for_each(|each| self.context.record(each));
        Ok([left, right])
    }

    fn covers(
        &self,
        own: &[(Level, Span)],
        other: &[(Level, Span)],
        branch: Span,
    ) -> Result<(), Diagnostic> {
        let own: HashSet<Level> = own.iter().map(|&(level, _)| level).collect();
        let Some(&(level, span)) = other.iter().find(|(level, _)| !own.contains(level)) else {
            return Ok(());
        };
        let name = &self.context.entries[level as usize].name.text;
        let error = self.error(format!("this branch drops the linear variable `{name}`"), branch);
        Err(error.hint(format!("the other branch uses it at {}", self.position(span))))
    }
}
