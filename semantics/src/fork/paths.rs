//! Path conditions, and deciding a symbolic guard under one.

use std::cmp::Ordering;

use itertools::Itertools;
use semeq_algebra::{Budget, HashMap, HashSet, Head, Int, Limit, Polynomial, Sort, Term};

use super::Value;
use super::meter::Meter;

/// Whatever can tell that some formulas have no common solution.
pub trait Oracle {
    /// Whether `facts` and `extra` might hold together. `false` must be certain.
    fn allows(&self, facts: &[Term], extra: &Term, budget: &Budget) -> bool;
}

/// A set of formulas about the inputs. The default one is empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Path(pub(super) u32);

pub(super) struct Paths<'a> {
    pub oracle: Option<&'a dyn Oracle>,
    /// Each path's formulas, oldest first, which is the order that suits an incremental solver.
    facts: Vec<Vec<Term>>,
    /// The paths by the sum of their formulas' hashes, so that order does not tell two apart.
    by_hash: HashMap<u64, Vec<Path>>,
    decided: HashMap<(Path, Term), Option<bool>>,
    naturals: HashSet<Term>,
}

impl Paths<'_> {
    /// Larger terms are left as they are.
    const LARGEST_SIMPLIFIED: u32 = 400;
    /// The work that a question to the oracle counts as.
    const QUESTION: u64 = 512;

    pub fn new() -> Self {
        let (by_hash, decided, naturals) = Default::default();
        Self { oracle: None, facts: vec![Vec::new()], by_hash, decided, naturals }
    }

    pub fn facts(&self, path: Path) -> &[Term] {
        &self.facts[path.0 as usize]
    }

    /// The path on which `fact` holds too.
    pub fn with(&mut self, path: Path, fact: Term) -> Path {
        use std::hash::BuildHasher;
        let facts: Vec<Term> = self.facts(path).iter().cloned().chain([fact]).collect();
        let hashes = facts.iter().map(|fact| rustc_hash::FxBuildHasher.hash_one(fact));
        let alike = self.by_hash.entry(hashes.fold(0, u64::wrapping_add)).or_default();
        let is_equal =
            |other: &&Path| self.facts[other.0 as usize].iter().sorted().eq(facts.iter().sorted());
        alike.iter().find(is_equal).copied().unwrap_or_else(|| {
            alike.push(Path(self.facts.len() as u32));
            self.facts.push(facts);
            Path(self.facts.len() as u32 - 1)
        })
    }

    /// An unknown that is not negative, and that no program can name, with the path that says so.
    pub fn natural(&mut self, path: Path, index: usize) -> (Term, Path) {
        let natural = Term::variable(format!("natural {index}"), Sort::Int);
        self.naturals.insert(natural.clone());
        (natural.clone(), self.with(path, Term::int(0).at_most(&natural)))
    }

    fn simplified(term: &Term, meter: &mut Meter) -> Result<Term, Limit> {
        meter.charge(8 * u64::from(term.size().min(Self::LARGEST_SIMPLIFIED)))?;
        Ok(if term.size() <= Self::LARGEST_SIMPLIFIED { term.simplified() } else { term.clone() })
    }

    /// `value` in a normal form, so that states which are equal look so.
    #[cold]
    pub fn normalise(&self, path: Path, value: &Value, meter: &mut Meter) -> Result<Value, Limit> {
        let Some(term) = value.term() else { return Ok(Value::Bottom) };
        let defined = Self::simplified(&value.defined(), meter)?;
        let defined = self.recall(path, &defined).map_or(defined, Term::bool);
        Ok(Value::partial(defined, Self::simplified(&term, meter)?))
    }

    /// The truth of `formula` on all of `path`, or `None` if it may have both.
    pub fn decide(
        &mut self,
        path: Path,
        formula: &Term,
        meter: &mut Meter,
    ) -> Result<Option<bool>, Limit> {
        let plain = self.recall(path, formula).or_else(|| self.by_signs(formula));
        let (None, Some(oracle)) = (plain, self.oracle) else { return Ok(plain) };
        let question = (path, formula.clone());
        if let Some(&answer) = self.decided.get(&question) {
            return Ok(answer);
        }
        let excludes = |extra| !oracle.allows(self.facts(path), extra, &meter.budget);
        let negation = !formula;
        let answer =
            if excludes(formula) { Some(false) } else { excludes(&negation).then_some(true) };
        // An oracle that ran out of time has said nothing that is worth keeping.
        meter.poll()?;
        self.decided.insert(question, answer);
        meter.charge(Self::QUESTION).map(|()| answer)
    }

    fn recall(&self, path: Path, formula: &Term) -> Option<bool> {
        let facts = self.facts(path);
        (formula.as_bool())
            .or_else(|| facts.contains(formula).then_some(true))
            .or_else(|| facts.contains(&!formula).then_some(false))
    }

    /// Decides comparisons of polynomials in naturals whose coefficients all have one sign.
    fn by_signs(&self, formula: &Term) -> Option<bool> {
        if self.naturals.is_empty() || formula.size() > Self::LARGEST_SIMPLIFIED {
            return None;
        }
        match (formula.head(), formula.arguments()) {
            (Head::Not, [inner]) => self.by_signs(inner).map(|truth| !truth),
            (Head::And | Head::Or, parts) => {
                let decisive = *formula.head() == Head::Or;
                let truths = parts.iter().map(|part| self.by_signs(part)).collect_vec();
                let all_known = truths.iter().all(Option::is_some).then_some(!decisive);
                if truths.contains(&Some(decisive)) { Some(decisive) } else { all_known }
            }
            (head @ (Head::Le | Head::Eq), [a, b]) if a.sort() == Sort::Int => {
                let difference = Polynomial::of(&(a - b));
                let unknown = || difference.monomials().filter(|(factors, _)| !factors.is_empty());
                let mut factors = unknown().flat_map(|(factors, _)| factors);
                if !factors.all(|factor| self.naturals.contains(factor)) {
                    return None;
                }
                let falls = unknown().map(|(_, n)| n.is_negative()).all_equal_value().ok()?;
                match (falls, difference.constant_part().cmp(&Int::ZERO)) {
                    (false, Ordering::Greater) => Some(false),
                    (true, Ordering::Less) => Some(*head == Head::Le),
                    (true, Ordering::Equal) => (*head == Head::Le).then_some(true),
                    _ => None,
                }
            }
            _ => None,
        }
    }
}
