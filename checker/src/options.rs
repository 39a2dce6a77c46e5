//! What a command can be asked. A language reads the options that mean something for it.

use semeq_algebra::Source;
use semeq_semantics::syntax::Setting;

/// The flags of `run`, `check` and the tools. `None` leaves the choice to the language.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// `--set`. For `check`, these inputs are fixed and the others range over their sorts.
    pub settings: Vec<Setting>,
    /// `--compare`.
    pub comparison: Option<Comparison>,
    /// `--refines`: every outcome of the second program is one of the first.
    pub refines: bool,
    /// `--partial`: divergence is not compared.
    pub partial: bool,
    /// `--strict`: find out whether the programs assume the same.
    pub strict: bool,
    /// `--trace`.
    pub trace: bool,
    /// `--state`.
    pub state: bool,
    /// `--seed`: follow one random schedule.
    pub seed: Option<u64>,
    /// `--steps`: the most steps that one run may take.
    pub steps: Option<u64>,
    /// `--jobs`: how many threads may work at once. Zero means one.
    pub jobs: usize,
    /// `--no-reduce`: explore every interleaving.
    pub no_reduce: bool,
    /// `--certificate`: put a proof's obligations in its report.
    pub certificate: bool,
    /// `--semantics`, for `eden`.
    pub semantics: Option<Semantics>,
    /// `--demand`, for `eden`.
    pub demand: Demand,
    /// `--at`: what is done with the result, or beside a π process, as a witness gives it.
    pub at: Option<String>,
    /// `--outputs-only`, for `eden`: speculation drains no input channel.
    pub outputs_only: bool,
    /// `--speculate`, for `eden`: the most processes that speculation may start.
    pub speculate: Option<usize>,
    /// `--engine`, for `fork`.
    pub engine: Engine,
    /// `--all`, for `lpar`: every normal form rather than the strategy's.
    pub all: bool,
    /// `--graph`, for `lpar`: a DOT text that replaces the program's own graph.
    pub graph: Option<Source>,
    /// The calculus of each source in turn, where an extension or `--from` names one.
    pub calculi: [Option<Calculus>; 2],
    /// `--by`, for `fmc`: how each source in turn passes arguments.
    pub passing: [Option<Passing>; 2],
}

/// A flag that only some languages have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flag {
    All,
    At,
    By,
    Demand,
    Engine,
    Graph,
    NoReduce,
    OutputsOnly,
    Partial,
    Seed,
    Semantics,
    Speculate,
    State,
}

impl Options {
    /// Each such flag that was given, with its spelling.
    pub fn flags(&self) -> impl Iterator<Item = (Flag, &'static str)> {
        let all = [
            (Flag::All, "--all", self.all),
            (Flag::At, "--at", self.at.is_some()),
            (Flag::By, "--by", self.passing != [None; 2]),
            (Flag::Demand, "--demand", self.demand != Demand::default()),
            (Flag::Engine, "--engine", self.engine != Engine::default()),
            (Flag::Graph, "--graph", self.graph.is_some()),
            (Flag::NoReduce, "--no-reduce", self.no_reduce),
            (Flag::OutputsOnly, "--outputs-only", self.outputs_only),
            (Flag::Partial, "--partial", self.partial),
            (Flag::Seed, "--seed", self.seed.is_some()),
            (Flag::Semantics, "--semantics", self.semantics.is_some()),
            (Flag::Speculate, "--speculate", self.speculate.is_some()),
            (Flag::State, "--state", self.state),
        ];
        all.into_iter().filter_map(|(flag, spelling, given)| given.then_some((flag, spelling)))
    }
}

/// What is observed of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Value,
    Topology,
    Distribution,
}

/// One of Eden's two bounds on speculation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Semantics {
    Min,
    Max,
}

/// How much of a result `run` asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Demand {
    Whnf,
    #[default]
    Full,
}

/// What computes a `fork` program's outcomes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    #[default]
    Explorer,
    Axioms,
}

/// A calculus that `semeq translate` reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calculus {
    /// The λ-calculus with effects.
    Lambda,
    /// The computational metalanguage.
    Metalanguage,
    /// Call-by-push-value.
    Cbpv,
    Arrows,
    Kappa,
    /// The π-calculus.
    Pi,
}

/// How the λ-calculus passes an argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    Name,
    Value,
}
