//! `semeq check`: the methods in turn, and the verdict that they add up to.

use std::fmt;

use semeq_algebra::{Budget, Diagnostic, Limit, Work, counted};
use semeq_semantics::fmc::{Formula, Stop, Value};

use super::game::{Event, Game, Mismatch, Record, Rules};
use super::goal::Goal;
use super::induction::Scheme;
use super::inputs::Inputs;
use super::program::{Program, by_distribution, computes};
use super::replay::replay;
use super::session::Session;
use super::vacuity::vacuity;
use super::witness::{FILLERS, Instantiation, Script};
use super::world::{Cases, World};
use super::{chance, sample};
use crate::Options;
use crate::query::assumed_by_programs;
use crate::report::{Check, Doubt, Proof, Verdict, Witness};
use crate::scheduler::{Scheduler, Turn, attempt};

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
        cases.solver.limit_queries(budget.allowance() / 4);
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

#[derive(Clone, Copy)]
enum Strategy {
    Game,
    /// A short game, in which a mismatch only ends the attempt.
    Proof(Option<Scheme>),
    Tests,
    Distributions,
}

impl Strategy {
    fn inductions() -> impl Iterator<Item = (Self, Work)> {
        Scheme::ALL.into_iter().map(|scheme| (Self::Proof(Some(scheme)), Work::millions(1_000)))
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Game => "comparing normal forms",
            Self::Proof(None) => "comparing normal forms, draw for draw",
            Self::Proof(Some(_)) => "induction",
            Self::Tests => "random tests",
            Self::Distributions => "comparing distributions",
        })
    }
}

impl Search<'_> {
    fn verdict(&mut self) -> Verdict {
        if self.problem.coins { self.by_distribution() } else { self.by_value() }
    }

    fn by_value(&mut self) -> Verdict {
        let (whole, mut game, mut progress) =
            (self.budget, self.game(None), Progress::Unfinished(None));
        let opening = |budget: &Budget| self.go_on(&mut game, &mut progress, FIRST_TURNS, budget);
        let verdict =
            attempt(Strategy::Game, &whole.fraction(0.1), opening).decided().or_else(|| {
                let is_open = matches!(progress, Progress::Unfinished(None));
                let others = [(Strategy::Tests, 1_000), (Strategy::Game, 3_000)];
                let others =
                    others.map(|(strategy, millions)| (strategy, Work::millions(millions)));
                let strategies = Strategy::inductions().take(if is_open { usize::MAX } else { 0 });
                Scheduler::new(strategies.chain(others), whole).run(|strategy, budget| {
                    match strategy {
                        Strategy::Proof(scheme) => self.prove(scheme, budget),
                        Strategy::Tests if self.problem.constants.is_empty() => {
                            let witness = sample::search(self.problem, budget).map(Box::new);
                            Turn::of(
                                witness.map(Verdict::Different),
                                budget,
                                "no test shows a difference",
                            )
                        }
                        Strategy::Game => self.go_on(&mut game, &mut progress, usize::MAX, budget),
                        _ => Turn::Stuck("it does not apply".into()),
                    }
                })
            });
        if let Some(verdict) = verdict {
            return verdict;
        }
        let doubt = match progress {
            Progress::Decided(verdict) => return verdict,
            Progress::Doubted(reason) => {
                Doubt::new(reason).advising("fix some of the inputs with `--set`")
            }
            Progress::Unfinished(Some(limit @ Limit::Interrupted)) => limit.into(),
            Progress::Unfinished(limit) => {
                Doubt::new(limit.or(whole.check().err()).unwrap_or(Limit::Time)).advising(
                    "raise the limit, or fix with `--set` the inputs that a recursion depends on",
                )
            }
        };
        let covered = Some(format!("{} of the initial memory", counted(game.record.cases, "case")));
        Verdict::Unknown(Doubt { covered, ..doubt })
    }

    /// If the same draws give the same results, the distributions are the same; but not conversely.
    fn by_distribution(&mut self) -> Verdict {
        let first = [(Strategy::Proof(None), 1_000), (Strategy::Distributions, 4_000)];
        let first = first.map(|(strategy, millions)| (strategy, Work::millions(millions)));
        let (whole, mut doubt) = (self.budget, Doubt::from(Limit::Work));
        let mut scheduler = Scheduler::new(first.into_iter().chain(Strategy::inductions()), whole);
        let verdict = scheduler.run(|strategy, budget| match strategy {
            Strategy::Proof(scheme) => self.prove(scheme, budget),
            _ => match chance::compare(self, budget) {
                Verdict::Unknown(why) => {
                    doubt = why;
                    Turn::of(None, budget, &doubt.reason)
                }
                verdict => Turn::Decided(verdict),
            },
        });
        verdict.unwrap_or_else(|| Verdict::Unknown(doubt))
    }

    /// Plays up to `turns` more of the game. It pauses only between turns, so as to cut no goal short.
    fn go_on(
        &mut self,
        game: &mut Game,
        progress: &mut Progress,
        turns: usize,
        budget: &Budget,
    ) -> Turn<Verdict> {
        for _ in 0..turns {
            if !matches!(progress, Progress::Unfinished(None)) || budget.check().is_err() {
                break;
            }
            *progress = self.play(game, 1, self.budget);
        }
        match progress {
            Progress::Decided(verdict) => Turn::Decided(verdict.clone()),
            Progress::Doubted(reason) => Turn::Stuck(reason.clone()),
            Progress::Unfinished(Some(limit)) => Turn::Stuck(limit.to_string()),
            Progress::Unfinished(None) => Turn::Paused,
        }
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

    fn prove(&mut self, induction: Option<Scheme>, budget: &Budget) -> Turn<Verdict> {
        self.cases.solver.set_budget(budget);
        let mut game = self.game(induction);
        game.rules.refutes = false;
        let progress = self.play(&mut game, INDUCTION_TURNS, budget);
        self.cases.solver.set_budget(self.budget);
        match progress {
            Progress::Decided(verdict) => Turn::Decided(verdict),
            Progress::Doubted(reason) => Turn::of(None, budget, reason),
            Progress::Unfinished(_) => Turn::of(None, budget, "the runs do not keep in step"),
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
            let trial = Instantiation::trial(
                script,
                (&self.session, &self.problem.inputs),
                (&goal.world, model),
                filler,
            );
            replay(self.problem, trial, bottom, steps, self.budget)
        })
    }
}
