//! From a claim about two programs to the equations that imply it.

use itertools::Itertools;
use semeq_algebra::{Compare, Sort as Scalar};
use semeq_semantics::eden::code::Code;
use semeq_semantics::eden::syntax::{Input, Sort};

use super::flow::may_hold_function;
use super::skeleton::{Birth, births};
use super::translate::{Features, Processes, Site, Translator};
use crate::eden::game::Compiled;
use crate::eden::induction::kernel::expr::{Expr, Form, Type};
use crate::eden::induction::kernel::lemma::{Claim, Lemma};
use crate::eden::induction::kernel::reduce::Reducer;
use crate::eden::induction::kernel::theory::{HOLE, LENGTH, NORMAL, Theory};
use crate::{Comparison, Semantics};

/// Larger programs are left to the other methods.
const LARGEST_CODE: usize = 4000;

pub struct Goals {
    pub theory: Theory,
    pub lemmas: Vec<Lemma>,
    /// Whether the result may be given an argument, which may itself start processes.
    pub is_higher_order: bool,
}

fn input(Input { name, sort }: &Input) -> Expr {
    let variable = |kind| Expr::variable(&name.text, kind);
    match sort {
        Sort::Scalar(sort) => variable(Type::Scalar(*sort)),
        Sort::List => variable(Type::Finite),
        Sort::LazyList => variable(Type::Lazy),
        Sort::Term { .. } => Expr::call(
            HOLE,
            vec![variable(Type::Any), Expr::variable(&format!("fv({})", name.text), Type::LazyInt)],
        ),
        Sort::Function(..) => unreachable!("a function input is code, not an unknown"),
    }
}

/// Both programs as terms over one theory.
struct Translation {
    theory: Theory,
    features: Features,
    sides: [Expr; 2],
    sites: [Vec<Site>; 2],
    premises: Vec<Expr>,
}

impl Translation {
    fn of(compiled: &Compiled, processes: Processes) -> Option<Self> {
        Self::new(&compiled.inputs, compiled.codes.each_ref(), &compiled.assumptions, processes)
    }

    fn new(
        inputs: &[Input],
        codes: [&Code; 2],
        assumptions: &[Code],
        processes: Processes,
    ) -> Option<Self> {
        let (mut theory, mut features) = (Theory::new(), Features::default());
        let size: usize = codes.into_iter().chain(assumptions).map(|code| code.size()).sum();
        if size > LARGEST_CODE {
            return None;
        }
        let mut translate = |code, processes| {
            let mut translator = Translator {
                theory: &mut theory,
                features: &mut features,
                processes,
                code,
                sites: Vec::new(),
            };
            (translator.program(|number| input(&inputs[number as usize])), translator.sites)
        };
        let [(left, ours), (right, theirs)] = codes.map(|code| translate(code, processes));
        let premises = assumptions
            .iter()
            .map(|code| translate(code, Processes::Run(Semantics::Min)).0)
            .collect_vec();
        let rename = theory.merge();
        let reduce = |expr: &Expr| Reducer::new(&theory, &[]).reduce(&expr.with_functions(&rename));
        let site = |site: &Site| Site {
            function: reduce(&site.function),
            argument: reduce(&site.argument),
            ..*site
        };
        let sites = [ours, theirs].map(|sites| sites.iter().map(site).collect());
        let (sides, premises) =
            ([reduce(&left), reduce(&right)], premises.iter().map(reduce).unique().collect());
        (!features.too_large).then_some(Self { theory, features, sides, sites, premises })
    }

    fn equation(&self, [left, right]: [Expr; 2]) -> Lemma {
        let mut reducer = Reducer::new(&self.theory, &[]);
        Lemma {
            premises: self.premises.clone(),
            claim: Claim::Equal(reducer.reduce(&left), reducer.reduce(&right)),
        }
    }
}

impl Goals {
    /// `None` where equations between terms would not imply the claim.
    pub fn of(compiled: &Compiled, semantics: Semantics, comparison: Comparison) -> Option<Self> {
        if comparison == Comparison::Value {
            Self::values(compiled, semantics)
        } else {
            Self::topologies(compiled)
        }
    }

    fn values(compiled: &Compiled, semantics: Semantics) -> Option<Self> {
        let translation = Translation::of(compiled, Processes::Run(semantics))?;
        let mut sides = translation.sides.clone();
        // Two functions are compared on an argument that may be anything.
        for number in 1..=8 {
            if sides.iter().all(|side| matches!(side.form(), Form::Function(_))) {
                let argument = Expr::variable(&format!("argument({number})"), Type::Any);
                sides = sides.map(|side| {
                    Reducer::new(&translation.theory, &[]).reduce(&side.apply(&argument))
                });
            }
        }
        let is_open = has_open_variable(&sides) || compiled.has_holes();
        let is_higher_order =
            is_open || may_hold_function(&translation.theory, &translation.sides.each_ref());
        // `forceFV` tells a cyclic list from its unfolding, and terms cannot. An argument that may be
        // anything may be a cyclic list, or a function with a `#` in it.
        let Features { cyclic_data, processes, .. } = translation.features;
        let conflicts = cyclic_data && (processes || is_higher_order) || processes && is_open;
        (!conflicts).then(|| Self {
            lemmas: vec![translation.equation(sides)],
            theory: translation.theory,
            is_higher_order,
        })
    }

    /// That the assumptions keep the list `list` to at most `length` elements.
    pub fn bound(
        inputs: &[Input],
        assumptions: &[Code],
        list: &Input,
        length: usize,
    ) -> Option<Self> {
        let translation = Translation::new(
            inputs,
            [assumptions.first()?; 2],
            assumptions,
            Processes::Run(Semantics::Min),
        )?;
        let cells = Expr::call(LENGTH, vec![input(list)]);
        let is_short = Expr::compare(Compare::Le, &cells, &Expr::int(length.try_into().ok()?));
        let Features { cyclic_data, processes, .. } = translation.features;
        let lemmas = vec![translation.equation([is_short, Expr::bool(true)])];
        (!cyclic_data || !processes).then_some(Self {
            theory: translation.theory,
            lemmas,
            is_higher_order: false,
        })
    }

    /// For programs with a fixed set of processes, which are matched in the order of their dependence.
    fn topologies(compiled: &Compiled) -> Option<Self> {
        let births = [births(&compiled.codes[0])?, births(&compiled.codes[1])?];
        let translation = Translation::of(compiled, Processes::Cut)?;
        let order = [0, 1].map(|side| {
            let sites = &translation.sites[side];
            let birth = |site: &Site| match births[side][&site.node] {
                Birth::With(other) => Birth::With(sites.iter().position(|site| site.node == other)),
                Birth::AtStart => Birth::AtStart,
                Birth::OnDemand => Birth::OnDemand,
            };
            sites.iter().map(birth).collect_vec()
        });
        if order[0] != order[1]
            || order[0].is_empty()
            || translation.features.cyclic_data
            || compiled.has_holes()
        {
            return None;
        }

        let (mut lemmas, mut observed) =
            (vec![translation.equation(translation.sides.clone())], translation.sides.to_vec());
        for (number, pair) in translation.sites[0]
            .iter()
            .zip(&translation.sites[1])
            .map(<[&Site; 2]>::from)
            .enumerate()
        {
            // The process sees any beginning of its argument, as the rest may not have been sent.
            let arrives = match (pair[0].argument.as_variable(), pair[0].argument.as_term()) {
                (Some((_, Type::Finite | Type::Lazy)), _) => Type::Lazy,
                (_, Some(term)) if term.sort() == Scalar::Int => Type::LazyInt,
                _ => Type::Any,
            };
            let received = Expr::variable(&format!("input({})", number + 1), arrives);
            lemmas.extend([
                translation.equation(pair.map(|site| site.argument.clone())),
                translation
                    .equation(pair.map(|site| Expr::call(NORMAL, vec![site.function.clone()]))),
                translation.equation(pair.map(|site| site.function.apply(&received))),
            ]);
            if !pair.iter().all(|site| matches!(site.function.form(), Form::Function(_))) {
                return None;
            }
            observed.extend(
                pair.iter()
                    .flat_map(|site| [site.argument.clone(), site.function.apply(&received)]),
            );
        }
        let is_first_order =
            !may_hold_function(&translation.theory, &observed.iter().collect_vec());
        is_first_order.then(|| Self { theory: translation.theory, lemmas, is_higher_order: false })
    }
}

/// Whether a function may be a part of the value of `code`.
pub fn may_give_function(inputs: &[Input], code: &Code) -> bool {
    Translation::new(inputs, [code; 2], &[], Processes::Run(Semantics::Min))
        .is_none_or(|it| may_hold_function(&it.theory, &[&it.sides[0]]))
}

fn has_open_variable(terms: &[Expr]) -> bool {
    Expr::variables(terms)
        .iter()
        .any(|variable| matches!(variable.as_variable(), Some((_, Type::Any))))
}
