//! Finite demands on a result, and their notation in `--at`.

use std::fmt;

use itertools::Itertools;
use semeq_algebra::Diagnostic;

/// One step from a value to a part of it. `A` is how an argument is given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hop<A = String> {
    Head,
    Tail,
    Apply(A),
    /// Stays at the value, once it has been printed.
    Print,
}

/// When a topology is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    Whnf,
    /// When this many elements of an endless result have been printed.
    After(usize),
    Printed,
}

/// One observation of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Probe<A = String> {
    pub path: Vec<Hop<A>>,
    /// When the topology is taken; `None` looks at the value at the end of the path.
    pub moment: Option<Moment>,
    /// The observation made of each abstraction that was sent.
    pub messages: Option<Box<Probe<A>>>,
}

impl<A> Probe<A> {
    pub fn map<B>(&self, argument: &impl Fn(&A) -> B) -> Probe<B> {
        let hop = |hop: &Hop<A>| match hop {
            Hop::Head => Hop::Head,
            Hop::Tail => Hop::Tail,
            Hop::Print => Hop::Print,
            Hop::Apply(a) => Hop::Apply(argument(a)),
        };
        let messages = self.messages.as_ref().map(|inner| Box::new(inner.map(argument)));
        Probe { path: self.path.iter().map(hop).collect(), moment: self.moment, messages }
    }

    /// Every argument, outermost probe first.
    pub fn arguments(&self) -> impl Iterator<Item = &A> {
        let probes = std::iter::successors(Some(self), |probe| probe.messages.as_deref());
        probes
            .flat_map(|probe| &probe.path)
            .filter_map(|hop| if let Hop::Apply(argument) = hop { Some(argument) } else { None })
    }
}

impl Probe {
    /// Reads `head`, `tail`, `tail*3`, `apply(EXPR)` and `print`, and at the end `first(N)`.
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        const LONGEST: usize = 1 << 24;
        let refuse = |rest: &str| {
            Diagnostic::new(format!("`--at` cannot read `{rest}`"))
                .hint("a demand is like `tail*2 head apply(\\x. x + 1)`, and may end in `first(3)`")
        };
        let (mut probe, mut rest) =
            (Self { path: Vec::new(), moment: None, messages: None }, text.trim());
        while !rest.is_empty() {
            let (word, after) =
                next_word(rest).filter(|_| probe.moment.is_none()).ok_or_else(|| refuse(rest))?;
            let inside =
                |name| word.strip_prefix(name).and_then(|word: &str| word.strip_suffix(')'));
            let count = |digits: &str| {
                digits
                    .trim()
                    .parse()
                    .ok()
                    .filter(|&count| count <= LONGEST)
                    .ok_or_else(|| refuse(word))
            };
            match (inside("apply("), inside("first("), word.split_once('*').unwrap_or((word, "1")))
            {
                (Some(argument), ..) => probe.path.push(Hop::Apply(argument.to_owned())),
                (_, Some(elements), _) => probe.moment = Some(Moment::After(count(elements)?)),
                (.., ("head", times)) => probe.path.extend(vec![Hop::Head; count(times)?]),
                (.., ("tail", times)) => probe.path.extend(vec![Hop::Tail; count(times)?]),
                _ if word == "print" => probe.path.push(Hop::Print),
                _ => return Err(refuse(word)),
            }
            rest = after.trim_start();
        }
        Ok(probe)
    }
}

/// Splits at the first blank outside parentheses.
fn next_word(text: &str) -> Option<(&str, &str)> {
    let mut depth = 0usize;
    for (at, character) in text.char_indices() {
        match character {
            '(' => depth += 1,
            ')' => depth = depth.checked_sub(1)?,
            _ if character.is_whitespace() && depth == 0 => return Some(text.split_at(at)),
            _ => {}
        }
    }
    (depth == 0).then_some((text, ""))
}

/// The path, and a `first`, as [`Probe::parse`] reads them.
impl fmt::Display for Probe {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let words = self.path.iter().dedup_with_count().flat_map(|(times, hop)| match hop {
            Hop::Apply(argument) => vec![format!("apply({argument})"); times],
            Hop::Print => vec!["print".to_owned()],
            _ => {
                let name = if *hop == Hop::Head { "head" } else { "tail" };
                vec![if times == 1 { name.to_owned() } else { format!("{name}*{times}") }]
            }
        });
        let first = if let Some(Moment::After(elements)) = self.moment {
            Some(format!("first({elements})"))
        } else {
            None
        };
        write!(f, "{}", words.chain(first).format(" "))
    }
}
