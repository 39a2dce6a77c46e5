//! Guessing what a function computes when its accumulators do not have their initial values.

mod polynomial;

use itertools::Itertools;
use semeq_algebra::{Arith, Compare, Sort, Term};
use semeq_semantics::eden::syntax::Primitive;

use super::obstacle::{gaps, guards};
use super::trial::Trials;
use crate::eden::induction::kernel::expr::{Expr, Form, Fun, Substitution, Type};
use crate::eden::induction::kernel::lemma::{Claim, Lemma};
use crate::eden::induction::kernel::reduce::Reducer;
use crate::eden::induction::kernel::theory::{APPEND, Theory, parameter};
use polynomial::{closed_form, on_two_ranges};

const INT: Type = Type::Scalar(Sort::Int);

fn called(expr: &Expr) -> Option<Fun> {
    if let Form::Call(function) = expr.form() { Some(*function) } else { None }
}

/// The parameters that some recursive call of `function` changes.
fn changing(theory: &Theory, function: Fun) -> Vec<usize> {
    let body = theory.of(function).body.subterms();
    let recursive = body.iter().filter(|expr| called(expr) == Some(function)).collect_vec();
    let changes =
        |index: &usize| recursive.iter().any(|call| call.arguments()[*index] != parameter(*index));
    (0..function.arity)
        .filter(|index| recursive.is_empty() && theory.of(function).is_recursive || changes(index))
        .collect()
}

/// One call of a lemma, made general.
struct Opened {
    call: Expr,
    general: Expr,
    /// Each new variable, with the argument that it replaces.
    accumulators: Vec<(Expr, Expr)>,
}

fn open(theory: &Theory, call: &Expr, premises: &[Expr], trials: &mut Trials) -> Option<Opened> {
    let (mut arguments, mut accumulators) = (call.arguments().to_vec(), Vec::new());
    let lazy = Expr::variables([call])
        .iter()
        .filter_map(Expr::as_variable)
        .any(|(_, kind)| matches!(kind, Type::Lazy | Type::LazyInt | Type::Any));
    for index in changing(theory, called(call)?) {
        let argument = &call.arguments()[index];
        let elsewhere = call
            .arguments()
            .iter()
            .enumerate()
            .any(|(other, expr)| other != index && Expr::variables([expr]).contains(argument));
        if (argument.as_variable().is_none() || elsewhere)
            && !matches!(argument.form(), Form::Function(_))
        {
            let kind = match trials.type_of(argument, premises) {
                INT if lazy && takes_from_list(theory, called(call)?, index) => Type::LazyInt,
                Type::Finite if lazy => Type::Lazy,
                kind => kind,
            };
            arguments[index] = Expr::variable(&format!("acc{index}"), kind);
            accumulators.push((arguments[index].clone(), argument.clone()));
        }
    }
    Some(Opened { call: call.clone(), general: call.with_arguments(arguments), accumulators })
}

/// Whether a recursive call mixes into this parameter something from a list, which may be ⊥.
fn takes_from_list(theory: &Theory, function: Fun, index: usize) -> bool {
    let body = theory.of(function).body.subterms();
    let passed = body
        .iter()
        .filter(|expr| called(expr) == Some(function))
        .flat_map(|call| call.arguments()[index].subterms());
    passed
        .into_iter()
        .any(|part| matches!(part.form(), Form::Parameter(other) if *other >= function.arity))
}

/// `expr` with accumulators put into the changing arguments of its calls, in each plausible way.
fn variants(
    theory: &Theory,
    expr: &Expr,
    accumulators: &[(Expr, Expr)],
    trials: &mut Trials,
) -> Vec<Expr> {
    let mut found = vec![expr.clone()];
    for call in expr.subterms().filter(|expr| expr.is_call()).unique().take(4) {
        let places = called(call).map(|function| changing(theory, function)).unwrap_or_default();
        let options = |(index, argument): (usize, &Expr)| {
            let mut options = vec![argument.clone()];
            for (variable, initial) in accumulators {
                let is_list =
                    |expr: &Expr, trials: &mut Trials| trials.type_of(expr, &[]).is_list();
                if initial == argument
                    || places.contains(&index)
                        && argument.as_variable().is_none()
                        && is_list(variable, trials) == is_list(argument, trials)
                {
                    options.push(variable.clone());
                }
                if let (true, Some(argument), Some(variable), Some(initial)) = (
                    places.contains(&index),
                    argument.as_term(),
                    variable.as_term(),
                    initial.as_term(),
                ) && [argument, variable].iter().all(|term| term.sort() == Sort::Int)
                {
                    options.extend(
                        [argument + &(variable - initial), argument - &(variable - initial)]
                            .iter()
                            .map(Expr::scalar),
                    );
                }
            }
            options.into_iter().unique().collect_vec()
        };
        let choices = call.arguments().iter().enumerate().map(options).collect_vec();
        let calls = choices
            .into_iter()
            .multi_cartesian_product()
            .skip(1)
            .take(40)
            .map(|arguments| call.with_arguments(arguments));
        found.extend(
            calls.map(|variant| {
                expr.substitute(&Substitution::from_iter([(call.clone(), variant)]))
            }),
        );
    }
    found
}

/// Small terms over `atoms`, built with arithmetic and with the programs' own functions.
fn combinations(atoms: &[Expr], functions: &[Fun]) -> Vec<Expr> {
    let of_arity = |arity| functions.iter().filter(move |function| function.arity == arity);
    let unary = of_arity(1)
        .cartesian_product(atoms.iter().take(8))
        .map(|(function, atom)| Expr::call(*function, vec![atom.clone()]));
    let operands = atoms.iter().cloned().chain(unary).take(48).collect_vec();
    let pairs = || operands.iter().cartesian_product(&operands);
    let calls = of_arity(2)
        .cartesian_product(pairs())
        .map(|(function, (a, b))| Expr::call(*function, vec![a.clone(), b.clone()]));
    let sums = [Arith::Add, Arith::Mul, Arith::Sub]
        .into_iter()
        .cartesian_product(pairs())
        .map(|(operator, (a, b))| Expr::primitive(Primitive::Arith(operator), a, b));
    let tests = pairs().flat_map(|(a, b)| {
        [
            Expr::branch(a.clone(), b.clone(), Expr::bool(false)),
            Expr::branch(a.clone(), Expr::bool(true), b.clone()),
        ]
    });
    let extremes = pairs()
        .cartesian_product([Compare::Ge, Compare::Le])
        .map(|((a, b), order)| Expr::branch(Expr::compare(order, a, b), a.clone(), b.clone()));
    operands.iter().cloned().chain(calls).chain(sums).chain(tests).chain(extremes).collect()
}

/// The conditions under which a general call may have a simple description, weakest first.
fn ranges(theory: &Theory, general: &Expr, premises: &[Expr]) -> Vec<Vec<Expr>> {
    let gaps = guards(theory, general)
        .into_iter()
        .flat_map(|guard| gaps(&guard))
        .unique()
        .take(4)
        .collect_vec();
    let counters = Expr::variables([general])
        .into_iter()
        .filter_map(|variable| variable.as_term().filter(|term| term.sort() == Sort::Int).cloned());
    let bounds = [-1, 0, 1]
        .into_iter()
        .cartesian_product(&gaps)
        .map(|(least, gap)| Expr::scalar(&Term::int(least).at_most(gap)))
        .collect_vec();
    let signs = counters
        .cartesian_product([0, 1])
        .map(|(counter, least)| Expr::scalar(&Term::int(least).at_most(&counter)))
        .collect_vec();
    let pairs = bounds
        .iter()
        .cartesian_product(&signs)
        .filter(|(a, b)| a != b)
        .map(|(a, b)| vec![a.clone(), b.clone()])
        .take(24)
        .collect_vec();
    let own =
        [Vec::new()].into_iter().chain(bounds.into_iter().map(|bound| vec![bound])).chain(pairs);
    own.flat_map(|range| [range.clone(), [&range[..], premises].concat()]).unique().collect()
}

/// General descriptions of the recursive calls in an equation, each of which passes its trials. `met`
/// has the calls at which a proof of it stuck.
pub fn descriptions(
    theory: &Theory,
    lemma: &Lemma,
    met: &[Expr],
    trials: &mut Trials,
    keep_going: &impl Fn() -> bool,
) -> Vec<Lemma> {
    let sides = lemma
        .claim
        .parts()
        .into_iter()
        .map(|side| Reducer::new(theory, &[]).reduce(side))
        .collect_vec();
    let calls = sides
        .iter()
        .flat_map(Expr::subterms)
        .filter(|expr| expr.is_call())
        .unique()
        .cloned()
        .collect_vec();
    let inner = calls
        .iter()
        .filter_map(called)
        .flat_map(|function| theory.of(function).body.subterms())
        .filter_map(called);
    let passed =
        calls.iter().flat_map(Expr::arguments).filter_map(|argument| match argument.form() {
            Form::Function(function) if argument.arguments().is_empty() => Some(*function),
            _ => None,
        });
    let functions = calls
        .iter()
        .filter_map(called)
        .chain(inner)
        .chain(passed)
        .chain([APPEND])
        .unique()
        .collect_vec();
    let uncovered = uncovered(lemma, met, &calls);
    let mut lemmas = Vec::new();
    for call in calls.iter().take(8).take_while(|_| keep_going()) {
        let Some(opened) = open(theory, call, &lemma.premises, trials) else { continue };
        let describer = Describer {
            theory,
            sides: &sides,
            calls: &calls,
            uncovered: &uncovered,
            functions: &functions,
            opened: &opened,
        };
        let ranges = ranges(theory, &opened.general, &lemma.premises);
        lemmas.extend(describer.by_other_side(&ranges, trials));
        // An accumulator often moves only one way from where it starts.
        let starts = opened
            .accumulators
            .iter()
            .filter_map(|(variable, initial)| variable.as_term().zip(initial.as_term()))
            .filter(|(variable, _)| variable.sort() == Sort::Int);
        let onwards = starts
            .map(|(variable, initial)| Expr::scalar(&initial.at_most(variable)))
            .chain(lemma.premises.iter().cloned())
            .collect();
        lemmas.extend(describer.by_combination(
            &[Vec::new(), lemma.premises.clone(), onwards].into_iter().unique().collect_vec(),
            trials,
        ));
        let around = calls.iter().filter(|outer| {
            outer.contains(call) && (*outer == call || !opened.accumulators.is_empty())
        });
        let target = around
            .rev()
            .find(|outer| matches!(trials.type_of(outer, &lemma.premises), INT | Type::LazyInt));
        let Some(target) = target.map(|target| describer.general(target)) else { continue };
        let tried = || ranges.iter().take(14).take_while(|_| keep_going());
        // A closed form on part of the range is worth more than a recurrence on all of it.
        let closed = tried().find_map(|range| closed_form(&target, range, trials));
        let is_whole = closed.as_ref().is_some_and(|lemma| lemma.premises.is_empty());
        lemmas.extend(closed);
        if is_whole {
            continue;
        }
        lemmas.extend(on_two_ranges(tried(), trials, |range, trials| {
            describer.by_polynomial(&target, range, trials)
        }));
        if !opened.accumulators.is_empty() {
            lemmas.extend(on_two_ranges(tried(), trials, |range, trials| {
                describer.by_last_round(range, trials)
            }));
        }
    }
    lemmas.iter().map(Lemma::renamed).unique().collect()
}

/// The calls that only unfolding brings out, with each list in the place of its tail.
fn uncovered(lemma: &Lemma, met: &[Expr], known: &[Expr]) -> Vec<Expr> {
    let variables = lemma.variables();
    let whole = |part: &Expr| {
        let (name, kind) = part.as_variable().filter(|(_, kind)| kind.is_list())?;
        Some(Expr::variable(name.split('.').next()?, kind))
    };
    let is_new = |call: &Expr| {
        known.iter().all(|other| other.form() != call.form())
            && Expr::variables([call]).iter().all(|variable| variables.contains(variable))
    };
    let calls = met.iter().map(|call| call.replace(&mut &whole)).filter(is_new);
    calls.unique().sorted_by_key(Expr::size).take(3).collect()
}

struct Describer<'a> {
    theory: &'a Theory,
    sides: &'a [Expr],
    calls: &'a [Expr],
    uncovered: &'a [Expr],
    functions: &'a [Fun],
    opened: &'a Opened,
}

impl Describer<'_> {
    fn general(&self, side: &Expr) -> Expr {
        side.replace(&mut |part| (*part == self.opened.call).then(|| self.opened.general.clone()))
    }

    fn first_equal(
        &self,
        target: &Expr,
        guesses: impl IntoIterator<Item = Expr>,
        premises: &[Expr],
        trials: &mut Trials,
    ) -> Option<Lemma> {
        let known = Expr::variables([target]);
        // A guess that hands an accumulator to the same function describes nothing, unless it is for
        // other bounds: that splits the recursion, or peels off its last round.
        let Opened { general, accumulators, .. } = self.opened;
        let moving = called(general).map(|it| changing(self.theory, it)).unwrap_or_default();
        let is_circular = |guess: &Expr| {
            guess.subterms().filter(|part| part.form() == general.form()).any(|call| {
                let mut pairs = general.arguments().iter().zip(call.arguments()).enumerate();
                let is_accumulator = |a| accumulators.iter().any(|(variable, _)| variable == a);
                pairs.clone().any(|(_, (a, b))| a == b && is_accumulator(a))
                    && pairs.all(|(index, (a, b))| a == b || moving.contains(&index))
            })
        };
        let fresh = guesses.into_iter().filter(|guess| {
            !is_circular(guess)
                && Expr::variables([guess]).iter().all(|variable| known.contains(variable))
        });
        let mut lemmas = fresh.map(|guess| Lemma {
            premises: premises.to_vec(),
            claim: Claim::Equal(target.clone(), guess),
        });
        lemmas.find(|lemma| trials.supports(lemma) && matches!(&lemma.claim, Claim::Equal(a, b) if Reducer::new(self.theory, &[]).reduce(b) != *a))
    }

    /// The side with the call is the other side with the accumulators in it.
    fn by_other_side(&self, ranges: &[Vec<Expr>], trials: &mut Trials) -> Option<Lemma> {
        let (ours, theirs) = self
            .sides
            .iter()
            .circular_tuple_windows()
            .find(|(ours, _)| ours.contains(&self.opened.call))?;
        let guesses = variants(self.theory, theirs, &self.opened.accumulators, trials)
            .into_iter()
            .skip(1)
            .collect_vec();
        ranges.iter().find_map(|range| {
            self.first_equal(&self.general(ours), guesses.iter().cloned(), range, trials)
        })
    }

    /// The call, or its side, is a small term over the accumulators and the lemma's own calls.
    fn by_combination(&self, ranges: &[Vec<Expr>], trials: &mut Trials) -> Option<Lemma> {
        let accumulators = &self.opened.accumulators;
        if accumulators.is_empty() {
            return None;
        }
        let others =
            self.calls.iter().sorted_by_key(|call| call.contains(&self.opened.call)).cloned();
        let mut atoms =
            Expr::variables([&self.opened.general]).into_iter().chain(others).collect_vec();
        atoms.extend(
            self.calls
                .iter()
                .flat_map(|call| variants(self.theory, call, accumulators, trials))
                .take(20)
                .collect_vec(),
        );
        let guesses = combinations(&atoms.into_iter().unique().collect_vec(), self.functions);
        let sides = self
            .sides
            .iter()
            .filter(|side| side.contains(&self.opened.call))
            .map(|side| self.general(side));
        let targets = sides.chain([self.opened.general.clone()]).unique().collect_vec();
        targets.iter().cartesian_product(ranges).find_map(|(target, range)| {
            self.first_equal(target, guesses.iter().cloned(), range, trials)
        })
    }
}
