//! What two processes offer on their free names: readiness semantics (Olderog and Hoare,
//! "Specification-Oriented Semantics for Communicating Processes").
//!
//! A run of `P | T` that has stopped is a trace of `P` and one of `T`, to states that cannot move
//! alone or together. If `Q` has that trace too, to a stable state with the same offers, which is `0`
//! just if `P`'s is, then `Q | T` has a run that ends in the same way.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, HashSet, Limit, Source};

use super::syntax::parse;
use super::transitions::{Direction, Label, Names, Offer, State};

/// The states that a process may be in after some trace.
type States = BTreeSet<State>;

/// Two processes over common free names.
pub struct Offers {
    starts: [State; 2],
    free: Vec<std::rc::Rc<str>>,
}

/// Messages in order.
#[derive(Clone, Default)]
pub struct Trace(Vec<Label>);

/// `states` with all that they can become alone.
fn closure(mut states: States, budget: &Budget) -> Result<States, Limit> {
    let mut pending = states.iter().cloned().collect_vec();
    while let Some(state) = pending.pop() {
        for next in state.reactions() {
            budget.spend(next.size() as u64)?;
            if states.insert(next.clone()) {
                pending.push(next);
            }
        }
    }
    Ok(states)
}

/// For each stable state, whether it is `0`, and what it offers.
fn readiness(states: &States) -> BTreeSet<(bool, Vec<Offer>)> {
    let stable = states.iter().filter(|state| state.reactions().next().is_none());
    stable.map(|state| (state.is_over(), state.offers())).collect()
}

impl Offers {
    /// The processes in two sources that have been translated.
    pub fn new([left, right]: [&Source; 2]) -> Result<Self, Diagnostic> {
        let mut names = Names::default();
        let starts = [names.state(&parse(left)?), names.state(&parse(right)?)];
        Ok(Self { starts, free: names.free })
    }

    pub fn has_free_names(&self) -> bool {
        !self.free.is_empty()
    }

    /// A shortest trace after which the second process may stop as the first cannot, or, unless it
    /// only `refines` the first, the other way round.
    pub fn difference(&self, refines: bool, budget: &Budget) -> Result<Option<Trace>, Limit> {
        let start = (self.starts.clone().map(|state| States::from([state])), self.free.len());
        let (mut queue, mut seen) =
            (VecDeque::from([(start, Trace::default())]), HashSet::default());
        while let Some((([left, right], known), trace)) = queue.pop_front() {
            let sides = [closure(left, budget)?, closure(right, budget)?];
            let [left, right] = sides.each_ref().map(readiness);
            if !(right.is_subset(&left) && (refines || left.is_subset(&right))) {
                return Ok(Some(trace));
            }
            let mut moves = BTreeMap::<Label, [States; 2]>::new();
            for (side, states) in sides.iter().enumerate() {
                for (label, next) in states.iter().flat_map(|state| state.exchanges(known)) {
                    budget.spend(next.size() as u64)?;
                    moves.entry(label).or_default()[side].insert(next);
                }
            }
            for (label, states) in moves {
                let next = (states, label.known_after(known));
                if seen.insert(next.clone()) {
                    queue.push_back((next, Trace([&trace.0[..], &[label]].concat())));
                }
            }
        }
        Ok(None)
    }

    /// Up to `most` traces that begin with `start` and take the process on `side` to `0`.
    pub fn endings(
        &self,
        side: usize,
        start: &Trace,
        most: usize,
        budget: &Budget,
    ) -> Result<Vec<Trace>, Limit> {
        let mut pending = vec![(self.starts[side].clone(), self.free.len(), Vec::new())];
        let (mut seen, mut found) = (HashSet::default(), Vec::new());
        while found.len() < most
            && let Some((state, known, trace)) = pending.pop()
        {
            if state.is_over() && trace.len() >= start.0.len() {
                found.push(Trace(trace));
                continue;
            }
            let alone = state.reactions().map(|next| (None, next));
            let together = state.exchanges(known).map(|(label, next)| (Some(label), next));
            let first = pending.len();
            for (label, next) in alone.chain(together) {
                budget.spend(next.size() as u64)?;
                if label.as_ref().zip(start.0.get(trace.len())).is_some_and(|(a, b)| a != b) {
                    continue;
                }
                let known = label.as_ref().map_or(known, |label| label.known_after(known));
                let trace = trace.iter().cloned().chain(label).collect_vec();
                if next.is_over()
                    || seen.insert((next.clone(), known, trace.len().min(start.0.len())))
                {
                    pending.push((next, known, trace));
                }
            }
            pending[first..].reverse();
        }
        Ok(found)
    }

    /// A process that plays the other part in `trace`. If it `tests_names`, it goes on only when a
    /// name that it gets is the one that it expects.
    pub fn tester(&self, trace: &Trace, tests_names: bool) -> String {
        let numbered = (1..).map(|number| format!("z{number}"));
        let mut unused = numbered.filter(|name| self.free.iter().all(|free| **free != **name));
        let mut spellings = self.free.iter().map(|name| name.to_string()).collect_vec();
        let mut prefixes = Vec::new();
        for Label { direction, channel, names } in &trace.0 {
            let (channel, mut words, mut tests) =
                (spellings[*channel].clone(), Vec::new(), Vec::new());
            for &name in names {
                match (spellings.get(name), direction) {
                    (Some(known), Direction::Input) => words.push(known.clone()),
                    (known, _) => {
                        let new = unused.next().unwrap_or_default();
                        match known {
                            Some(known) if tests_names => tests.extend([
                                Prefix::Parallel(format!("{new}<>")),
                                Prefix::Input(format!("{known}()")),
                            ]),
                            Some(_) => {}
                            None => spellings.push(new.clone()),
                        }
                        words.push(new);
                    }
                }
            }
            prefixes.push(match direction {
                Direction::Input => Prefix::Parallel(format!("{channel}<{}>", words.join(", "))),
                Direction::Output => Prefix::Input(format!("{channel}({})", words.join(", "))),
            });
            prefixes.append(&mut tests);
        }
        let parts =
            prefixes.into_iter().rev().fold(Vec::new(), |rest, prefix| match (prefix, &rest[..]) {
                (Prefix::Parallel(output), _) => [vec![output], rest].concat(),
                (Prefix::Input(input), []) => vec![format!("{input}.0")],
                (Prefix::Input(input), [only]) => vec![format!("{input}.{only}")],
                (Prefix::Input(input), _) => vec![format!("{input}.({})", rest.join(" | "))],
            });
        if parts.is_empty() { "0".to_owned() } else { parts.join(" | ") }
    }
}

/// How a tester begins. An output has no continuation, so the rest runs beside it.
enum Prefix {
    Parallel(String),
    Input(String),
}
