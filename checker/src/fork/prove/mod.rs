//! Proofs for all inputs, of programs with loops and recursion.
//!
//! [`lowering`] makes functions of them, [`guess`] looks for a proof, and [`kernel`] checks it. A
//! verdict also rests on how `stage`, `search` and this module add proofs up.

mod explain;
mod guess;
mod kernel;
mod lowering;
mod search;
mod stage;
#[cfg(test)]
mod tests;

use itertools::Itertools;
use semeq_algebra::{Budget, Term};
use semeq_semantics::fork::{Checked, Stmt, StmtKind};

use crate::report::Proof;
use crate::solver::{Script, Solver};
use crate::{Comparison as Observation, Options};
use guess::tape::Datum;
use kernel::audit::Claim;
pub use lowering::flow::{Command, Flow, Stop};
use lowering::system::Side;
use lowering::translate::{Steering, Translator};
use lowering::{commute, congruence};
use search::{Comparison, Search};
use stage::Evidence;

/// Input values by name.
pub type Inputs = Vec<(String, Term)>;

pub enum Finding {
    Proved(Proof),
    /// The prover's own runs differ on these inputs. That is for the semantics to confirm.
    Suspect(Inputs),
    /// On these inputs the only outcome of one program is `diverges`, and a run of the other ended.
    Hangs {
        side: usize,
        inputs: Inputs,
        proof: Proof,
    },
    /// There is no verdict. If `partial`, the programs were proved to agree where both end.
    Open {
        partial: bool,
        reason: String,
    },
}

const TOO_LARGE: &str = "the programs are too large for a proof, or no input was found to try";

/// Tries to prove what `options` asks of two programs that observe the same names.
pub fn prove(
    programs: [&Checked; 2],
    fixed: &[(String, Term)],
    options: &Options,
    budget: &Budget,
) -> Finding {
    prove_from(programs, fixed, options, Vec::new(), budget)
}

/// The same, guessing from runs on `samples` if there are any.
fn prove_from(
    programs: [&Checked; 2],
    fixed: &[(String, Term)],
    options: &Options,
    samples: Vec<Vec<Datum>>,
    budget: &Budget,
) -> Finding {
    let inputs = inputs_of(&programs)
        .into_iter()
        .filter(|input| fixed.iter().all(|(name, _)| *name != input.to_string()));
    let inputs = inputs.collect_vec();
    let mut translators = programs.map(|program| Translator::new(program, fixed));
    let forks = programs.map(|program| has(program, |kind| matches!(kind, StmtKind::Fork(_))));
    let chooses = programs.map(|program| has(program, |kind| matches!(kind, StmtKind::Choose(_))));
    for translator in &mut translators {
        translator.topology =
            options.comparison == Some(Observation::Topology) && forks.contains(&true);
    }
    let assumptions = translators.iter().flat_map(Translator::assumptions).collect_vec();
    let mut search = Search::new(&inputs, &assumptions, budget);
    search.samples = samples;
    let open = |reason: &str| Finding::Open { partial: false, reason: reason.into() };
    let sorts = programs.map(|p| p.observed().iter().map(|name| p.sort(None, name)).collect_vec());
    if sorts[0] != sorts[1] {
        return open("an observed name has different sorts in the two programs");
    }
    let mut evidence = Evidence::default();
    if forks.contains(&true) || chooses.contains(&true) {
        let (share, translators) = (&budget.fraction(0.2), translators.clone());
        let solver = &mut Solver::new(share);
        if let Some(obligations) =
            congruence::obligations(programs, translators, &assumptions, solver, share)
        {
            let methods = vec!["matching the programs step for step"];
            let evidence = Evidence { methods, obligations, ..evidence };
            return Finding::Proved(proof(evidence, options.certificate));
        }
    }
    // With a choice or a race, a run that ends may be paired with one that does not, and so go unmatched.
    let mut determinate = !chooses.contains(&true);
    for side in Side::BOTH.into_iter().filter(|&side| forks[side as usize]) {
        let (program, translator) = (programs[side as usize], &translators[side as usize]);
        match serialise(side, program, translator, &assumptions, &mut search, budget) {
            Ok(found) => evidence.add(found),
            // The schedule in which forks are calls is one of the program's, which may be enough.
            Err(_) if options.refines && side == Side::Left && !waits(program) => {
                evidence.facts.push("the left program may run each forked process at once".into());
                determinate = false;
            }
            Err(reason) => return open(&format!("in the {side} program, {reason}")),
        }
    }
    let wanted = Side::BOTH
        .into_iter()
        .filter(|side| !(evidence.ends.contains(side) || options.partial && determinate));
    let wanted = wanted.collect_vec();
    let named = |values: Vec<Datum>| {
        let free =
            inputs.iter().zip(values).map(|(input, value)| (input.to_string(), value.to_term()));
        free.chain(fixed.iter().cloned()).collect()
    };
    let mut finding = open("no invariant or summary was found that relates the programs");
    for steering in steerings(chooses[0], options.refines) {
        translators[0].steering = steering;
        let [Some(left), Some(right)] =
            translators.clone().map(|translator| translator.flow().inlined())
        else {
            return open(TOO_LARGE);
        };
        match search.compare([&left, &right], wanted.clone()) {
            Comparison::Proved(found) => {
                evidence.add(found);
                return Finding::Proved(proof(evidence, options.certificate));
            }
            Comparison::Hangs(side, values, found) if determinate => {
                evidence.add(found);
                return Finding::Hangs {
                    side: side as usize,
                    inputs: named(values),
                    proof: recurrent(evidence),
                };
            }
            Comparison::Differ(values) => finding = Finding::Suspect(named(values)),
            Comparison::Partial => {
                let reason =
                    "it was not shown that each program ends whenever the other does".into();
                return Finding::Open { partial: determinate, reason };
            }
            Comparison::TooLarge => return open(TOO_LARGE),
            Comparison::Hangs(..) | Comparison::Failed => {}
        }
    }
    finding
}

/// Proves, if it can, that on these inputs the only outcome of `program` is `diverges`.
pub fn diverges(program: &Checked, inputs: &[(String, Term)], budget: &Budget) -> Option<Proof> {
    if has(program, |kind| matches!(kind, StmtKind::Fork(_))) {
        return None;
    }
    let flow = Translator::new(program, inputs).flow().inlined()?;
    Search::at(&[], Vec::new(), budget).alone(&flow, Claim::Diverges(Side::Left)).map(recurrent)
}

/// Whether, on these inputs, the schedule in which forks are calls was proved to end in a final store.
pub fn ends_well(program: &Checked, inputs: &[(String, Term)], budget: &Budget) -> bool {
    if waits(program) {
        return false;
    }
    let Some(flow) = Translator::new(program, inputs).flow().inlined() else { return false };
    Search::at(&[], Vec::new(), budget).alone(&flow, Claim::EndsWell(Side::Left)).is_some()
}

/// Proves, if it can, that two flows have the same outcome under every reading of their unknowns
/// that meets `assumptions`. If `partial`, that is claimed only where both end.
pub fn prove_flows(
    flows: [&Flow; 2],
    assumptions: &[Term],
    partial: bool,
    budget: &Budget,
) -> Option<Proof> {
    let [left, right] = [flows[0].inlined()?, flows[1].inlined()?];
    let unknowns = |flow: &Flow| {
        let bodies =
            || flow.procedures.iter().map(|procedure| &procedure.body[..]).chain([&flow.main[..]]);
        let private = flow.procedures.iter().flat_map(|procedure| &procedure.private);
        let state = bodies().flat_map(Command::assigned).chain(private).collect_vec();
        let terms = bodies().flat_map(Command::walk).flat_map(Command::terms);
        let terms = Term::subterms(terms.chain(&flow.observed).chain(assumptions)).into_iter();
        terms
            .filter(|term| term.as_variable().is_some() && !state.contains(term))
            .cloned()
            .collect_vec()
    };
    let inputs = [&left, &right].into_iter().flat_map(unknowns).unique().collect_vec();
    let wanted = if partial { Vec::new() } else { Side::BOTH.into() };
    match Search::new(&inputs, assumptions, budget).compare([&left, &right], wanted) {
        Comparison::Proved(evidence) => Some(proof(evidence, true)),
        _ => None,
    }
}

/// Shows that every schedule of a program has the outcomes of the one in which forks are calls.
fn serialise(
    side: Side,
    program: &Checked,
    translator: &Translator,
    assumptions: &[Term],
    search: &mut Search,
    budget: &Budget,
) -> Result<Evidence, String> {
    if waits(program) {
        return Err("processes may wait for one another, which proofs do not cover".into());
    }
    let obligations =
        commute::obligations(program, translator, assumptions, &mut search.solver, budget)?;
    let flow = translator.clone().flow().inlined().ok_or(TOO_LARGE)?;
    // A process that goes wrong, or never ends, would hide from this schedule what the others do.
    let safe = search.alone(&flow, Claim::EndsWell(side));
    let mut evidence = Evidence {
        methods: vec!["commuting steps"],
        facts: vec![format!(
            "the forks of the {side} program act as calls: steps that may run side by side commute"
        )],
        obligations,
        ends: Vec::new(),
    };
    evidence.add(safe.ok_or("it was not shown that every process ends without going wrong")?);
    Ok(evidence)
}

/// The ways in which the left program's choices may answer the right one's. Those that leave some
/// of its runs out prove refinement only.
fn steerings(chooses: bool, refines: bool) -> Vec<Steering> {
    let whole = [Steering::InOrder, Steering::Mirrored].into_iter().take(1 + usize::from(chooses));
    whole.chain((0..3).map(Steering::Always).filter(|_| chooses && refines)).collect()
}

fn has(program: &Checked, wanted: impl Fn(&StmtKind) -> bool) -> bool {
    let blocks = program.program().processes.iter().map(|process| &process.body);
    let mut statements =
        blocks.chain([&program.program().main]).flat_map(|block| Stmt::walk(&block.statements));
    statements.any(|statement| wanted(&statement.kind))
}

fn waits(program: &Checked) -> bool {
    has(program, |kind| matches!(kind, StmtKind::Await(_)))
}

fn inputs_of(programs: &[&Checked]) -> Vec<Term> {
    let declared = programs.iter().flat_map(|program| &program.program().inputs);
    declared.map(|input| Term::variable(&*input.name.text, input.sort)).unique().collect()
}

fn proof(evidence: Evidence, certify: bool) -> Proof {
    let mut methods = evidence.methods.into_iter().unique().collect_vec();
    let last = methods.pop().unwrap_or("unfolding");
    let method =
        if methods.is_empty() { last.into() } else { format!("{} and {last}", methods.join(", ")) };
    let mut script = Script::default();
    if certify {
        evidence.obligations.iter().for_each(|step| script.refute(&step.title, &step.formulas));
    }
    let certificate = script.certificate();
    Proof { method, facts: evidence.facts.into_iter().unique().collect(), certificate }
}

fn recurrent(evidence: Evidence) -> Proof {
    Proof { method: "a recurrent set".into(), ..proof(evidence, false) }
}
