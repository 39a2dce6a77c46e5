//! The terms of which a lemma's facts are made, and their values in concrete runs.

use itertools::Itertools;
use semeq_algebra::{Arith, HashMap, HashSet, Head, Int, Sort, Term};

use super::align::Occurrence;
use super::runs::Run;
use super::tape::{Datum, Tape};
use crate::fork::prove::kernel::audit::Part;
use crate::fork::prove::kernel::theory::Measure;
use crate::fork::prove::lowering::system::{
    Function, FunctionId, Kind, System, is_rigid, plain_name,
};

pub struct Features {
    /// The inputs, the parameters and, for a postcondition, the outputs.
    pub given: Vec<Term>,
    pub outputs: Vec<Term>,
    /// Those that are integers, and the measures of those that are trees.
    pub numbers: Vec<Term>,
    /// Quotients, conditionals and unknown functions in the text.
    pub extras: Vec<Term>,
    /// Flags, and the comparisons in the text.
    pub tests: Vec<Term>,
    pub trees: Vec<Term>,
    /// The constants by which either program divides.
    pub divisors: Vec<Int>,
    /// Whether either program reduces one variable by another, as Euclid does.
    pub is_euclidean: bool,
}

impl Features {
    const MOST: usize = 24;

    pub fn new(system: &System, inputs: &[Term], members: &[FunctionId], part: Part) -> Self {
        let functions = members.iter().map(|&id| &system.functions[id]).collect_vec();
        let returning = functions.iter().filter(|_| part == Part::Post);
        let outputs = returning.flat_map(|f| f.outputs_at(&f.parameters)).collect_vec();
        let given = [inputs, &system.parameters(members), &outputs].concat();
        let text = text(system, &functions, &given);
        let of =
            |terms: &[Term], sort| terms.iter().filter(|t| t.sort() == sort).cloned().collect_vec();
        let pick = |wanted: fn(&Term) -> bool| {
            text.iter()
                .filter(|term| wanted(term) && !given.contains(term))
                .take(Self::MOST)
                .cloned()
                .collect_vec()
        };
        let measures = of(&given, Sort::Tree).into_iter();
        let measures =
            measures.flat_map(|tree| [Measure::Size, Measure::Height].map(|m| m.term(&tree)));
        let is_test = |term: &Term| {
            term.sort() == Sort::Bool
                && matches!(term.head(), Head::Eq | Head::Le | Head::Symbol(_))
        };
        let is_extra = |term: &Term| {
            let opaque = matches!(
                term.head(),
                Head::Arith(Arith::Div | Arith::Mod) | Head::Ite | Head::Symbol(_)
            );
            opaque && term.sort() == Sort::Int
        };
        let everything = Term::subterms(system.functions.iter().flat_map(Function::terms));
        let is_euclidean = everything.iter().any(|term| {
            matches!(term.head(), Head::Arith(Arith::Sub | Arith::Mod))
                && !term.arguments().iter().any(is_rigid)
        });
        let divisions = everything
            .into_iter()
            .filter(|term| matches!(term.head(), Head::Arith(Arith::Div | Arith::Mod)));
        Self {
            is_euclidean,
            divisors: divisions
                .filter_map(|term| term.arguments()[1].as_int().cloned())
                .unique()
                .take(4)
                .collect(),
            numbers: measures.chain(of(&given, Sort::Int)).collect(),
            extras: pick(is_extra),
            tests: [of(&given, Sort::Bool), pick(is_test)].concat(),
            trees: [of(&given, Sort::Tree), pick(|t| t.sort() == Sort::Tree && !t.is_value())]
                .concat(),
            given,
            outputs,
        }
    }

    pub fn mentions_output(&self, term: &Term) -> bool {
        Term::subterms([term]).into_iter().any(|part| self.outputs.contains(part))
    }
}

/// The subterms, smallest first, that can be said over `given`: of the members' bodies, of the main
/// programs, and of the tests of loops, read by the names of their variables.
fn text(system: &System, members: &[&Function], given: &[Term]) -> Vec<Term> {
    let name = |term: &Term| match term.head() {
        Head::Symbol(symbol) if !is_rigid(term) => {
            Some((plain_name(symbol.name()).to_string(), term.sort()))
        }
        _ => None,
    };
    let named: HashMap<_, _> = given.iter().filter_map(|term| Some((name(term)?, term))).collect();
    let renamed = |term: &Term, mark: &str| {
        term.replace(&mut |part| {
            let (name, sort) = part.as_variable().and_then(|_| name(part))?;
            let found =
                named.get(&(format!("{name}{mark}"), sort)).or_else(|| named.get(&(name, sort)));
            found.map(|&term| term.clone())
        })
    };
    let mut roots = members.iter().flat_map(|function| function.terms()).cloned().collect_vec();
    for function in &system.functions {
        roots.extend(["", "'"].map(|mark| renamed(&function.test, mark)));
        roots.extend(function.terms().filter(|_| function.place.kind == Kind::Main).cloned());
    }
    let mut visible: HashSet<&Term> = given.iter().collect();
    let mut text = Vec::new();
    for term in Term::subterms(&roots) {
        let leaf = matches!(term.head(), Head::Symbol(_)) && term.arguments().is_empty();
        if !leaf && term.size() <= 400 && term.arguments().iter().all(|part| visible.contains(part))
        {
            visible.insert(term);
            text.push(term.clone());
        }
    }
    text.sort_by_key(Term::size);
    text
}

/// Values of the given terms, a row for each of some occurrences.
pub struct Table<'a> {
    given: &'a [Term],
    /// Each with its run.
    pub rows: Vec<(usize, Vec<Datum>)>,
    seeds: Vec<u64>,
}

impl<'a> Table<'a> {
    const MOST_ROWS: usize = 700;

    /// The rows are in random order, with no long run drowning the short ones.
    pub fn new(
        features: &'a Features,
        part: Part,
        occurrences: &[Occurrence],
        runs: &[Run],
    ) -> Self {
        let mut random = fastrand::Rng::with_seed(occurrences.len() as u64);
        let mut ranked = Vec::new();
        for group in occurrences.chunk_by(|a, b| a.0 == b.0) {
            let mut order = group.iter().collect_vec();
            if let [_, middle @ .., _] = &mut order[..] {
                random.shuffle(middle);
            }
            // The first and last calls of a run are the likeliest to be on a boundary.
            order.rotate_right(1);
            ranked.extend(order.into_iter().enumerate());
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        let row = |(_, (run, calls)): (usize, &Occurrence)| {
            let calls = calls.iter().map(|&id| &runs[*run].calls[id]);
            let mut row = runs[*run].inputs.clone();
            row.extend(calls.clone().flat_map(|call| call.arguments.iter().cloned()));
            for call in calls.filter(|_| part == Part::Post) {
                row.extend_from_slice(call.results.as_ref()?);
            }
            Some((*run, row))
        };
        let mut rows = ranked.into_iter().filter_map(row).take(Self::MOST_ROWS).collect_vec();
        random.shuffle(&mut rows);
        Self { given: &features.given, rows, seeds: runs.iter().map(|run| run.seed).collect() }
    }

    /// The values of each of `terms`. Rows in which one is too large are dropped from the table.
    pub fn columns(&mut self, terms: &[Term]) -> Vec<Vec<Datum>> {
        let mut tape = Tape::default();
        tape.give(self.given);
        let slots = terms.iter().map(|term| tape.add(term)).collect_vec();
        let mut columns = vec![Vec::new(); terms.len()];
        self.rows.retain(|(run, row)| {
            let mut values = row.clone();
            let evaluated = tape.advance(&mut values, self.seeds[*run]).is_some();
            for (column, &slot) in columns.iter_mut().zip(&slots).filter(|_| evaluated) {
                column.push(values[slot].clone());
            }
            evaluated
        });
        columns
    }
}
