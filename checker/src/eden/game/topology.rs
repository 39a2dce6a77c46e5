//! The game on topologies. It stops where the values differ, which is the other game's to find.

use itertools::Itertools;
use semeq_algebra::{HashSet, Term};
use semeq_semantics::eden::machine::{
    Canonical, Machine, ProcessId, Shape, Stop, Task, Token, Unknown, Whnf,
};

use super::path::{Cut, Flow};
use super::{Argument, Ending, Exit, Game, Phase, Plan, Play};
use crate::eden::demand::{Hop, Moment, Probe};
use crate::eden::graph::{self, Canon, Comparison};

const TOO_ALIKE: Cut = Cut::Beyond("too many sibling processes differ only in their messages");

/// Without a cyclic proof, the topologies are compared after only this many elements.
const ELEMENTS_WATCHED: usize = 40;

#[derive(Default)]
pub struct Functions {
    /// Those met in the result: the demand that reaches each, and its number among each side's kept.
    printed: Vec<(Vec<Hop<Argument>>, [usize; 2])>,
    /// The pairs of messages that have had paths of their own.
    compared: HashSet<[usize; 2]>,
}

impl Functions {
    pub fn are_pending(&self) -> bool {
        !self.printed.is_empty()
    }
}

impl Game<'_, '_, '_> {
    /// Compares the topologies as the variable on top is forced, and then as it is printed.
    pub(super) fn topologies(&mut self) -> Play<()> {
        self.each(|machine| machine.keep_only_top());
        let plan = self.rules.plan;
        self.phase = Phase::Whnf;
        let Some(first) = self.agreed(plan == Plan::Eager)? else { return Ok(()) };
        if plan == Plan::WhnfOnly {
            self.each(|machine| machine.pop());
            return self.finish(Moment::Whnf);
        }
        if plan == Plan::Eager {
            self.compare(Moment::Whnf)?;
        }
        if !self.print(first)? {
            return Ok(());
        }
        if plan == Plan::PrintedOnly && self.functions.are_pending() {
            return Err(Cut::Beyond("the result holds a function").into());
        }
        self.finish(Moment::Printed)?;
        self.apply_printed()
    }

    /// The form that both sides give, if they give the same one and it is not ⊥.
    fn agreed(&mut self, speculates: bool) -> Play<Option<Whnf>> {
        let [left, right] = self.force(speculates)?;
        self.may_part(
            left.as_ref().map(std::mem::discriminant) != right.as_ref().map(std::mem::discriminant),
        )?;
        Ok(left
            .zip(right)
            .filter(|(a, b)| std::mem::discriminant(a) == std::mem::discriminant(b))
            .map(|(a, _)| a))
    }

    /// Does the speculation that is left, and takes the topology.
    fn finish(&mut self, moment: Moment) -> Play<()> {
        self.phase = Phase::Printed;
        match self.demand(Task::Speculate, false)? {
            [Some(_), Some(_)] => self.compare(moment),
            [left, right] => {
                self.may_part(left.is_some() != right.is_some())?;
                Err(Exit::Ends(Ending::Same))
            }
        }
    }

    /// Where the values part, the other game finds the difference, unless there were calls. Here each
    /// call has a result of its own, so the sides may part because they force parts of different calls,
    /// and each such part may start a process.
    fn may_part(&self, values_part: bool) -> Flow<()> {
        if values_part && self.calls.any() {
            Err(Cut::Beyond("the programs use different calls of an unknown function"))
        } else {
            Ok(())
        }
    }

    /// Prints both results, of which `whnf` is the first form. False if that meets ⊥.
    fn print(&mut self, mut whnf: Whnf) -> Play<bool> {
        let (mut place, mut cells, mut elements) = (self.probe().path.clone(), Vec::new(), 0);
        loop {
            self.history.outputs += 1;
            if whnf == Whnf::Cons {
                self.each(|machine| machine.open());
                cells.push(place.len());
                place.push(Hop::Head);
            } else {
                if whnf == Whnf::Function {
                    let kept = self.sides.each_mut().map(|side| side.machine.keep_top());
                    self.functions.printed.push((place.clone(), kept));
                } else {
                    self.each(|machine| machine.pop());
                }
                let Some(length) = cells.pop() else { return Ok(true) };
                place.truncate(length);
                place.push(Hop::Tail);
                elements += 1;
                self.watch(elements)?;
            }
            self.phase = Phase::Printing { at_tail: matches!(place.last(), Some(Hop::Tail)) };
            match self.agreed(self.rules.plan == Plan::Eager)? {
                Some(next) => whnf = next,
                None => return Ok(false),
            }
        }
    }

    /// After an element: notes whether the topologies agree, which matters if the result is endless.
    fn watch(&mut self, elements: usize) -> Play<()> {
        if self.rules.cyclic.is_some() {
            self.in_step &= self.balanced()?;
        } else if self.in_step && elements <= ELEMENTS_WATCHED {
            let same = Comparison::new(self.machines(), [&[], &[]]).same(0, 0).ok_or(TOO_ALIKE)?;
            let is_new = self.path.is_new();
            self.in_step = self.path.proves(&same)?;
            if !self.in_step && is_new {
                self.probe().moment = Some(Moment::After(elements));
                self.suspects.push((self.whole_probe(), !same));
                self.probe().moment = None;
            }
        } else {
            self.in_step = false;
        }
        Ok(())
    }

    /// Ends the play with a difference unless the topologies are the same now.
    fn compare(&mut self, moment: Moment) -> Play<()> {
        self.probe().moment = Some(moment);
        let same = match self.rules.cyclic {
            Some(_) => self.balanced()?,
            None => {
                let same =
                    Comparison::new(self.machines(), [&[], &[]]).same(0, 0).ok_or(TOO_ALIKE)?;
                self.path.test(&same)?
            }
        };
        if !same {
            return Err(Exit::Ends(Ending::Differ));
        }
        self.apply_sent([&[], &[]])?;
        self.probe().moment = None;
        Ok(())
    }

    /// The configurations are the same. So are the topologies from here on, if they are now.
    pub(super) fn converge_topologies(&mut self, [left, right]: &[Canonical; 2]) -> Play<()> {
        if self.rules.cyclic.is_some() || !self.in_step || self.functions.are_pending() {
            return Ok(());
        }
        let pinned = [&left.processes[..], &right.processes[..]];
        let Some(same) = Comparison::new(self.machines(), pinned).same(0, 0) else { return Ok(()) };
        if !self.path.proves(&same)? {
            return Ok(());
        }
        self.each(|machine| machine.abandon());
        self.probe().moment = Some(Moment::Printed);
        self.apply_sent(pinned)?;
        Err(Exit::Ends(Ending::Same))
    }

    /// Gives each function in the result a path of its own.
    fn apply_printed(&mut self) -> Play<()> {
        let mut printed = std::mem::take(&mut self.functions.printed);
        if printed.is_empty() {
            return Ok(());
        }
        let (mut place, kept) = printed.swap_remove(self.path.choose(printed.len())?);
        // The processes that printing the rest of the result started are part of what is compared.
        let result = self.probe().path.len();
        if place.len() > result {
            place.insert(result, Hop::Print);
        }
        self.probe().path = place;
        self.sides.iter_mut().zip(kept).for_each(|(side, number)| side.machine.hold_kept(number));
        self.apply()?;
        semeq_algebra::deep(|| self.topologies())
    }

    /// Gives each pair of abstractions that were sent in the same place two paths: one on which their
    /// values are compared, and one for the topologies that they make.
    fn apply_sent(&mut self, pinned: [&[ProcessId]; 2]) -> Play<()> {
        let pairs = self.sent_pairs(pinned)?;
        self.functions.compared.extend(&pairs);
        let way = self.path.choose(2 * pairs.len() + 1)?;
        let Some(&kept) = pairs.get(way / 2) else { return Ok(()) };
        self.functions.printed.clear();
        self.in_step = true;
        self.probes.push(Probe { path: Vec::new(), moment: None, messages: None });
        self.sides.iter_mut().zip(kept).for_each(|(side, number)| side.machine.hold_kept(number));
        self.apply()?;
        semeq_algebra::deep(|| {
            if way % 2 == 0 { self.values(Phase::Value) } else { self.topologies() }
        })?;
        Err(Exit::Ends(Ending::Same))
    }

    /// Matches the processes of two equal topologies, and so the abstractions not yet compared.
    fn sent_pairs(&mut self, pinned: [&[ProcessId]; 2]) -> Flow<Vec<[usize; 2]>> {
        let number =
            |token: &Token| if let Token::Function(number) = token { Some(*number) } else { None };
        let machines = self.sides.each_ref().map(|side| &side.machine);
        let tokens = machines[0]
            .processes()
            .iter()
            .flat_map(|process| &process.channels)
            .flat_map(|channel| &channel.tokens);
        if tokens.filter_map(number).next().is_none() {
            return Ok(Vec::new());
        }
        let mut comparison = Comparison::new(machines, pinned);
        // Siblings that differ only in their abstractions are matched by what those do to a number.
        let mut canon = Canon::new();
        let hints = [0, 1].map(|side| {
            canon.classes(&comparison.trees[side], &[], |token| {
                (graph::exact(token), number(token).map(|number| sample(machines[side], number)))
            })
        });
        let (mut pairs, mut pending) = (Vec::new(), vec![[0, 0]]);
        while let Some([left, right]) = pending.pop() {
            let [ours, theirs] = [(0, left), (1, right)]
                .map(|(side, process)| comparison.trees[side].tokens(process).filter_map(number));
            pairs.extend(ours.zip(theirs).map(<[usize; 2]>::from));
            let mut free = comparison.trees[1].children[right].clone();
            for child in comparison.trees[0].children[left].clone() {
                self.path.budget.check().map_err(Cut::Limit)?;
                free.sort_by_key(|&other| hints[1][other] != hints[0][child]);
                let mut matches = free
                    .iter()
                    .map(|&other| self.path.test(&comparison.same(child, other).ok_or(TOO_ALIKE)?));
                let position = matches
                    .by_ref()
                    .process_results(|mut matches| matches.position(|same| same))?;
                pending.push([
                    child,
                    free.remove(
                        position.ok_or(Cut::Beyond("the solver could not match two processes"))?,
                    ),
                ]);
            }
        }
        Ok(pairs.into_iter().filter(|pair| !self.functions.compared.contains(pair)).collect())
    }
}

/// What a kept function gives for 7, if that is quickly found.
fn sample(machine: &Machine, number: usize) -> Option<Term> {
    let (mut copy, seven, argument) =
        (machine.clone(), Shape::Scalar(Term::int(7)), Unknown(u32::MAX));
    copy.abandon();
    copy.hold_kept(number);
    copy.hold_unknown(argument);
    copy.apply_top();
    copy.refine(|unknown| (unknown == argument).then_some(&seven));
    copy.begin(Task::Force);
    match (copy.run(500), copy.top()) {
        (Stop::Done, Some(Whnf::Scalar(term))) => Some(term.simplified()),
        _ => None,
    }
}
