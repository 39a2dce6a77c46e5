//! Playing every path of a game, and what comes of it: a proof, or a difference to replay.

use itertools::Itertools;
use semeq_algebra::{Budget, Limit, Symbol, Term, Work};
use semeq_semantics::eden::machine::Unknown;
use semeq_semantics::eden::syntax::Sort;

use super::audit::Record;
use super::cycle::{self, progress};
use super::frontier::{FIRST_FUEL, Frontier, Played};
use super::path::{Cut, Flow, Path};
use super::unknowns::Unknowns;
use super::{Argument, Compiled, Ending, Game, Rules};
use crate::eden::datum::Datum;
use crate::eden::demand::Probe;
use crate::eden::witness::Candidate;
use crate::report::Proof;
use crate::solver::{Sat, Script, Solver};

/// Where a search has got to.
pub enum Progress {
    /// Every path ended with nothing told apart.
    Proved(Proof),
    /// A difference to be replayed. The search can go on afterwards.
    Suspects(Candidate),
    /// There is nothing more to play, and no proof.
    Exhausted,
    /// The budget ended; the search can go on under another.
    Paused,
}

/// One game, in progress.
pub struct Search<'b> {
    compiled: &'b Compiled,
    rules: Rules,
    /// The text of each argument that the compiled code has.
    listed: &'b [&'b str],
    pub frontier: Frontier,
    record: Option<Record>,
    candidates: Vec<Candidate>,
    /// How many more guesses may be offered, from paths that showed no difference themselves.
    guesses_left: usize,
    /// Whether some path gave a function an argument, or the inputs include terms.
    pub is_higher_order: bool,
}

impl<'b> Search<'b> {
    pub fn new(
        compiled: &'b Compiled,
        rules: Rules,
        listed: &'b [&'b str],
        steps: Option<u64>,
        certifies: bool,
    ) -> Self {
        let record = (certifies || rules.cyclic.is_some()).then(Record::default);
        let mut frontier = Frontier::new(steps);
        frontier.deepest_first = rules.cyclic.is_some();
        Self {
            compiled,
            rules,
            listed,
            frontier,
            record,
            candidates: Vec::new(),
            guesses_left: 12,
            is_higher_order: compiled.has_holes(),
        }
    }

    /// Plays paths until something comes of it, or `paths` more have been played.
    pub fn advance(
        &mut self,
        solver: &mut Solver,
        budget: &Budget,
        paths: usize,
        script: &mut Script,
    ) -> Progress {
        solver.set_budget(budget);
        solver.limit_queries(if self.rules.cyclic.is_some() {
            Work::millions(500)
        } else {
            Work::UNLIMITED
        });
        for _ in 0..paths {
            if let Some(candidate) = self.candidates.pop() {
                return Progress::Suspects(candidate);
            }
            match (self.frontier.depth(), &self.frontier.gap) {
                (None, None) => return self.conclude(budget, script),
                (None, Some(_)) => return Progress::Exhausted,
                (_, Some(_)) if self.rules.cyclic.is_some() => return Progress::Exhausted,
                _ => {}
            }
            if self.play_one(solver, budget).is_err() {
                break;
            }
        }
        Progress::Paused
    }

    fn play_one(&mut self, solver: &mut Solver, budget: &Budget) -> Result<(), Limit> {
        let Self { compiled, rules, listed, candidates, guesses_left, is_higher_order, .. } = self;
        let played = self.frontier.next(solver, budget, self.record.is_some(), |path, fuel| {
            let mut game = Game::new(compiled, *rules, path, fuel);
            let ended = game.play(fuel);
            *is_higher_order |= game.has_applied;
            if rules.cyclic.is_some() {
                return ended;
            }
            let mut guesses = std::mem::take(&mut game.suspects);
            // A path that runs on and on may be one where only one side ends.
            if matches!(ended, Err(Cut::Limit(Limit::Steps(_)))) && fuel == FIRST_FUEL {
                guesses.push((game.whole_probe(), Term::bool(true)));
            }
            guesses.truncate(*guesses_left);
            *guesses_left -= guesses.len();
            guesses.extend(
                matches!(ended, Ok(Ending::Differ)).then(|| (game.whole_probe(), Term::bool(true))),
            );
            for (probe, condition) in guesses {
                candidates.extend(candidate(
                    compiled,
                    listed,
                    &game.unknowns,
                    game.path,
                    &probe,
                    &condition,
                )?);
            }
            ended
        })?;
        let Some(Played { result, script, obligations }) = played else { return Ok(()) };
        let link = match result {
            Some(Ending::Differ) => {
                self.frontier.gap = Some(
                    "a difference between unknown values could not be shown on constants"
                        .to_owned(),
                );
                None
            }
            Some(Ending::Cycle(link)) => Some(*link),
            Some(Ending::Same) | None => None,
        };
        if let Some(record) = &mut self.record {
            record.add(&script, obligations, link);
        }
        Ok(())
    }

    fn conclude(&self, budget: &Budget, script: &mut Script) -> Progress {
        let paths = self.frontier.finished;
        let mut proof = Proof {
            method: format!("symbolic execution of every path ({paths})"),
            ..Proof::default()
        };
        let Some(record) = &self.record else { return Progress::Proved(proof) };
        let mut obligations = Script::default();
        if !record.is_proof(budget, &mut obligations) {
            return if budget.check().is_ok() { Progress::Exhausted } else { Progress::Paused };
        }
        script.append(&obligations);
        if !record.links.is_empty() {
            let kinds = record
                .links
                .iter()
                .filter_map(|link| {
                    progress(link.earlier.tally, link.now.tally, link.may_be_endless)
                })
                .unique();
            let kinds = kinds.map(|kind| match kind {
                cycle::Progress::Induction => "a finite input is read",
                cycle::Progress::Coinduction => "a constructor is produced",
                cycle::Progress::Divergence => "both sides keep running",
            });
            proof.method = format!(
                "a cyclic proof over {paths} paths, in each of whose cycles {}",
                kinds.format(" or ")
            );
            let patterns = record
                .links
                .iter()
                .map(|link| &link.earlier.pattern)
                .filter(|pattern| !pattern.variables.is_empty());
            let describe = |pattern: &super::generalise::Pattern| {
                let facts = if pattern.facts.is_empty() {
                    String::new()
                } else {
                    format!(" with {}", Term::all(pattern.facts.clone()))
                };
                format!(
                    "each round holds the numbers {}{facts}",
                    pattern.terms.iter().unique().format(", ")
                )
            };
            proof.facts = patterns.map(describe).unique().collect();
        }
        Progress::Proved(proof)
    }
}

/// Small constants that take this path and meet `extra`; `None` if the solver finds none.
fn candidate(
    compiled: &Compiled,
    listed: &[&str],
    unknowns: &Unknowns,
    path: &mut Path,
    probe: &Probe<Argument>,
    extra: &Term,
) -> Flow<Option<Candidate>> {
    let formulas = [&path.condition[..], std::slice::from_ref(extra)].concat();
    let Sat::Yes(model) = path.solver.solve(&formulas) else {
        return path.budget.check().map(|()| None).map_err(Cut::Limit);
    };
    let mentioned = Term::symbols(&formulas);
    let scalars = unknowns
        .scalars()
        .into_iter()
        .filter(|scalar| scalar.as_variable().is_some_and(|symbol| mentioned.contains(symbol)))
        .collect_vec();
    let model = path.solver.shrink(&formulas, &scalars, model);
    let value = |(number, input): (u32, &semeq_semantics::eden::syntax::Input)| match &input.sort {
        Sort::Function(parameters, result) => {
            let function = Symbol::new(&input.name.text, parameters, *result);
            let rows = model
                .tables()
                .find(|(symbol, _)| **symbol == function)
                .map(|(_, rows)| rows.clone());
            Datum::Table(function, rows.unwrap_or_default())
        }
        _ => unknowns.datum(Unknown(number), &model),
    };
    let probe = probe.map(&|argument| match *argument {
        Argument::Unknown(unknown) => unknowns.datum(unknown, &model).to_string(),
        Argument::Listed(number) => listed[number].to_owned(),
    });
    Ok(Some(Candidate { inputs: (0..).zip(&compiled.inputs).map(value).collect(), probe }))
}
