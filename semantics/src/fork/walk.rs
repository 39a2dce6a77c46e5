//! One random schedule.

use semeq_algebra::{Budget, Limit};

use super::code::Pc;
use super::group::{Group, Trail};
use super::machine::{Halt, Machine};
use super::{Code, Culprit, Ending, ForkTree, Schedule, Search, Setup, Value};

/// The steps after which a walk first asks whether it can end at all.
const FIRST_SURVEY: u64 = 1 << 14;

/// Where a schedule led.
pub struct Walk {
    pub ending: Result<(Ending, Option<Culprit>), Limit>,
    pub schedule: Schedule,
    pub steps: u64,
}

struct Walker<'a> {
    machine: Machine<'a>,
    inputs: Vec<Value>,
    setup: Setup,
    group: Group,
    random: fastrand::Rng,
}

impl Walk {
    /// Follows the schedule that `seed` picks, for at most `most_steps`.
    pub fn new(
        code: &Code,
        inputs: Vec<Value>,
        setup: Setup,
        seed: u64,
        most_steps: u64,
        budget: &Budget,
    ) -> Self {
        let mut machine = Machine::new(code, inputs.clone(), budget);
        machine.meter.most_steps = most_steps;
        let (main, store) = machine.start();
        let trail = Trail { room: Schedule::LONGEST, ..Trail::default() };
        let processes = [main].into_iter().filter(|main| main.top().is_some()).collect();
        let group = Group { processes, store, trail, ..Group::default() };
        let mut walker =
            Walker { machine, inputs, setup, group, random: fastrand::Rng::with_seed(seed) };
        let ending = walker.run();
        let trail = walker.group.trail;
        let parents = walker.group.store.parents;
        let mut schedule = Schedule { is_cut: trail.overflows(), parents, ..Schedule::default() };
        for entry in trail.entries {
            schedule.push(entry, entry.process as usize, code);
        }
        Self { ending, schedule, steps: trail.length as u64 }
    }
}

impl Walker<'_> {
    fn run(&mut self) -> Result<(Ending, Option<Culprit>), Limit> {
        let code = self.machine.code;
        // The processes before this position were seen to be blocked since the last step.
        let (mut blocked, mut survey) = (0, FIRST_SURVEY);
        while blocked < self.group.processes.len() {
            let pick = self.random.u64(blocked as u64..self.group.processes.len() as u64) as usize;
            match self.turn(pick) {
                Ok(()) => blocked = 0,
                Err((Halt::Limit(limit), _)) => return Err(limit),
                Err((Halt::Undefined, pc)) => {
                    return Ok((Ending::Undefined, Some(code.culprit(pc))));
                }
                Err(_) => {
                    self.group.processes.swap(blocked, pick);
                    blocked += 1;
                }
            }
            if self.machine.meter.steps >= survey {
                if let Some(culprit) = self.cannot_end(survey / 4) {
                    return Ok((Ending::Diverges, culprit));
                }
                survey = survey.saturating_mul(4);
            }
        }
        if let Some(top) = self.group.processes.first().and_then(|waiting| waiting.top()) {
            return Ok((Ending::Deadlock, Some(code.culprit(top.pc))));
        }
        let store = &self.group.store;
        let tree = self.setup.keeps_topology.then(|| ForkTree::new(&store.parents));
        Ok((Ending::Final(store.cells[..code.observed].to_vec(), tree), None))
    }

    /// One indivisible step of the process at `index`.
    fn turn(&mut self, index: usize) -> Result<(), (Halt<'_>, Pc)> {
        let (code, Group { processes, store, trail, .. }) = (self.machine.code, &mut self.group);
        let mut is_first = true;
        while let Some(frame) =
            processes[index].top().filter(|top| is_first || code.at(top.pc).is_inner)
        {
            let (process, mut branch) = (&mut processes[index], None);
            let number = process.number;
            let result = match self.machine.step(frame, process, store) {
                Err(Halt::Choice(branches)) => {
                    let taken = *branch.insert(self.random.u64(..branches.len() as u64) as usize);
                    process.go_to(branches[taken], code);
                    Ok(None)
                }
                other => other,
            };
            if std::mem::take(&mut is_first) && matches!(result, Ok(_) | Err(Halt::Undefined)) {
                trail.note(number, frame.pc, branch);
            }
            let child = result.map_err(|halt| (halt, frame.pc))?;
            processes.extend(child.map(|child| *child).filter(|child| child.top().is_some()));
        }
        if processes[index].top().is_none() {
            processes.swap_remove(index);
        }
        Ok(())
    }

    /// Whether a short search from here finds an endless schedule, and nothing else.
    fn cannot_end(&self, steps: u64) -> Option<Option<Culprit>> {
        let budget = &self.machine.meter.budget;
        let machine = Machine::new(self.machine.code, self.inputs.clone(), budget);
        let group = Group { trail: Trail::default(), ..self.group.clone() };
        let setup = Setup { reduces: true, keeps_topology: false, jobs: 1 };
        let mut search = Search::from_group(machine, group, setup);
        // What was found is real, whether or not the search ended.
        let _ = search.advance(budget, steps);
        match search.found() {
            [only] if only.ending == Ending::Diverges => Some(only.culprit),
            _ => None,
        }
    }
}
