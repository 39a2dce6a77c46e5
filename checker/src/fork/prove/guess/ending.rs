//! The search for why one program ends if the other does: by the alignment, or by ranking functions.

use itertools::Itertools;
use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;
use semeq_algebra::{Budget, Head, Sort, Term};

use crate::fork::prove::kernel::audit::{
    Clause, Context, Ending, Facts, Instance, Outline, Part, lower,
};
use crate::fork::prove::kernel::theory::Measure;
use crate::fork::prove::lowering::system::{Function, Side, binding, is_rigid, name_of};
use crate::solver::{Estimate, Sat, Solver};

/// A use of a lemma in which the other side gets no nearer its end.
#[derive(Clone)]
struct Stall {
    context: Context,
    /// Its guard leaves out the cases that the rank so far accounts for.
    next: Instance,
}

impl Stall {
    fn ends(&self) -> (usize, usize) {
        (self.context.lemma, self.next.predicate.0)
    }
}

pub struct Ranker<'a> {
    pub outline: &'a Outline<'a>,
    pub facts: &'a Facts,
    pub side: Side,
    pub solver: &'a mut Solver,
    pub budget: &'a Budget,
}

impl Ranker<'_> {
    const LONGEST_RANK: usize = 8;
    const MOST_TEMPLATES: usize = 60;
    const MOST_FITS: usize = 40;

    /// Lemmas about one function are tried last, as the alignment usually does without them.
    pub fn ending(&mut self) -> Option<Ending> {
        let all = (0..self.outline.lemmas.len())
            .filter(|&lemma| self.function(lemma).is_some())
            .collect_vec();
        let aligned = all
            .iter()
            .copied()
            .filter(|&lemma| lemma == 0 || self.outline.members(lemma).len() > 1);
        [aligned.collect(), all].into_iter().dedup().find_map(|lemmas| self.among(lemmas))
    }

    /// A lemma's only member on this side.
    fn function(&self, lemma: usize) -> Option<&Function> {
        let members =
            self.outline.members(lemma).iter().map(|&id| &self.outline.system.functions[id]);
        members.filter(|function| function.place.side == self.side).exactly_one().ok()
    }

    fn follows(&mut self, context: &Context, goal: &Term) -> bool {
        let denial = context.denial(self.outline.system, self.facts, goal, &[]);
        self.solver.refutes(&denial)
    }

    fn among(&mut self, mut lemmas: Vec<usize>) -> Option<Ending> {
        while lemmas.contains(&0) {
            self.budget.check().ok()?;
            let ranks =
                (0..self.outline.lemmas.len()).map(|lemma| lemmas.contains(&lemma).then(Vec::new));
            let mut ending = Ending { side: self.side, ranks: ranks.collect() };
            let stalls = self.stalls(&lemmas);
            let failed = self.rank(stalls, &mut ending).err().unwrap_or_else(|| {
                lemmas.iter().copied().filter(|&lemma| !self.is_covered(lemma, &ending)).collect()
            });
            if failed.is_empty() {
                return Some(ending);
            }
            lemmas.retain(|lemma| !failed.contains(lemma));
        }
        None
    }

    fn is_covered(&mut self, lemma: usize, ending: &Ending) -> bool {
        let clauses = self.outline.descents(lemma, ending);
        let holds =
            |clause: Clause| self.follows(&clause.context, &clause.goal.formula(self.facts));
        clauses.is_some_and(|clauses| clauses.into_iter().all(holds))
    }

    fn stalls(&self, lemmas: &[usize]) -> Vec<Stall> {
        let outline = self.outline;
        let uses = lemmas
            .iter()
            .flat_map(|&lemma| outline.lemmas[lemma].uses.iter().map(move |used| (lemma, used)));
        let stalls = uses.filter(|(lemma, used)| {
            lemmas.contains(&used.lemma) && !outline.shortens(*lemma, used, self.side.other())
        });
        stalls
            .filter_map(|(lemma, used)| {
                let context =
                    outline.context_at(lemma, outline.only(lemma, &used.nodes, self.side)?);
                Some(Stall { context, next: outline.instance(lemma, used, Part::Pre) })
            })
            .collect()
    }

    /// Lengthens the ranks until every stall lowers them. The error is a cycle for which none does.
    fn rank(&mut self, mut stalls: Vec<Stall>, ending: &mut Ending) -> Result<(), Vec<usize>> {
        for round in 0.. {
            stalls.retain(|stall| !self.follows(&stall.context, &!&stall.next.guard));
            // Components come callees first, so their positions fall along every edge between them.
            let components =
                tarjan_scc(&stalls.iter().map(Stall::ends).collect::<DiGraphMap<_, ()>>());
            let position =
                |lemma| components.iter().position(|component| component.contains(&lemma));
            let mut extend = |part: &dyn Fn(usize) -> Term| {
                for (lemma, rank) in ending.ranks.iter_mut().enumerate() {
                    rank.iter_mut().for_each(|rank| rank.push(part(lemma)));
                }
            };
            let before = stalls.len();
            stalls.retain(|stall| position(stall.ends().0) == position(stall.ends().1));
            if stalls.len() < before {
                extend(&|lemma| Term::int(position(lemma).unwrap_or(0) as i64));
            }
            if stalls.is_empty() {
                break;
            }
            let mut parts = vec![Term::int(0); self.outline.lemmas.len()];
            for component in &components {
                let inside =
                    stalls.iter().filter(|stall| component.contains(&stall.ends().0)).collect_vec();
                if !inside.is_empty() {
                    let found = (round < Self::LONGEST_RANK)
                        .then(|| self.best(component, &inside))
                        .flatten();
                    let found = found.ok_or_else(|| component.clone())?;
                    component.iter().for_each(|&lemma| parts[lemma] = found[lemma].clone());
                }
            }
            extend(&|lemma| parts[lemma].clone());
            for stall in &mut stalls {
                stall.next.guard = stall.next.guard.and(&!falls(stall, &parts));
            }
        }
        Ok(())
    }

    /// A term for each lemma that no stall raises, and that as many as possible lower.
    fn best(&mut self, component: &[usize], stalls: &[&Stall]) -> Option<Vec<Term>> {
        let mut best = None::<(usize, Vec<Term>)>;
        for parts in self.templates(component) {
            self.budget.check().ok()?;
            let mut always = |stall: &Stall, fact: Term| {
                self.follows(&stall.context, &stall.next.guard.implies(&fact))
            };
            let no_higher = |[now, next]: [Term; 2]| next.at_most(&now);
            if !stalls.iter().all(|stall| always(stall, no_higher(values(stall, &parts)))) {
                continue;
            }
            let lowered = stalls.iter().filter(|stall| always(stall, falls(stall, &parts))).count();
            let useful =
                lowered > 0 || stalls.iter().any(|stall| !always(stall, !falls(stall, &parts)));
            if useful && best.as_ref().is_none_or(|(most, _)| lowered > *most) {
                best = Some((lowered, parts));
            }
            if lowered == stalls.len() {
                break;
            }
        }
        best.map(|(_, parts)| parts).or_else(|| self.fitted(component, stalls))
    }

    /// A linear term that every stall lowers, fitted to the counterexamples to earlier tries.
    fn fitted(&mut self, component: &[usize], stalls: &[&Stall]) -> Option<Vec<Term>> {
        let source = self.function(*component.first()?)?;
        let integers = Term::subterms(source.terms()).into_iter().filter(|term| {
            term.sort() == Sort::Int
                && term.as_variable().is_some()
                && (is_rigid(term) || source.parameters.contains(term))
        });
        let basis = integers
            .cloned()
            .chain([Term::int(1)])
            .filter_map(|term| self.spread(&term, source, component));
        let basis = basis.collect_vec();
        let unknowns = (0..basis.len())
            .map(|index| Term::variable(format!("c{index}"), Sort::Int))
            .collect_vec();
        let dot = |xs: &[Term], ys: &[Term]| {
            xs.iter().zip(ys).fold(Term::int(0), |sum, (x, y)| &sum + &(x * y))
        };
        let small =
            |unknown: &Term| Term::int(-64).at_most(unknown).and(&unknown.at_most(&Term::int(64)));
        let mut constraints = unknowns[..basis.len() - 1].iter().map(small).collect_vec();
        // A large constant costs nothing, and saves creeping up on the bound.
        constraints.push(unknowns.last()?.equal(&Term::int(100_000)));
        'tries: for _ in 0..Self::MOST_FITS {
            let Sat::Yes(model) = self.solver.solve(&constraints) else { return None };
            let weights: Vec<Term> =
                unknowns.iter().map(|unknown| model.evaluate(unknown)).collect::<Option<_>>()?;
            let part = |lemma: usize| {
                dot(&weights, &basis.iter().map(|parts| parts[lemma].clone()).collect_vec())
            };
            let parts = (0..self.outline.lemmas.len()).map(part).collect_vec();
            for stall in stalls {
                let goal = stall.next.guard.implies(&falls(stall, &parts));
                let denial = stall.context.denial(self.outline.system, self.facts, &goal, &[]);
                let (now, next): (Vec<_>, Vec<_>) =
                    basis.iter().map(|parts| values(stall, parts).into()).unzip();
                match self.solver.estimate(&denial, &[], &[now, next].concat()) {
                    Estimate::Refuted(_) => {}
                    Estimate::Unknown => return None,
                    Estimate::Values(point) => {
                        let (now, next) = point.split_at(basis.len());
                        constraints.push(lower(&[dot(&unknowns, next)], &[dot(&unknowns, now)]));
                        continue 'tries;
                    }
                }
            }
            return Some(parts);
        }
        None
    }

    /// `term`, which is over the parameters of `source`, for each lemma of `component`.
    fn spread(&self, term: &Term, source: &Function, component: &[usize]) -> Option<Vec<Term>> {
        let part = |lemma: usize| match self.function(lemma).filter(|_| component.contains(&lemma))
        {
            Some(target) => carry(term, source, target),
            None => Some(Term::int(0)),
        };
        (0..self.outline.lemmas.len()).map(part).collect()
    }

    /// Candidates for a part of the rank, each said over every lemma of `component`.
    fn templates(&self, component: &[usize]) -> Vec<Vec<Term>> {
        let functions = component.iter().filter_map(|&lemma| self.function(lemma)).collect_vec();
        let terms = functions.iter().flat_map(|&function| {
            measures(function)
                .into_iter()
                .enumerate()
                .map(move |(order, term)| (order, function, term))
        });
        let spread = |(_, source, term)| self.spread(&term, source, component);
        terms
            .sorted_by_key(|(order, ..)| *order)
            .filter_map(spread)
            .unique()
            .take(Self::MOST_TEMPLATES)
            .collect()
    }
}

/// A part of the rank before a stall, and after it.
fn values(stall: &Stall, parts: &[Term]) -> [Term; 2] {
    let (from, to) = stall.ends();
    [parts[from].clone(), parts[to].substitute(&stall.next.values)]
}

fn falls(stall: &Stall, parts: &[Term]) -> Term {
    let [now, next] = values(stall, parts);
    lower(&[next], &[now])
}

/// Terms over a function's parameters that might fall from call to call, the likeliest first.
fn measures(function: &Function) -> Vec<Term> {
    let magnitude = |term: &Term| term.below(&Term::int(0)).ite(&-term, term);
    let of = |sort| function.parameters.iter().filter(move |parameter| parameter.sort() == sort);
    let guards = [&function.test].into_iter().chain(function.sites.iter().map(|site| &site.guard));
    let guards = Term::subterms(guards);
    let mut terms = of(Sort::Tree).map(|tree| Measure::Size.term(tree)).collect_vec();
    let mut gaps = Vec::new();
    for guard in &guards {
        if let (head @ (Head::Eq | Head::Le), [a, b]) = (guard.head(), guard.arguments())
            && a.sort() == Sort::Int
        {
            let pair = [(a - b).simplified(), (b - a).simplified()];
            terms.extend(
                pair.iter().cloned().chain((*head == Head::Eq).then(|| magnitude(&pair[0]))),
            );
            gaps.extend(pair);
        }
    }
    terms.extend(of(Sort::Int).flat_map(|x| [x.clone(), magnitude(x)]));
    terms.extend(of(Sort::Int).array_combinations().flat_map(|[x, y]| [x + y, x - y, y - x]));
    let inputs = guards
        .iter()
        .filter(|term| term.as_variable().is_some() && term.sort() == Sort::Int && is_rigid(term));
    terms
        .extend(inputs.cartesian_product(of(Sort::Int).collect_vec()).map(|(input, x)| *input - x));
    terms.extend(
        of(Sort::Bool)
            .flat_map(|flag| [flag.clone(), !flag])
            .map(|flag| flag.ite(&Term::int(1), &Term::int(0))),
    );
    terms.extend(gaps.iter().map(|gap| gap + &Term::int(100)));
    terms.into_iter().filter(|term| !is_rigid(term)).unique().collect()
}

/// `term` over the parameters of `target` that have the same names, or else the same places.
fn carry(term: &Term, source: &Function, target: &Function) -> Option<Term> {
    let parts = Term::subterms([term]);
    let variables =
        parts.into_iter().filter(|part| part.as_variable().is_some() && !is_rigid(part));
    let variables = variables.cloned().collect_vec();
    let counterpart = |variable: &Term| {
        let alike = |parameter: &&Term| parameter.sort() == variable.sort();
        let place =
            source.parameters.iter().filter(alike).position(|parameter| parameter == variable)?;
        let mut others = target.parameters.iter().filter(alike);
        let namesake = others
            .clone()
            .min_by_key(|other| (*other != variable, name_of(other) != name_of(variable)));
        namesake
            .filter(|other| name_of(other) == name_of(variable))
            .or_else(|| others.nth(place))
            .cloned()
    };
    let counterparts: Vec<Term> = variables.iter().map(counterpart).collect::<Option<_>>()?;
    Some(term.substitute(&binding(&variables, &counterparts)))
}
