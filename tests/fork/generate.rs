//! Random programs with forks, calls, choices, locks, shadowed locals and ⊥.

use quickcheck::Gen;

pub struct Generator {
    random: Gen,
    /// The parameters and inputs that the text being written can name.
    constants: Vec<&'static str>,
    /// The processes that it can call.
    callable: &'static [&'static str],
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { random: Gen::from_size_and_seed(8, seed), constants: Vec::new(), callable: &[] }
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        *self.random.choose(options).unwrap()
    }

    fn below(&mut self, bound: usize) -> usize {
        self.pick(&(0..bound).collect::<Vec<_>>())
    }

    /// `z` is declared only by some blocks, so it may be off the stack.
    fn local(&mut self) -> &'static str {
        if self.below(16) == 0 { "z" } else { self.pick(&["x", "x", "y"]) }
    }

    fn atom(&mut self) -> &'static str {
        match self.below(5) {
            0 | 1 => self.local(),
            2 if !self.constants.is_empty() => self.pick(&self.constants.clone()),
            _ => self.pick(&["0", "1", "2"]),
        }
    }

    fn integer(&mut self) -> String {
        match self.below(8) {
            0..4 => self.atom().to_owned(),
            4 => format!("{} / {}", self.atom(), self.atom()),
            _ => format!("({} {} {}) % 3", self.atom(), self.pick(&["+", "-", "*"]), self.atom()),
        }
    }

    fn test(&mut self) -> String {
        match self.below(8) {
            0 => self.pick(&["f", "not f", "true", "lt(t) == empty"]).to_owned(),
            1 => format!("({}) {} f", self.test(), self.pick(&["and", "or"])),
            _ => format!("{} {} {}", self.integer(), self.pick(&["==", "!=", "<"]), self.atom()),
        }
    }

    fn assignment(&mut self) -> String {
        let local = self.local();
        match self.below(10) {
            0 => format!("f := {}", self.test()),
            1 => format!("t := {}", self.pick(&["rt(t)", "node(empty, empty)"])),
            2..5 => format!("{local} := {local} {} {}", self.pick(&["+", "-", "*"]), self.atom()),
            _ => format!("{local} := {}", self.integer()),
        }
    }

    fn statements(&mut self, depth: usize) -> String {
        (0..=self.below(2)).map(|_| self.statement(depth)).collect::<Vec<_>>().join("; ")
    }

    fn block(&mut self, depth: usize) -> String {
        let locals =
            self.pick(&["", "", "", "local x; x := 1; ", "local z; z := y; ", "local y; "]);
        format!("{locals}{}", self.statements(depth))
    }

    fn call(&mut self) -> String {
        format!("{}({})", self.pick(self.callable), self.integer())
    }

    pub fn statement(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.assignment() };
        match self.below(16) {
            0 | 1 => {
                let (test, yes) = (self.test(), self.statements(depth));
                format!("if {test} then {yes} else {} end", self.statements(depth))
            }
            2 => format!("while {} do {} := {} end", self.test(), self.local(), self.integer()),
            3 => format!("while f do {}; choose f := false | null end end", self.statement(depth)),
            4 => format!("choose {} | {} end", self.statements(depth), self.statements(depth)),
            5 | 6 => format!("fork({})", self.block(depth)),
            7 => format!("await {}", self.test()),
            8 => format!("atomic await {}; {} end", self.test(), self.statements(0)),
            9 => {
                let (first, test) = (self.assignment(), self.test());
                format!("atomic choose {first} | if {test} then {} end end end", self.statements(0))
            }
            10 | 11 if !self.callable.is_empty() => self.call(),
            12 if !self.callable.is_empty() => format!("fork({})", self.call()),
            _ => self.assignment(),
        }
    }

    /// A program that ends in a statement, so that more can be put after it.
    pub fn program(&mut self, input: Option<&'static str>) -> String {
        let header = input.map(|name| format!("input {name}: int;")).unwrap_or_default();
        let observed = self.pick(&["x", "y, f", "x, y, f, t"]);
        (self.constants, self.callable) = (input.into_iter().chain(["p"]).collect(), &[]);
        let first = self.block(1);
        self.callable = &["P"];
        let second = self.block(1);
        let again =
            self.pick(&["null", "if p == 2 then Q(1) end", "if p == 1 then fork(Q(0)) end"]);
        (self.constants, self.callable) = (input.into_iter().collect(), &["P", "Q"]);
        let forks: String =
            (0..self.below(3)).map(|_| format!("fork({}); ", self.block(1))).collect();
        format!(
            "{header} observe {observed};\nP(p) = {first};\nQ(p) = {second}; {again};\n\
             Z() = local z; null\n: local x, y, f, t;\n\
             x := 0; y := 1; f := true; t := node(empty, empty);\n{forks}{}",
            self.statements(2)
        )
    }
}
