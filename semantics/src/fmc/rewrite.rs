//! Rewriting with a law: its left side is matched against a stretch of actions, up to α.

use semeq_algebra::{Budget, HashMap, HashSet, Limit, Sort, Span, deep};

use super::{Action, Binder, Constant, Instruction, Term, Variable};

/// A law read from left to right. Its holes are the free variables of its sides.
pub struct Rewrite<'a> {
    pub left: &'a Term,
    pub right: &'a Term,
    /// Each hole, with the sort of constant that it stands for, or none for any term.
    pub holes: HashMap<String, Option<Sort>>,
}

/// A stretch that was replaced.
pub struct Rewritten {
    pub site: Span,
    pub before: String,
    pub after: String,
}

/// The term that each hole of the left side matched.
pub type Filling = HashMap<String, Term>;

/// Given a match at a place, the filling of every hole, or nothing to pass the match over.
pub type Accept<'a> = dyn FnMut(Filling, Span) -> Option<Filling> + 'a;

impl Rewrite<'_> {
    /// Rewrites the first match, outermost and then leftmost, that is accepted and changes the term.
    pub fn apply(
        &self,
        term: &mut Term,
        accept: &mut Accept,
        budget: &Budget,
    ) -> Result<Option<Rewritten>, Limit> {
        let mut last_use = HashMap::default();
        for (at, outer) in term.0.iter().enumerate() {
            last_use.extend(used(std::slice::from_ref(outer)).map(|variable| (variable, at)));
        }
        for start in 0..term.0.len() {
            let mut found = None;
            let mut matcher =
                Matcher { holes: &self.holes, bound: Vec::new(), filled: Vec::new(), budget };
            matcher.prefix(&self.left.0, &term.0[start..], &mut |matcher, rest| {
                let stretch = &term.0[start..term.0.len() - rest.len()];
                let end = start + stretch.len();
                // A binder that is used beyond the stretch would be lost.
                let escapes = |variable| last_use.get(variable).is_some_and(|&at| at >= end);
                if !stretch.is_empty() && !binders(stretch).any(escapes) {
                    found = self.replacement(matcher, stretch, accept).map(|found| (found, end));
                }
                found.is_some()
            });
            budget.check()?;
            if let Some(((mut replacement, span), end)) = found {
                drop(last_use);
                let after = replacement.to_string();
                let before = Term(term.0.splice(start..end, replacement.0.drain(..)).collect());
                return Ok(Some(Rewritten { site: span, before: before.to_string(), after }));
            }
        }
        drop(last_use);
        for instruction in &mut term.0 {
            if let Action::Push(item, _) = &mut instruction.action
                && let Some(step) = deep(|| self.apply(item, accept, budget))?
            {
                return Ok(Some(step));
            }
        }
        Ok(None)
    }

    fn replacement(
        &self,
        matcher: &Matcher,
        stretch: &[Instruction],
        accept: &mut Accept,
    ) -> Option<(Term, Span)> {
        let span = stretch.first()?.span.to(stretch.last()?.span);
        let filled =
            matcher.filled.iter().map(|(hole, part)| (hole.to_string(), Term(part.to_vec())));
        let mut replacement = self.right.filled(&accept(filled.collect(), span)?);
        relocate(&mut replacement, span);
        let is_same = same(&replacement.0, stretch, &mut HashMap::default());
        (!is_same).then_some((replacement, span))
    }
}

impl Term {
    /// A copy with new binders, and with the free variables that `filling` names substituted.
    pub fn filled(&self, filling: &Filling) -> Self {
        let mut copy = Self::default();
        self.copy_into(&mut copy, filling, &mut HashMap::default());
        copy
    }

    fn copy_into<'a>(
        &'a self,
        out: &mut Self,
        filling: &Filling,
        renamed: &mut HashMap<&'a Variable, Variable>,
    ) {
        for Instruction { action, span } in &self.0 {
            let action = match action {
                Action::Run(variable) => {
                    match filling.get(variable.name()).filter(|_| variable.is_free()) {
                        Some(term) => {
                            term.copy_into(out, &Filling::default(), &mut HashMap::default());
                            continue;
                        }
                        None => Action::Run(renamed.get(variable).unwrap_or(variable).clone()),
                    }
                }
                Action::Push(item, location) => {
                    let mut copy = Self::default();
                    deep(|| item.copy_into(&mut copy, filling, renamed));
                    Action::Push(copy, location.clone())
                }
                Action::Pop(location, binder) => {
                    let variable = Variable::fresh(binder.variable.name());
                    renamed.insert(&binder.variable, variable.clone());
                    Action::Pop(location.clone(), Binder { variable, ..binder.clone() })
                }
                Action::Constant(_) | Action::Primitive(_) => action.clone(),
            };
            out.add(action, *span);
        }
    }
}

fn relocate(term: &mut Term, span: Span) {
    for instruction in &mut term.0 {
        instruction.span = span;
        if let Action::Push(item, _) = &mut instruction.action {
            deep(|| relocate(item, span));
        }
    }
}

fn used(stretch: &[Instruction]) -> impl Iterator<Item = &Variable> {
    Instruction::within(stretch).filter_map(|instruction| match &instruction.action {
        Action::Run(variable) => Some(variable),
        _ => None,
    })
}

fn binders(stretch: &[Instruction]) -> impl Iterator<Item = &Variable> {
    stretch.iter().filter_map(|instruction| match &instruction.action {
        Action::Pop(_, binder) => Some(&binder.variable),
        _ => None,
    })
}

/// α-equivalence, given what the binders so far of `a` are called in `b`.
fn same<'a>(
    a: &'a [Instruction],
    b: &'a [Instruction],
    bound: &mut HashMap<&'a Variable, &'a Variable>,
) -> bool {
    a.len() == b.len()
        && a.iter().zip(b).all(|(a, b)| match (&a.action, &b.action) {
            (Action::Run(a), Action::Run(b)) => *bound.get(a).unwrap_or(&a) == b,
            (Action::Push(a, here), Action::Push(b, there)) => {
                here == there && deep(|| same(&a.0, &b.0, bound))
            }
            (Action::Pop(here, a), Action::Pop(there, b)) => {
                bound.insert(&a.variable, &b.variable);
                here == there
            }
            (Action::Constant(a), Action::Constant(b)) => a == b,
            (Action::Primitive(a), Action::Primitive(b)) => a == b,
            _ => false,
        })
}

struct Matcher<'a> {
    holes: &'a HashMap<String, Option<Sort>>,
    /// Each binder of the pattern, with the term's.
    bound: Vec<(&'a Variable, &'a Variable)>,
    filled: Vec<(&'a str, &'a [Instruction])>,
    budget: &'a Budget,
}

/// What to do with the rest of the term after a match; `false` asks for another match.
type Then<'a, 'b> = dyn FnMut(&mut Matcher<'a>, &'a [Instruction]) -> bool + 'b;

impl<'a> Matcher<'a> {
    /// Tries each way in which `pattern` matches a prefix of `term`.
    fn prefix(
        &mut self,
        pattern: &'a [Instruction],
        term: &'a [Instruction],
        then: &mut Then<'a, '_>,
    ) -> bool {
        let Some((first, pattern)) = pattern.split_first() else { return then(self, term) };
        let mut rest = |matcher: &mut Self, term| deep(|| matcher.prefix(pattern, term, then));
        if let Action::Run(variable) = &first.action
            && let Some(&sort) = self.holes.get(variable.name()).filter(|_| variable.is_free())
        {
            return self.hole(variable.name(), sort, term, &mut rest);
        }
        let Some((found, term)) = term.split_first() else { return false };
        match (&first.action, &found.action) {
            (Action::Run(a), Action::Run(b)) => {
                (a == b || self.bound.contains(&(a, b))) && rest(self, term)
            }
            (Action::Push(a, here), Action::Push(b, there)) if here == there => {
                self.prefix(&a.0, &b.0, &mut |matcher, left| left.is_empty() && rest(matcher, term))
            }
            (Action::Pop(here, a), Action::Pop(there, b)) if here == there => {
                self.bound.push((&a.variable, &b.variable));
                let matches = rest(self, term);
                self.bound.pop();
                matches
            }
            (Action::Constant(a), Action::Constant(b)) => a == b && rest(self, term),
            (Action::Primitive(a), Action::Primitive(b)) => a == b && rest(self, term),
            _ => false,
        }
    }

    fn hole(
        &mut self,
        name: &'a str,
        sort: Option<Sort>,
        term: &'a [Instruction],
        then: &mut Then<'a, '_>,
    ) -> bool {
        if let Some(&(_, earlier)) = self.filled.iter().find(|(hole, _)| *hole == name) {
            return term.split_at_checked(earlier.len()).is_some_and(|(part, rest)| {
                same(earlier, part, &mut HashMap::default()) && then(self, rest)
            });
        }
        let longest = match (sort, term.first().map(|first| &first.action)) {
            (None, _) => term.len(),
            (Some(Sort::Int), Some(Action::Constant(Constant::Int(_))))
            | (Some(Sort::Bool), Some(Action::Constant(Constant::Bool(_)))) => 1,
            _ => return false,
        };
        // A hole mentions no binder of the pattern, nor one that another hole holds.
        let mut hidden: HashSet<&Variable> = self.bound.iter().map(|(_, bound)| *bound).collect();
        hidden.extend(self.filled.iter().flat_map(|(_, part)| binders(part)));
        let is_visible = |at: &usize| !used(&term[at - 1..*at]).any(|used| hidden.contains(used));
        let empty = sort.is_none().then_some(0);
        empty.into_iter().chain((1..=longest).take_while(is_visible)).any(|length| {
            self.filled.push((name, &term[..length]));
            let matches = self.budget.check().is_err() || then(self, &term[length..]);
            self.filled.pop();
            matches
        })
    }
}
