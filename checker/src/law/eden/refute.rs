//! The search for small terms that refute a law.

use itertools::Itertools;
use semeq_algebra::{Budget, HashSet, Source, Work};
use semeq_semantics::eden::parse_expression;
use semeq_semantics::eden::syntax::{Definition, Expr, Kind, Program};
use semeq_semantics::law::{HoleSort, Law};

use super::scope::{self, Filling};
use super::{Rule, assume, report};
use crate::eden::{Eden, find_difference};
use crate::law::{LawReport, fresh};
use crate::report::VerdictKind;
use crate::{Language, Options};

/// Terms, plainest first. The free names are bound outside the law, as in [`OUTSIDE`].
const DATA: &[&str] = &[
    "0",
    "undefined",
    "(\\x. x) # 0",
    "[1]",
    "true",
    "nil",
    "[undefined]",
    "\\x. x",
    "if true then 0 else bad",
    "[1, 2]",
    "false",
    "1",
    "[1 : undefined]",
    "(\\x. undefined) # 0",
    "[(\\x. x) # 0]",
    "let p = (\\x. x) # 0 in 1",
    "bad",
    "work",
    "[1, 2, 3]",
    "let ones = [1 : ones] in ones",
    "[undefined, 1]",
    "-1",
    "[[1], nil]",
];

const FUNCTIONS: &[&str] = &[
    "\\x. x",
    "\\x. 0",
    "undefined",
    "\\x. x + 1",
    "\\x. undefined",
    "\\x. if true then x else bad",
    "\\x. (\\y. y) # x",
    "\\x. [x]",
    "\\x. x > 1",
    "\\x y. x",
    "\\x y. y",
    "0",
    "\\x. 2 * x",
    "\\x. true",
    "\\x y. 2 * x + y",
    "(\\y. y) # (\\x. x)",
    "\\x. false",
    "\\x. [1 : x]",
];

/// Making a process evaluates its free names, so it matters that a term can have some.
const OUTSIDE: [(&str, &str); 2] = [("bad", "undefined"), ("work", "(\\x. x) # 0")];

fn term(text: &str) -> Expr {
    parse_expression(&Source::new("filler", text)).expect("a filler parses")
}

pub struct Refuter<'a> {
    law: &'a Law,
    rule: &'a Rule,
    options: &'a Options,
    /// Each `term` hole with the terms to try, likeliest first.
    pools: Vec<(&'a str, Vec<Expr>)>,
    /// The bindings of [`OUTSIDE`], under names that the law does not use.
    outside: Vec<Definition>,
    tried: HashSet<Vec<usize>>,
    random: fastrand::Rng,
}

impl<'a> Refuter<'a> {
    const ONE_TRIAL: Work = Work::millions(400);
    /// Draws in a row that are not new before the search gives up.
    const MOST_MISSES: usize = 2000;

    pub fn new(law: &'a Law, rule: &'a Rule, options: &'a Options) -> Self {
        let used = rule.sides.iter().flat_map(scope::names).collect_vec();
        let name = |stem| fresh(stem, |name| used.contains(&name) || law.hole(name).is_some());
        let define = |(stem, text)| Definition {
            name: name(stem).as_str().into(),
            parameters: Vec::new(),
            body: term(text),
        };
        let renaming: Filling =
            OUTSIDE.map(|(stem, _)| (stem.to_owned(), Kind::Variable(name(stem)).into())).into();
        let pool = |hole: &'a str| {
            let (first, second) =
                if rule.is_function(hole) { (FUNCTIONS, DATA) } else { (DATA, FUNCTIONS) };
            let texts = first.iter().chain(second).unique();
            (hole, texts.map(|text| scope::fill(&term(text), &renaming)).collect())
        };
        let holes = law.holes.iter().filter(|hole| hole.sort == HoleSort::Term);
        let pools = holes.map(|hole| pool(&hole.name.text)).collect();
        let (outside, random) = (OUTSIDE.map(define).into(), fastrand::Rng::with_seed(2005));
        Self { law, rule, options, pools, outside, tried: HashSet::default(), random }
    }

    /// Tries up to `trials` more fillings in `turn`. What is found has all of `budget` to be confirmed.
    pub fn search(&mut self, trials: usize, turn: &Budget, budget: &Budget) -> Option<LawReport> {
        let mut choice = (0..trials)
            .map_while(|_| {
                let choice = self.draw().filter(|_| turn.check().is_ok())?;
                Some(self.differs(&choice, budget).then_some(choice))
            })
            .flatten()
            .next()?;
        let brief = budget.fraction(0.3).slice(Work::millions(1_000));
        for hole in 0..choice.len() {
            let with = |index| [&choice[..hole], &[index], &choice[hole + 1..]].concat();
            let mut plainer = (0..choice[hole]).map(with).take_while(|_| brief.check().is_ok());
            if let Some(better) =
                plainer.find(|other| !self.tried.contains(other) && self.differs(other, &brief))
            {
                choice = better;
            }
        }
        self.confirm(&choice, budget)
    }

    /// A new choice of a term for each hole. The first ones vary one hole at a time; later ones are
    /// random, and reach ever further into the pools.
    fn draw(&mut self) -> Option<Vec<usize>> {
        let (holes, count) = (self.pools.len(), self.tried.len());
        let varied =
            |(index, hole)| (0..holes).map(|at| if at == hole { index } else { 0 }).collect_vec();
        let singles = (0..FUNCTIONS.len())
            .cartesian_product(0..holes)
            .map(varied)
            .take(if count % 3 == 2 { 0 } else { usize::MAX });
        let random = (0..Self::MOST_MISSES).map(|misses| {
            let reach = 3 + (count + misses) / 6;
            let pick = |(_, pool): &(_, Vec<Expr>)| {
                let bound = self.random.usize(..reach.min(2 * pool.len())) + 2;
                self.random.usize(..bound.min(pool.len()))
            };
            self.pools.iter().map(pick).collect_vec()
        });
        singles.chain(random).find(|choice| self.tried.insert(choice.clone()))
    }

    fn filling(&self, choice: &[usize]) -> Filling {
        self.pools
            .iter()
            .zip(choice)
            .map(|((hole, pool), &index)| (hole.to_string(), pool[index].clone()))
            .collect()
    }

    fn programs(&self, filling: &Filling) -> [Program; 2] {
        let is_defined =
            |hole: usize| assume::is_defined(&filling[&self.law.holes[hole].name.text]);
        let assumptions = self
            .law
            .conditions
            .iter()
            .map(|condition| assume::expression(self.law, condition, &is_defined));
        let needed = filling.values().flat_map(Expr::mentions).collect_vec();
        let outside = self
            .outside
            .iter()
            .filter(|definition| needed.contains(&&*definition.name.text))
            .cloned()
            .collect_vec();
        self.rule.programs(self.law, assumptions.collect()).map(|mut program| {
            program.inputs.retain(|input| !filling.contains_key(&input.name.text));
            program.main = scope::fill(&program.main, filling);
            if !outside.is_empty() {
                program.main = Kind::Let(outside.clone(), Box::new(program.main)).into();
            }
            program
        })
    }

    fn differs(&self, choice: &[usize], budget: &Budget) -> bool {
        let [left, right] = self.programs(&self.filling(choice));
        matches!(
            find_difference([&left, &right], self.options, &budget.slice(Self::ONE_TRIAL)),
            Ok(Some(_))
        )
    }

    fn confirm(&self, choice: &[usize], budget: &Budget) -> Option<LawReport> {
        let filling = self.filling(choice);
        let programs = super::sources(&self.programs(&filling));
        let check = Eden.check(&programs[0], &programs[1], self.options, budget).ok()?;
        (check.verdict.kind() == VerdictKind::Different)
            .then(|| report(self.law, check, programs, &filling, self.options))
    }
}
