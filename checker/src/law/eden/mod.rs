//! Laws of `eden`. A law is about whole programs: its sides, with `term` holes as unknown terms and
//! the other holes as inputs.

mod assume;
mod curry;
mod matching;
mod refute;
mod rewrite;
mod scope;
mod sites;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Source};
use semeq_semantics::eden::syntax::{Expr, Input, Kind, Program, Sort};
use semeq_semantics::eden::{parse_expression, prelude};
use semeq_semantics::law::{Condition, Excerpt, HoleSort, Law};
use semeq_semantics::syntax::nearest;

use super::{Claim, Instance, LawReport, flags, unmet};
use crate::eden::{Eden, prove, vacuity};
use crate::report::{Check, Doubt, Proof, Verdict};
use crate::{Language, Options};
use refute::Refuter;
pub use rewrite::Rewriter;
use scope::Filling;

pub struct Rule {
    sides: [Expr; 2],
}

pub fn read(law: &Law) -> Result<Rule, Diagnostic> {
    assume::check(law)?;
    let side = |text: &Excerpt| {
        let expr = parse_expression(&text.source).map_err(|error| text.relocate(error))?;
        check_names(law, &expr, text).map(|()| expr)
    };
    Ok(Rule { sides: [side(&law.sides[0])?, side(&law.sides[1])?] })
}

/// Checks that each free name of `expr` is a hole or is in the prelude.
fn check_names(law: &Law, expr: &Expr, text: &Excerpt) -> Result<(), Diagnostic> {
    let holes = law.holes.iter().map(|hole| &hole.name.text);
    let prelude = prelude::DEFINITIONS.iter().map(|definition| &definition.name.text);
    let known: std::collections::BTreeSet<&str> =
        holes.chain(prelude).map(String::as_str).collect();
    let Some((name, place)) = scope::free(expr).into_iter().find(|(name, _)| !known.contains(name))
    else {
        return Ok(());
    };
    let hint = match nearest(name, known).filter(|_| name.len() > 1) {
        Some(near) => format!("did you mean `{near}`?"),
        None => "declare it after `for`".to_owned(),
    };
    Err(law
        .error(text.in_file(place.span), format!("`{name}` is not a hole of this law"))
        .hint(hint))
}

/// The sort of the input that stands for a hole.
fn input_sort(sort: &HoleSort) -> Sort {
    match sort {
        HoleSort::Scalar(sort) => Sort::Scalar(*sort),
        HoleSort::List => Sort::List,
        HoleSort::LazyList => Sort::LazyList,
        HoleSort::Function(parameters, result) => Sort::Function(parameters.clone(), *result),
        _ => Sort::Term { is_process: false },
    }
}

fn sources([left, right]: &[Program; 2]) -> [Source; 2] {
    [Source::new("left", left.to_string()), Source::new("right", right.to_string())]
}

/// The report on `check` of `programs`, which are the law's sides under `filling`.
fn report(
    law: &Law,
    check: Check,
    programs: [Source; 2],
    filling: &Filling,
    options: &Options,
) -> LawReport {
    let Verdict::Different(witness) = &check.verdict else { return check.into() };
    let fillings = law.holes.iter().map(|hole| &hole.name.text).filter_map(|name| {
        let input = witness.inputs.iter().find(|(input, _)| input == name).cloned();
        filling.get(name).map(|term| (name.clone(), term.to_string())).or(input)
    });
    let instance = Instance { fillings: fillings.collect(), programs, flags: flags(options) };
    LawReport::refuted(check, instance)
}

impl Rule {
    const MOST_TRIALS: usize = 3000;
    /// The searches take turns: so many fillings in this share of the work left, and then a proof in
    /// that share.
    const TURNS: [(usize, f64, f64); 2] = [(10, 0.15, 0.15), (Self::MOST_TRIALS, 0.35, 0.8)];

    fn programs(&self, law: &Law, mut assumptions: Vec<Expr>) -> [Program; 2] {
        assumptions.retain(|assumption| assumption.kind != Kind::Bool(true));
        let inputs = law.holes.iter().map(|hole| Input {
            name: hole.name.text.as_str().into(),
            sort: input_sort(&hole.sort),
        });
        [0, 1].map(|side| Program {
            source: law.sides[side].source.clone(),
            inputs: inputs.clone().collect(),
            assumptions: assumptions.clone(),
            main: self.sides[side].clone(),
            has_definitions: false,
        })
    }

    /// Whether a side applies `hole`, makes a process of it, or gives it to a function before another
    /// argument. This only orders the search for a refutation.
    fn is_function(&self, hole: &str) -> bool {
        let is_hole = |expr: &Expr| matches!(&expr.kind, Kind::Variable(name) if name == hole);
        self.sides.iter().flat_map(scope::walk).any(|expr| match &expr.kind {
            Kind::Apply(function, arguments) => {
                let is_library = matches!(&function.kind, Kind::Variable(name) if !prelude::needed_by(vec![name]).is_empty());
                is_hole(function) || is_library && arguments.iter().rev().skip(1).any(is_hole)
            }
            Kind::Process(function, _) => is_hole(function),
            _ => false,
        })
    }

    /// The sides, under those of `conditions` that do not ask about `term` holes.
    fn provable(&self, law: &Law, conditions: &[&Condition]) -> [Program; 2] {
        let usable =
            conditions.iter().filter(|&&condition| assume::asked(law, [condition]).is_empty());
        self.programs(
            law,
            usable.map(|condition| assume::expression(law, condition, &|_| None)).collect(),
        )
    }

    fn prove(
        &self,
        law: &Law,
        conditions: &[&Condition],
        options: &Options,
        budget: &Budget,
    ) -> Result<Result<Proof, Doubt>, Diagnostic> {
        prove(self.provable(law, conditions).each_ref(), options, budget)
    }

    /// Whether something was found that meets the conditions. It is an error if nothing does.
    fn is_met(&self, law: &Law, options: &Options, budget: &Budget) -> Result<bool, Diagnostic> {
        let mut is_open = false;
        for defined in assume::asked(law, &law.conditions).into_iter().powerset() {
            let assumption = |condition| {
                assume::expression(law, condition, &|hole| Some(defined.contains(&hole)))
            };
            let [mut trivial, _] =
                self.programs(law, law.conditions.iter().map(assumption).collect());
            trivial.inputs.retain(|input| !matches!(input.sort, Sort::Term { .. }));
            trivial.main = Kind::Nil.into();
            match prove([&trivial; 2], options, budget) {
                Ok(Ok(_)) => return Ok(true),
                _ if budget.check().is_err() => return Ok(false),
                answer => is_open |= answer.is_ok(),
            }
        }
        if is_open { Ok(false) } else { Err(unmet(law)) }
    }
}

impl Claim for Rule {
    fn decide(
        &self,
        law: &Law,
        options: &Options,
        budget: &Budget,
    ) -> Result<LawReport, Diagnostic> {
        if !law.conditions.is_empty() && !self.is_met(law, options, &budget.fraction(0.3))? {
            return Ok(super::perhaps_unmet());
        }
        if law.holes.iter().all(|hole| hole.sort != HoleSort::Term) {
            let assumptions = law
                .conditions
                .iter()
                .map(|condition| assume::expression(law, condition, &|_| None));
            let sides = self.programs(law, assumptions.collect());
            let programs = sources(&sides);
            let mut check = Eden.check(&programs[0], &programs[1], options, budget)?;
            if check.caveats.vacuous.is_some() {
                // The same again, with its places in the law's own file.
                check.caveats.vacuous = vacuity(sides, options, budget).or(check.caveats.vacuous);
            }
            return Ok(report(law, check, programs, &Filling::default(), options));
        }
        let (conditions, mut refuter) =
            (law.conditions.iter().collect_vec(), Refuter::new(law, self, options));
        let mut doubt = Doubt::default();
        for (trials, refuting, proving) in Self::TURNS {
            if let Some(report) = refuter.search(trials, &budget.fraction(refuting), budget) {
                return Ok(report);
            }
            match self.prove(law, &conditions, options, &budget.fraction(proving))? {
                Ok(proof) => {
                    let programs = self.provable(law, &conditions);
                    let check = Check::from(Verdict::Equivalent(proof));
                    return Ok(check.with_vacuity(|| vacuity(programs, options, budget)).into());
                }
                Err(why) => doubt = why,
            }
        }
        match refuter.search(Self::MOST_TRIALS, &budget.fraction(0.8), budget) {
            Some(report) => Ok(report),
            None => Ok(Doubt {
                covered: Some("no small terms were found that refute it".into()),
                ..doubt
            }
            .into()),
        }
    }

    fn follows_from(
        &self,
        law: &Law,
        conditions: &[&Condition],
        options: &Options,
        budget: &Budget,
    ) -> bool {
        matches!(self.prove(law, conditions, options, budget), Ok(Ok(_)))
    }
}
