//! `semeq check`: the methods in turn, and the verdict that they add up to.

use std::time::Duration;

use semeq_algebra::{Budget, Diagnostic, Limit, counted};
use semeq_semantics::fmc::{Formula, Stop, Value};

use super::game::{Event, Game, Mismatch, Record, Rules};
use super::goal::Goal;
use super::induction::Scheme;
use super::inputs::Inputs;
use super::program::{Program, by_distribution, computes};
use super::replay::replay;
use super::session::Session;
use super::vacuity::vacuity;
use super::witness::{Cast, FILLERS, Script};
use super::world::{Cases, World};
use super::{chance, sample};
use crate::Options;
use crate::query::assumed_by_programs;
use crate::report::{Check, Doubt, Proof, Verdict, Witness};

/// The turns after which a game may be endless, and the other methods are tried.
const FIRST_TURNS: usize = 60;
const INDUCTION_TURNS: usize = 600;

/// What lets β and η hold in the arguments of an unknown term.
const NO_PRIMITIVE: &str = "semeq assumes that no unknown term gives a primitive an argument that \
                            is a constant on one side and a redex for it on the other";

/// Two programs, and what is asked of them.
pub struct Problem<'a> {
    pub programs: &'a [Program; 2],
    /// The fillings and the tops of stacks that are fixed.
    pub inputs: Inputs,
    /// The free variables that stand for constants, and what holds of them.
    pub constants: Vec<(String, Value)>,
    pub condition: Formula,
    pub coins: bool,
    pub partial: bool,
    pub refines: bool,
    pub steps: u64,
}

impl<'a> Problem<'a> {
    pub fn new(programs: &'a [Program; 2], options: &Options) -> Result<Self, Diagnostic> {
        let mut inputs = Inputs::read(&options.settings, programs)?;
        if let Some(unused) = inputs.unused.pop() {
            return Err(unused);
        }
        let coins = by_distribution(options)?;
        if coins && options.partial {
            return Err(Diagnostic::new("`--partial` does not apply to distributions"));
        }
        Ok(Self {
            programs,
            inputs,
            constants: Vec::new(),
            condition: Formula::bool(true),
            coins,
            partial: options.partial,
            refines: options.refines,
            steps: options.steps.unwrap_or(u64::MAX),
        })
    }

    pub fn decide(&self, budget: &Budget) -> Check {
        let mut search = self.search(budget);
        let mut check = Check::from(search.verdict()).with_vacuity(|| vacuity(&mut search));
        check.caveats.assuming = assumed_by_programs(&self.inputs.headers());
        if search.assumes_no_primitive {
            check.caveats.assuming.push(NO_PRIMITIVE.to_owned());
        }
        check
    }

    /// Whether the second program's annotations were shown to leave out no memory that the first's do not.
    pub fn first_declares_all(&self, budget: &Budget) -> bool {
        let mut search = self.search(budget);
        matches!(search.verdict(), Verdict::Equivalent(_)) && !search.cases.has_narrowed[1]
    }

    fn search<'s>(&'s self, budget: &'s Budget) -> Search<'s> {
        let mut session = Session::new(self.programs, &self.inputs, &self.constants);
        let mut cases = Cases::new(&mut session, self.coins, budget);
        cases.solver.set_patience((budget.remaining() / 4).max(Duration::from_millis(1)));
        Search { problem: self, session, cases, budget, assumes_no_primitive: false }
    }
}

pub struct Search<'a> {
    pub problem: &'a Problem<'a>,
    pub session: Session,
    pub cases: Cases,
    pub budget: &'a Budget,
    /// Whether the proof rests on [`NO_PRIMITIVE`].
    assumes_no_primitive: bool,
}

/// What some turns of a game came to.
enum Progress {
    Decided(Verdict),
    /// The game is over, with some case left open.
    Doubted(String),
    Unfinished(Option<Limit>),
}

impl Search<'_> {
    fn verdict(&mut self) -> Verdict {
        if self.problem.coins { self.by_distribution() } else { self.by_value() }
    }

    fn by_value(&mut self) -> Verdict {
        let mut game = self.game(None);
        let (opening, mut progress) = (self.budget.fraction(0.1), Progress::Unfinished(None));
        // The opening ends only between turns, so that it cuts no goal short.
        for _ in 0..FIRST_TURNS {
            progress = self.play(&mut game, 1, self.budget);
            if !matches!(progress, Progress::Unfinished(None)) || opening.check().is_err() {
                break;
            }
        }
        if let Progress::Unfinished(None) = progress
            && let Some(proof) = Scheme::ALL.into_iter().find_map(|scheme| self.prove(Some(scheme)))
        {
            return proof;
        }
        if !matches!(progress, Progress::Decided(_))
            && self.problem.constants.is_empty()
            && let Some(witness) = sample::search(self.problem, &self.budget.fraction(0.15))
        {
            return Verdict::Different(Box::new(witness));
        }
        if let Progress::Unfinished(None) = progress {
            progress = self.play(&mut game, usize::MAX, self.budget);
        }
        let doubt = match progress {
            Progress::Decided(verdict) => return verdict,
            Progress::Doubted(reason) => {
                Doubt::new(reason).advising("fix some of the inputs with `--set`")
            }
            Progress::Unfinished(Some(limit @ Limit::Interrupted)) => limit.into(),
            Progress::Unfinished(limit) => Doubt::new(limit.unwrap_or(Limit::Time)).advising(
                "raise the limit, or fix with `--set` the inputs that a recursion depends on",
            ),
        };
        let covered = Some(format!("{} of the initial memory", counted(game.record.cases, "case")));
        Verdict::Unknown(Doubt { covered, ..doubt })
    }

    /// If the same draws give the same results, the distributions are the same; but not conversely.
    fn by_distribution(&mut self) -> Verdict {
        if let Some(proof) = self.prove(None) {
            return proof;
        }
        let whole = self.budget;
        let verdict = chance::compare(self, &whole.fraction(0.7));
        let Verdict::Unknown(_) = verdict else { return verdict };
        Scheme::ALL.into_iter().find_map(|scheme| self.prove(Some(scheme))).unwrap_or(verdict)
    }

    /// The two programs on an unknown memory.
    pub fn start(&self) -> Goal {
        let world = World::new(&self.session, &self.problem.condition);
        Goal::new([0, 1].map(|side| self.session.start(side)), world)
    }

    fn game(&self, induction: Option<Scheme>) -> Game {
        let Problem { programs, inputs, partial, steps, .. } = self.problem;
        let fillings = inputs.fillings.values().map(|(term, _)| term);
        let items = inputs.stacks.values().flat_map(|(items, _)| items);
        let mut terms = programs.iter().map(|program| &program.term).chain(fillings).chain(items);
        let computes = terms.any(computes);
        Game::new(
            self.start(),
            Rules { partial: *partial, computes, steps: *steps, induction, refutes: true },
        )
    }

    /// A short game in which a mismatch only ends the attempt.
    fn prove(&mut self, induction: Option<Scheme>) -> Option<Verdict> {
        let budget = self.budget.fraction(0.25);
        self.cases.solver.set_budget(&budget);
        let mut game = self.game(induction);
        game.rules.refutes = false;
        let progress = self.play(&mut game, INDUCTION_TURNS, &budget);
        self.cases.solver.set_budget(self.budget);
        match progress {
            Progress::Decided(verdict) => Some(verdict),
            _ => None,
        }
    }

    fn play(&mut self, game: &mut Game, mut turns: usize, budget: &Budget) -> Progress {
        loop {
            match game.play(&mut turns, &mut self.cases, budget) {
                Event::Paused => return Progress::Unfinished(None),
                Event::Limited(limit) => return Progress::Unfinished(Some(limit)),
                Event::Mismatch(_) if !game.rules.refutes => return Progress::Unfinished(None),
                Event::Mismatch(mismatch) => match self.confirm(&mismatch) {
                    Some(witness) => {
                        return Progress::Decided(Verdict::Different(Box::new(witness)));
                    }
                    None => game.doubt(
                        "the terms behave differently, but no run that meets their annotations was seen to show it",
                    ),
                },
                Event::Done => match &game.record {
                    Record { doubt: Some(reason), .. } => return Progress::Doubted(reason.clone()),
                    Record { blurred: true, computes: true, .. } => {
                        let reason = "an unknown term gets a constant from one side, and from the \
                                      other a term that only runs as that constant";
                        return Progress::Doubted(reason.into());
                    }
                    record => return Progress::Decided(self.proof(record)),
                },
            }
        }
    }

    fn proof(&mut self, record: &Record) -> Verdict {
        self.assumes_no_primitive = record.blurred;
        let method = match (record.inductions, self.problem.coins) {
            (0, false) => "comparing normal forms on an unknown memory",
            (0, true) => "comparing normal forms on an unknown memory, draw for draw",
            _ => "induction on the runs of the two terms, in step",
        };
        Verdict::Equivalent(Proof::by(method))
    }

    fn confirm(&self, mismatch: &Mismatch) -> Option<Witness> {
        let Mismatch { goal, stops, model } = mismatch;
        let bottom = stops.each_ref().map(|stop| *stop == Stop::Diverges);
        // Room for the unknowns' own steps, and for a cycle to be seen again.
        let steps = 8 * goal.sides[0].steps().max(goal.sides[1].steps()) + 100_000;
        let scripts = Script::all(mismatch);
        itertools::iproduct!(FILLERS, &scripts).find_map(|(filler, script)| {
            let trial = Cast::trial(
                script,
                (&self.session, &self.problem.inputs),
                (&goal.world, model),
                filler,
            );
            replay(self.problem, trial, bottom, steps, self.budget)
        })
    }
}
