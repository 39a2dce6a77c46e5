//! Random terms and memories, as text.

use itertools::Itertools;
use quickcheck::{Arbitrary, Gen};

const LOCATIONS: [&str; 5] = ["", "", "", "a", "b"];
const CONSTANTS: [&str; 7] = ["0", "1", "2", "-1", "3", "true", "false"];
const OPERATORS: [&str; 8] = ["+", "-", "*", "/", "%", "eq", "lt", "le"];
/// Few names, so that shadowing and capture are common.
const NAMES: [&str; 3] = ["x", "y", "z"];

pub struct Random(Gen);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Gen::from_size_and_seed(100, seed))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        usize::from(u16::arbitrary(&mut self.0)) % bound
    }

    fn pick<'a>(&mut self, among: &[&'a str]) -> &'a str {
        among[self.below(among.len())]
    }

    /// The actions of a term whose free variables are among `scope`.
    pub fn actions(&mut self, scope: &[&'static str], depth: usize) -> Vec<String> {
        let mut scope = scope.to_vec();
        let length = 1 + self.below(3 + 3 * depth);
        (0..length).map(|_| self.action(&mut scope, depth)).collect()
    }

    pub fn term(&mut self, scope: &[&'static str]) -> String {
        self.actions(scope, 2).join(".")
    }

    fn action(&mut self, scope: &mut Vec<&'static str>, depth: usize) -> String {
        let location = self.pick(&LOCATIONS);
        match self.below(20) {
            0..6 => {
                scope.push(self.pick(&NAMES));
                format!("{location}<{}>", scope[scope.len() - 1])
            }
            6..10 if !scope.is_empty() => self.pick(scope).into(),
            10 | 11 => format!("[{}].{}", self.item(scope, 0), self.pick(&OPERATORS)),
            12 => format!("[{}].[{}].lt.if", self.item(scope, 0), self.item(scope, 0)),
            _ => format!("[{}]{location}", self.item(scope, depth)),
        }
    }

    fn item(&mut self, scope: &[&'static str], depth: usize) -> String {
        match self.below(3) {
            0 if !scope.is_empty() => self.pick(scope).into(),
            1 if depth > 0 => self.actions(scope, depth - 1).join("."),
            _ => self.pick(&CONSTANTS).into(),
        }
    }

    /// Settings for a deep memory, whose items are integers or else any closed terms.
    pub fn memory(&mut self, integers: bool) -> Vec<(String, String)> {
        let mut stack = || {
            let item =
                |_| if integers { self.pick(&CONSTANTS[..5]).into() } else { self.item(&[], 1) };
            format!("[{}]", (0..30).map(item).join(", "))
        };
        ["main", "a", "b"].map(|name| (name.to_owned(), stack())).to_vec()
    }
}
