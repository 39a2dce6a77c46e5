//! A check of two programs as a user asks for it: the verdict, and all that narrows it.

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, HashMap, HashSet, Source, Span, abridged};

use crate::report::{Caveats, Check};
use crate::{Flag, Language, Options, across};

/// The most characters of an assumption or of a value that are quoted.
const LONGEST_QUOTE: usize = 200;

/// What a program takes from outside, and what it asks of that.
#[derive(Clone)]
pub struct Header {
    pub source: Source,
    pub inputs: Vec<(String, Span)>,
    /// The text of each assumption, with its place.
    pub assumptions: Vec<(String, Span)>,
    pub warnings: Vec<Diagnostic>,
}

impl Header {
    /// The header of a program whose `assume` lines have their conditions at these places.
    pub fn new<'a>(
        source: &Source,
        inputs: impl IntoIterator<Item = (&'a str, Span)>,
        conditions: impl IntoIterator<Item = Span>,
    ) -> Self {
        Self {
            source: source.clone(),
            inputs: inputs.into_iter().map(|(name, span)| (name.to_owned(), span)).collect(),
            assumptions: conditions.into_iter().map(|at| (quoted(source.slice(at)), at)).collect(),
            warnings: Vec::new(),
        }
    }
}

/// A piece of a program on one line, without its comments.
pub fn quoted(text: &str) -> String {
    let code = text.lines().filter_map(|line| line.split("--").next());
    abridged(&code.flat_map(str::split_whitespace).join(" "), LONGEST_QUOTE)
}

/// Two programs that have passed their static checks.
pub trait Parsed {
    fn headers(&self) -> [Header; 2];

    /// The verdict, and whether it is vacuous.
    fn decide(&self, options: &Options, budget: &Budget) -> Result<Check, Diagnostic>;

    /// Whether the assumptions of the program on side `premise` were shown to imply the other's.
    fn implies(&self, premise: usize, options: &Options, budget: &Budget) -> bool;
}

/// The question whether two programs, of one language or of two, mean the same.
pub struct Query<'a> {
    parsed: Box<dyn Parsed>,
    headers: [Header; 2],
    language: &'a dyn Language,
    options: &'a Options,
}

impl<'a> Query<'a> {
    pub fn new(
        programs: [(&'a dyn Language, &Source); 2],
        options: &'a Options,
        budget: &Budget,
    ) -> Result<Self, Diagnostic> {
        let [(language, left), (other, right)] = programs;
        let parsed = if language.name() == other.name() {
            language.parse_both([left, right], options, budget)?
        } else {
            Box::new(across::Pair::new(programs, options, budget)?)
        };
        Ok(Self { headers: parsed.headers(), parsed, language, options })
    }

    /// The caveats that hold whatever the verdict is.
    pub fn caveats(&self) -> Caveats {
        let mut assuming = assumed_by_programs(&self.headers);
        assuming.extend(assumed_by_flags(self.options, self.language));
        let own = self.headers.iter().flat_map(|header| header.warnings.iter().cloned());
        let warnings = own.chain(unmatched_inputs(&self.headers));
        let warnings = warnings.unique_by(Diagnostic::to_string).collect();
        Caveats { assuming, warnings, ..Caveats::default() }
    }

    pub fn answer(&self, budget: &Budget) -> Result<Check, Diagnostic> {
        let mut caveats = self.caveats();
        if self.options.strict {
            let sides = (0..2).filter(|&side| self.may_assume_more(side, &budget.fraction(0.2)));
            caveats.one_sided = sides.map(|side| self.one_sided(side)).collect();
        }
        let mut check = self.parsed.decide(self.options, budget)?.at_end_of(budget);
        caveats.assuming.append(&mut check.caveats.assuming);
        check.caveats = Caveats { vacuous: check.caveats.vacuous, ..caveats };
        Ok(check)
    }

    /// Whether the program on `side` has an assumption that the other's were not shown to imply.
    pub fn may_assume_more(&self, side: usize, budget: &Budget) -> bool {
        !self.headers[side].assumptions.is_empty()
            && !self.parsed.implies(1 - side, self.options, budget)
    }

    fn one_sided(&self, side: usize) -> String {
        let [own, other] = [side, 1 - side].map(|side| self.headers[side].source.name());
        format!("what {own} assumes was not shown to follow from what {other} does")
    }
}

/// A sentence for each assumption, with every place at which it is made.
pub fn assumed_by_programs(headers: &[Header]) -> Vec<String> {
    let (mut texts, mut places) = (Vec::new(), HashMap::<&str, Vec<String>>::default());
    for Header { source, assumptions, .. } in headers {
        for (text, span) in assumptions {
            let known = places.entry(text).or_insert_with(|| {
                texts.push(text.as_str());
                Vec::new()
            });
            known.push(format!("{}:{}", source.name(), source.line(*span)));
        }
    }
    let sentence = |text: &str| {
        let places = places[text].iter().unique().collect_vec();
        let verb = if places.len() == 1 { "assumes" } else { "assume" };
        format!("{} {verb} `{text}`", places.iter().format(" and "))
    };
    texts.into_iter().map(sentence).collect()
}

/// A sentence for each flag that makes the claim narrower than one about all inputs and runs.
pub fn assumed_by_flags(options: &Options, language: &dyn Language) -> Vec<String> {
    let settings = options.settings.iter();
    let mut sentences = settings
        .map(|it| {
            format!("`--set` makes the claim only for `{} = {}`", it.name, quoted(it.value.text()))
        })
        .collect_vec();
    if options.partial && language.flags().contains(&Flag::Partial) {
        sentences.push("`--partial` leaves divergence out".to_owned());
    }
    sentences
}

/// A warning for each program that has an input which the other lacks.
fn unmatched_inputs(headers: &[Header; 2]) -> Vec<Diagnostic> {
    let unmatched = [0, 1].map(|side| {
        let theirs: HashSet<&String> = headers[1 - side].inputs.iter().map(|it| &it.0).collect();
        headers[side].inputs.iter().filter(|(name, _)| !theirs.contains(name)).collect_vec()
    });
    let warning = |side: usize| {
        let ((name, span), other) = (unmatched[side].first()?, headers[1 - side].source.name());
        let more = match unmatched[side].len() - 1 {
            0 => String::new(),
            count => format!(", and lacks {count} more of these"),
        };
        let hint = match unmatched[1 - side].first() {
            Some((theirs, _)) => {
                format!("inputs are matched by name, so `{name}` and `{theirs}` vary apart")
            }
            None => "inputs are matched by name".to_owned(),
        };
        let message = format!("{other} has no input `{name}`{more}");
        Some(Diagnostic::new(message).at(&headers[side].source, *span).hint(hint))
    };
    (0..2).filter_map(warning).collect()
}
