//! The normal form of arithmetic under the ring laws, which settles most identities with no solver.

use std::collections::BTreeMap;
use std::ops;

use super::{Head, Sort, Term};
use crate::{Arith, HashMap, Int, Work};

/// A product of terms that are not sums or products, in order. The empty product is 1.
pub type Monomial = Vec<Term>;

/// A sum of monomials, each with a coefficient that is not zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polynomial(BTreeMap<Monomial, Int>);

impl Polynomial {
    /// A sum or product with more factors in all than this is left unexpanded, as an opaque factor.
    const MOST_FACTORS: usize = 512;

    pub fn constant(n: Int) -> Self {
        Self::from_iter([(Vec::new(), n)])
    }

    /// The polynomial of an integer term. Its factors are simplified too.
    pub fn of(term: &Term) -> Self {
        let mut forms = Forms::of(term);
        forms.0.remove(term).map_or_else(|| Self::factor(term.clone()), Form::into_polynomial)
    }

    fn factor(term: Term) -> Self {
        match term.as_int() {
            Some(n) => Self::constant(n.clone()),
            None => Self::from_iter([(vec![term], Int::ONE)]),
        }
    }

    pub fn monomials(&self) -> impl Iterator<Item = (&Monomial, &Int)> {
        self.0.iter()
    }

    pub fn constant_part(&self) -> Int {
        self.0.get(&Vec::new()).cloned().unwrap_or(Int::ZERO)
    }

    pub fn as_constant(&self) -> Option<Int> {
        self.0.keys().all(Vec::is_empty).then(|| self.constant_part())
    }

    pub fn to_term(&self) -> Term {
        let product = |factors: &Monomial, n: Int| {
            factors.iter().fold(Term::int(n), |product, factor| &product * factor)
        };
        let (negative, positive): (Vec<_>, Vec<_>) = self
            .monomials()
            .filter(|(factors, _)| !factors.is_empty())
            .partition(|(_, n)| n.is_negative());
        let sum = positive
            .iter()
            .fold(Term::int(0), |sum, (factors, n)| &sum + &product(factors, (*n).clone()));
        let sum = negative.iter().fold(sum, |sum, (factors, n)| &sum - &product(factors, n.abs()));
        &sum + &Term::int(self.constant_part())
    }

    fn weight(&self) -> usize {
        self.0.keys().map(|factors| factors.len() + 1).sum()
    }

    /// `self == 0` or `self <= 0`, with coprime coefficients, the first of them positive.
    fn against_zero(&self, relation: &Head) -> Term {
        let unknown = || self.monomials().filter(|(factors, _)| !factors.is_empty());
        let constant = self.constant_part();
        let Some((_, first)) = unknown().next() else {
            return Term::new(relation.clone(), vec![Term::int(constant), Term::int(0)]);
        };
        let divisor = unknown().fold(Int::ZERO, |divisor, (_, n)| divisor.gcd(n));
        let divisor = if first.is_negative() { -&divisor } else { divisor };
        let divide = |n: &Int| n.quotient(&divisor).expect("coefficients are not zero");
        let side =
            unknown().map(|(factors, n)| (factors.clone(), divide(n))).collect::<Self>().to_term();
        // Euclidean division rounds down by a positive divisor and up by a negative one, as each
        // direction of the inequality needs.
        let bound = divide(&-&constant);
        match relation {
            Head::Eq if &bound * &divisor != -&constant => Term::bool(false),
            Head::Eq => side.equal(&Term::int(bound)),
            _ if divisor.is_negative() => !side.at_most(&Term::int(&bound - &Int::ONE)),
            _ => side.at_most(&Term::int(bound)),
        }
    }
}

impl FromIterator<(Monomial, Int)> for Polynomial {
    fn from_iter<I: IntoIterator<Item = (Monomial, Int)>>(monomials: I) -> Self {
        let mut sum = BTreeMap::new();
        for (mut factors, n) in monomials {
            (Work::NODE * (2 + factors.len() as u64)).charge();
            factors.sort();
            let coefficient = sum.entry(factors).or_insert(Int::ZERO);
            *coefficient = &*coefficient + &n;
        }
        sum.retain(|_, n| !n.is_zero());
        Self(sum)
    }
}

impl ops::Add for &Polynomial {
    type Output = Polynomial;
    fn add(self, other: Self) -> Polynomial {
        self.0.clone().into_iter().chain(other.0.clone()).collect()
    }
}

impl ops::Sub for &Polynomial {
    type Output = Polynomial;
    fn sub(self, other: Self) -> Polynomial {
        let negated = other.monomials().map(|(factors, n)| (factors.clone(), -n));
        self.0.clone().into_iter().chain(negated).collect()
    }
}

impl ops::Mul for &Polynomial {
    type Output = Polynomial;
    fn mul(self, other: Self) -> Polynomial {
        itertools::iproduct!(&self.0, &other.0)
            .map(|((a, m), (b, n))| ([&a[..], &b[..]].concat(), m * n))
            .collect()
    }
}

/// The simplified form of one subterm.
#[derive(Clone)]
enum Form {
    Sum(Polynomial),
    Other(Term),
}

impl Form {
    fn into_polynomial(self) -> Polynomial {
        match self {
            Self::Sum(sum) => sum,
            Self::Other(term) => Polynomial::factor(term),
        }
    }
}

struct Forms<'a>(HashMap<&'a Term, Form>);

impl<'a> Forms<'a> {
    fn of(root: &'a Term) -> Self {
        let mut forms = Self(HashMap::default());
        for term in Term::subterms([root]) {
            let form = forms.simplify(term);
            forms.0.insert(term, form);
        }
        forms
    }

    fn term(&self, term: &Term) -> Term {
        match &self.0[term] {
            Form::Sum(sum) => sum.to_term(),
            Form::Other(term) => term.clone(),
        }
    }

    fn sum(&self, term: &Term) -> Polynomial {
        self.0[term].clone().into_polynomial()
    }

    fn simplify(&self, term: &Term) -> Form {
        let rebuilt = || {
            Form::Other(
                term.with_arguments(term.arguments().iter().map(|term| self.term(term)).collect()),
            )
        };
        match (term.head(), term.arguments()) {
            (Head::Arith(operator), [a, b]) if !operator.divides() => {
                let (a, b) = (self.sum(a), self.sum(b));
                let sum = match operator {
                    Arith::Mul if a.weight() * b.weight() > 8 * Polynomial::MOST_FACTORS => {
                        return rebuilt();
                    }
                    Arith::Mul => &a * &b,
                    Arith::Sub => &a - &b,
                    _ => &a + &b,
                };
                let fits = sum.weight() <= Polynomial::MOST_FACTORS
                    && sum.0.values().all(|n| n.clone().within_limit().is_ok());
                if fits { Form::Sum(sum) } else { rebuilt() }
            }
            (relation @ (Head::Eq | Head::Le), [a, b]) if a.sort() == Sort::Int => {
                Form::Other((&self.sum(a) - &self.sum(b)).against_zero(relation))
            }
            _ => rebuilt(),
        }
    }
}

impl Term {
    /// An equal term whose arithmetic and comparisons are in normal form.
    pub fn simplified(&self) -> Term {
        if self.arguments().is_empty() { self.clone() } else { Forms::of(self).term(self) }
    }
}
