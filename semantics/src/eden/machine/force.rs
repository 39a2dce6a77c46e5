//! Forcing a variable, and propagating the forcing: Figure 8, and Figure 9 away from channels.

use super::continuation::{Control, Frame, Rule, Site};
use super::fault::{Cause, wrong};
use super::heap::{Cell, Ref, Value};
use super::network::ProcessId;
use super::{Machine, Need, Step, Stop};

/// How far the `forceFV` in progress has got with a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    Unvisited,
    /// Visited by the `forceFV` that is this many from the innermost, and not finished.
    Visited(usize),
    /// In normal form for good.
    Normal,
}

impl Machine<'_> {
    /// `force x κ`.
    #[inline(always)]
    pub(super) fn force(&mut self, variable: Ref) -> Step {
        match self.heap.cell(variable) {
            // (i) ε ∈ EVal → κ ε
            Cell::Value(value) => self.give(value, Rule::ForceValue),
            // (ii) ⟨p, ν⟩ → ν p κ', with x ↦ not_ready
            Cell::Closure { body, env, process } => {
                self.enter(variable, Frame::Update(variable));
                self.then(
                    Control::Evaluate(Site { node: self.code[body].root, env, process }),
                    Rule::ForceClosure,
                )
            }
            Cell::Idle { body, env, child } => {
                self.enter(variable, Frame::Update(variable));
                self.take_over(body, env, child)
            }
            // ⟨p, x, cv, q⟩ ∈ sch → forceFV x κ
            Cell::Channel { source, channel } => {
                self.enter(variable, Frame::Send { variable, channel });
                self.then(Control::Force(source), Rule::ForceChannel)
            }
            Cell::Application { function, argument } => {
                self.enter(variable, Frame::Update(variable));
                self.stack.push(Frame::Argument {
                    argument,
                    process: ProcessId::MAIN,
                    node: self.last,
                });
                self.then(Control::Force(function), Rule::Application)
            }
            // (iii) otherwise → wrong
            Cell::NotReady => Err(wrong(Cause::SelfReference, self.last)),
            Cell::Bottom => Err(wrong(Cause::Undefined, self.last)),
            Cell::Unknown(unknown) => Err(Stop::Needs(Need::Shape(unknown))),
        }
    }

    #[inline(always)]
    fn enter(&mut self, variable: Ref, frame: Frame) {
        self.heap.set(variable, Cell::NotReady);
        self.stack.push(frame);
    }

    #[inline(always)]
    pub(super) fn update(&mut self, variable: Ref, value: Value) -> Step {
        self.heap.set(variable, Cell::Value(value));
        Ok(Rule::Update)
    }

    /// Begins to put `value` in normal form.
    ///
    /// Each `forceFV` has its own record of what it has visited. One that skipped what an enclosing
    /// one had only begun could copy a variable that is still being evaluated.
    pub(super) fn force_fv(&mut self, value: Value) -> Step {
        if matches!(value, Value::Cons(..) | Value::Abstraction { .. } | Value::Opaque(_)) {
            self.last_walk += 1;
            self.walks.push(self.last_walk);
            self.stack.extend([Frame::Normal(value), Frame::Descend]);
        }
        Ok(Rule::ForceFv)
    }

    /// `mforceFV` on an abstraction's free variables (i), or on a list's head and tail (iii).
    pub(super) fn descend(&mut self, value: Value) -> Step {
        match value {
            Value::Cons(head, tail) => self.stack.extend([Frame::Visit(tail), Frame::Visit(head)]),
            Value::Abstraction { body, env, given } => {
                self.stack.extend(
                    self.heap.free_variables(&self.code[body], env, given).map(Frame::Visit),
                );
            }
            Value::Opaque(unknown) => self.require_normal(unknown)?,
            Value::Int(_) | Value::Bool(_) | Value::Large(_) | Value::Symbolic(_) | Value::Nil => {}
        }
        self.give(Value::Nil, Rule::ForceFv)
    }

    pub(super) fn visit(&mut self, variable: Ref) -> Step {
        if matches!(self.progress(variable), Progress::Normal | Progress::Visited(0)) {
            return Ok(Rule::ForceFv);
        }
        if let Cell::Unknown(unknown) = self.heap.cell(variable) {
            return self.require_normal(unknown).map(|()| Rule::ForceFv);
        }
        self.heap.set_mark(variable, *self.walks.last().expect("a visit belongs to a walk"));
        self.stack.push(Frame::Descend);
        self.then(Control::Force(variable), Rule::ForceFv)
    }

    fn require_normal(&mut self, unknown: super::Unknown) -> Result<(), Stop> {
        if self.ask(Need::Normal(unknown))? {
            Ok(())
        } else {
            Err(wrong(Cause::Undefined, self.last))
        }
    }

    /// Ends the innermost `forceFV`, which leaves all that it visited marked as normal.
    pub(super) fn normal(&mut self, value: Value) -> Step {
        self.walks.pop();
        self.give(value, Rule::ForceFv)
    }

    pub(super) fn progress(&self, variable: Ref) -> Progress {
        match self.heap.mark(variable) {
            0 => Progress::Unvisited,
            mark => self
                .walks
                .binary_search(&mark)
                .map_or(Progress::Normal, |index| Progress::Visited(self.walks.len() - 1 - index)),
        }
    }
}
