//! Running both programs on concrete inputs, read back from the text that a witness shows.

use itertools::Itertools;
use semeq_algebra::{Budget, Source};
use semeq_semantics::fmc::{Annotations, Machine, Stop, Term, Value, parse_terms};
use semeq_semantics::syntax::Setting;

use super::check::Problem;
use super::inputs::Inputs;
use super::session::Session;
use super::witness::integer;
use crate::report::Witness;

/// Inputs, and terms to be run in turn on the final memory.
pub struct Trial {
    pub inputs: Inputs,
    pub demand: Vec<Term>,
}

/// A trial as `semeq run` would load it.
pub struct Loaded {
    pub session: Session,
    pub demand: Vec<Term>,
    pub at: Source,
    settings: Vec<(String, String)>,
}

impl Loaded {
    pub fn new(problem: &Problem, mut trial: Trial) -> Option<Self> {
        for cell in problem.programs.iter().flat_map(|program| &program.cells) {
            let stack = trial.inputs.stack(cell);
            stack.extend(stack.is_empty().then(|| integer(0)));
        }
        let settings = trial.inputs.settings(problem.programs);
        let written = settings.iter().map(|(name, value)| Setting::new(name, value)).collect_vec();
        let inputs = Inputs::read(&written, problem.programs).ok()?;
        let at = Source::new("--at", trial.demand.iter().join(", "));
        let mut session = Session::new(problem.programs, &inputs, &[]);
        session.facts.annotations = Annotations::Checked;
        Some(Self { session, demand: parse_terms(&at).ok()?, at, settings })
    }

    /// The witness, as yet without outcomes, that uses the first `stages` terms of the demand.
    pub fn witness(&self, stages: usize, difference: &str, flags: &[&str]) -> Witness {
        let demand = (stages > 0).then(|| self.demand[..stages].iter().join(", "));
        let at = demand.iter().flat_map(|demand| ["--at", demand]);
        let flags = flags.iter().copied().chain(at).map(String::from).collect_vec();
        let difference = match &demand {
            Some(demand) => format!("{difference}, once `{demand}` has run what they leave"),
            None => difference.into(),
        };
        let (inputs, flags) = (self.settings.clone(), [flags.clone(), flags]);
        Witness { inputs, demand, difference, flags, ..Witness::default() }
    }
}

/// The witness, if the programs are seen to differ on `trial` within `steps` steps each.
///
/// A side that runs out of items shows nothing, unless it is known to be `bottom` however deep the
/// memory is.
pub fn replay(
    problem: &Problem,
    trial: Trial,
    bottom: [bool; 2],
    steps: u64,
    budget: &Budget,
) -> Option<Witness> {
    let mut loaded = Loaded::new(problem, trial)?;
    let mut sides = [0, 1].map(|side| loaded.session.start(side));
    for stage in 0.. {
        let stops = sides.each_mut().map(|side| side.run(&loaded.session.facts, steps, budget));
        let is_inconclusive = |side: usize| match stops[side] {
            Stop::Finished | Stop::Halted(_) => false,
            Stop::Stuck(_) | Stop::Diverges => problem.partial,
            Stop::Empty(_) => problem.partial || !bottom[side],
            Stop::Paused | Stop::Limited(_) | Stop::Calls(_) | Stop::Asks(_) | Stop::Excluded => {
                true
            }
        };
        if is_inconclusive(0) || is_inconclusive(1) || !stops.iter().any(ends) {
            break;
        }
        if let Some(difference) = difference(&loaded.session, &stops, &sides) {
            let outcome = |side: usize| loaded.session.outcome(&stops[side], &sides[side]).ok();
            let sides = [vec![outcome(0)?], vec![outcome(1)?]];
            return Some(Witness { sides, ..loaded.witness(stage, &difference, &[]) });
        }
        let term = loaded.session.load(loaded.demand.get(stage)?, &loaded.at);
        sides = sides.map(|side| Machine::new(side.memory, term.clone()));
    }
    None
}

fn ends(stop: &Stop) -> bool {
    matches!(stop, Stop::Finished | Stop::Halted(_))
}

/// What differs, as far as can be seen without running the terms that are left on the stacks.
fn difference(
    session: &Session,
    stops: &[Stop; 2],
    [left, right]: &[Machine; 2],
) -> Option<String> {
    match stops {
        [a, b] if ends(a) != ends(b) => {
            return Some("one has a result, and the other has none".into());
        }
        [Stop::Halted(a), Stop::Halted(b)] if a != b => {
            return Some("they stop with different constants".into());
        }
        [a, b] if a != b => return Some("only one stops by running a constant".into()),
        _ => {}
    }
    let unlike = |(a, b): (&Value, &Value)| a.sort().is_some() && b.sort().is_some() && a != b;
    let mut places = left.memory.stacks().chain(right.memory.stacks());
    let (place, _) = places.find(|(place, _)| {
        let [a, b] =
            [left, right].map(|side| (0..).map_while(|depth| side.memory.item(*place, depth)));
        left.memory.height(*place) != right.memory.height(*place) || a.zip(b).any(unlike)
    })?;
    Some(format!("they leave different items on `{}`", session.loader.location(place)))
}
