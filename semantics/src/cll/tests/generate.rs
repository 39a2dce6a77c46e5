//! Random well-typed programs, as text.

use quickcheck::{Arbitrary, Gen};

const HEADER: &str = "index a, b: chan;
type Stream = 1 ++ !int ** Stream;
total : {Stream} -o {!int};
total ^s = {let {fold (1 |z| !x ** rest)} = s in !0 |z| (let {!t} = total ^ {rest} in !(x + t))};
";

#[derive(Clone, PartialEq)]
enum Ty {
    Int,
    /// `refined(k)`, for a constant or a variable.
    Refined(String),
    Function(Box<Ty>, Box<Ty>),
    /// `A -o {S}`.
    Consumer(Box<Ty>, Box<Ty>),
    With(Box<Ty>, Box<Ty>),
    /// `forall k. refined(k) -o {S}`.
    Forall(Box<Ty>),
    Monad(Box<Ty>),
    One,
    Bang(Box<Ty>),
    Tensor(Box<Ty>, Box<Ty>),
    Plus(Box<Ty>, Box<Ty>),
    /// `exists k. refined(k) ** S`.
    Exists(Box<Ty>),
    Stream,
}

impl std::fmt::Display for Ty {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Int => write!(f, "int"),
            Self::Refined(k) => write!(f, "refined({k})"),
            Self::Function(a, b) => write!(f, "({a} -> {b})"),
            Self::Consumer(a, s) => write!(f, "({a} -o {{{s}}})"),
            Self::With(a, b) => write!(f, "({a} & {b})"),
            Self::Forall(s) => write!(f, "(forall k. refined(k) -o {{{s}}})"),
            Self::Monad(s) => write!(f, "{{{s}}}"),
            Self::One => write!(f, "1"),
            Self::Bang(a) => write!(f, "(!{a})"),
            Self::Tensor(s, t) => write!(f, "({s} ** {t})"),
            Self::Plus(s, t) => write!(f, "({s} ++ {t})"),
            Self::Exists(s) => write!(f, "(exists k. refined(k) ** {s})"),
            Self::Stream => write!(f, "Stream"),
        }
    }
}

/// Texts with their types: variables, or linear terms that must each be used once.
type Known = Vec<(String, Ty)>;

pub struct Generator {
    random: Gen,
    names: usize,
    /// How many more redexes may be made up.
    fuel: usize,
    /// The items that name closed parts of the program.
    definitions: String,
}

impl Generator {
    pub fn new(random: Gen) -> Self {
        Self { random, names: 0, fuel: 8, definitions: String::new() }
    }

    fn below(&mut self, bound: usize) -> usize {
        *self.random.choose(&(0..bound).collect::<Vec<_>>()).unwrap()
    }

    fn flip(&mut self) -> bool {
        bool::arbitrary(&mut self.random)
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    fn spends(&mut self) -> bool {
        let spends = self.fuel > 0 && self.flip();
        self.fuel -= usize::from(spends);
        spends
    }

    /// A program of fCLL that has a value.
    pub fn functional(&mut self) -> String {
        let (ty, first) = (self.synchronous(2), Ty::Monad(self.synchronous(2)));
        let owed = vec![(self.term(&first, &Vec::new()), first)];
        let main = self.expression(&ty, Vec::new(), owed);
        format!("{HEADER}{}main : {ty};\nmain = {main}", self.definitions)
    }

    fn asynchronous(&mut self, depth: usize) -> Box<Ty> {
        let less = depth.saturating_sub(1);
        Box::new(match self.below(if depth == 0 { 2 } else { 7 }) {
            0 => Ty::Int,
            1 => Ty::Refined("a".into()),
            2 => Ty::Function(self.asynchronous(less), self.asynchronous(less)),
            3 => Ty::Consumer(self.asynchronous(less), self.synchronous(less)),
            4 => Ty::With(self.asynchronous(less), self.asynchronous(less)),
            5 => Ty::Forall(self.synchronous(less)),
            _ => Ty::Monad(self.synchronous(less)),
        })
    }

    fn synchronous(&mut self, depth: usize) -> Box<Ty> {
        let less = depth.saturating_sub(1);
        Box::new(match self.below(if depth == 0 { 4 } else { 8 }) {
            0 => Ty::One,
            1 => Ty::Stream,
            2 => Ty::Bang(self.asynchronous(less)),
            3 | 4 => *self.asynchronous(depth),
            5 => Ty::Tensor(self.synchronous(less), self.synchronous(less)),
            6 => Ty::Plus(self.synchronous(less), self.synchronous(less)),
            _ => Ty::Exists(self.synchronous(less)),
        })
    }

    /// A term, or a monadic term, that uses only the unrestricted variables `free`.
    fn term(&mut self, ty: &Ty, free: &Known) -> String {
        let (x, k) = (self.name(), self.name());
        let with = |ty: &Ty| [free.clone(), vec![(x.clone(), ty.clone())]].concat();
        if let Some((name, _)) =
            free.iter().rev().find(|(_, own)| own == ty).filter(|_| self.flip())
        {
            return name.clone();
        }
        if matches!(ty, Ty::Int | Ty::Function(..) | Ty::With(..) | Ty::Monad(_))
            && !ty.to_string().contains("refined(v")
            && self.below(4) == 0
        {
            let body = self.term(ty, &Vec::new());
            self.definitions += &format!("{x} : {ty};\n{x} = {body};\n");
            return x;
        }
        let text = match ty {
            _ if self.spends() => match self.below(3) {
                0 => format!(
                    "if {} < 2 then {} else {}",
                    self.term(&Ty::Int, free),
                    self.term(ty, free),
                    self.term(ty, free)
                ),
                1 => format!("mu {x}. {}", self.term(ty, free)),
                _ => format!(
                    "case [{}] of nil -> {} | [{x} : {k}] -> {}",
                    self.term(&Ty::Int, free),
                    self.term(ty, free),
                    self.term(ty, &with(&Ty::Int))
                ),
            },
            Ty::Int if self.spends() => {
                format!("{} + {}", self.term(ty, free), self.term(ty, free))
            }
            Ty::Int => self.below(4).to_string(),
            Ty::Refined(index) => format!("refineint [{index}] ^ {}", self.term(&Ty::Int, free)),
            Ty::Function(a, b) => format!("\\{x}. {}", self.term(b, &with(a))),
            Ty::Consumer(a, s) => format!(
                "\\^{x}. {{{}}}",
                self.expression(s, free.clone(), vec![(x.clone(), *a.clone())])
            ),
            Ty::With(a, b) => format!("({}, {})", self.term(a, free), self.term(b, free)),
            Ty::Forall(s) => {
                format!(
                    "\\[{k}] ^{x}. {{{}}}",
                    self.expression(s, free.clone(), vec![(x.clone(), Ty::Refined(k.clone()))])
                )
            }
            Ty::Monad(s) => format!("{{{}}}", self.expression(s, free.clone(), Vec::new())),
            Ty::One => "1".into(),
            Ty::Bang(a) => format!("!{}", self.term(a, free)),
            Ty::Tensor(s, t) => format!("{} ** {}", self.term(s, free), self.term(t, free)),
            Ty::Plus(s, _) if self.flip() => format!("inl {}", self.term(s, free)),
            Ty::Plus(_, t) => format!("inr {}", self.term(t, free)),
            Ty::Exists(s) if self.flip() => {
                format!("[b, refineint [b] ^ 3 ** {}]", self.term(s, free))
            }
            Ty::Exists(s) => format!("priv {k} in refineint [{k}] ^ 3 ** {}", self.term(s, free)),
            Ty::Stream if self.flip() => "fold inl 1".into(),
            Ty::Stream => {
                format!("fold inr (!{} ** {})", self.term(&Ty::Int, free), self.term(ty, free))
            }
        };
        format!("({text} : {ty})")
    }

    /// An expression that uses each of `owed` once.
    fn expression(&mut self, ty: &Ty, mut free: Known, mut owed: Known) -> String {
        if self.spends() {
            let made = *self.asynchronous(2);
            owed.push((self.term(&made, &free), made));
        }
        let Some((term, own)) = owed.pop() else { return self.term(ty, &free) };
        if owed.is_empty() && own == *ty {
            return term;
        }
        let (x, y, mut prefix) = (self.name(), self.name(), String::new());
        let mut bind = |pattern: String| prefix = format!("let {{{pattern}}} = {{{term}}} in ");
        match own {
            Ty::Int => {
                prefix = format!("let {x} = {term} in ");
                free.push((x, Ty::Int));
            }
            Ty::Refined(k) => owed.push((format!("(fetchint [{k}] ^ {term})"), Ty::Int)),
            Ty::Function(a, b) => owed.push((format!("({term} {})", self.term(&a, &free)), *b)),
            Ty::Consumer(a, s) => {
                owed.push((format!("({term} ^ {})", self.term(&a, &free)), Ty::Monad(s)))
            }
            Ty::With(a, _) if self.flip() => owed.push((format!("(fst {term})"), *a)),
            Ty::With(_, b) => owed.push((format!("(snd {term})"), *b)),
            Ty::Forall(s) => {
                owed.push((format!("({term} [b] ^ (refineint [b] ^ 2))"), Ty::Monad(s)))
            }
            Ty::Monad(s) => {
                prefix = format!("let {{{x}}} = {term} in ");
                owed.push((x, *s));
            }
            Ty::One => bind("1".into()),
            Ty::Bang(a) => {
                bind(format!("!{x}"));
                free.push((x, *a));
            }
            Ty::Tensor(s, t) => {
                bind(format!("{x} ** {y}"));
                owed.extend([(x, *s), (y, *t)]);
            }
            Ty::Exists(s) => {
                let k = self.name();
                bind(format!("[{k}, {x} ** {y}]"));
                owed.extend([(x, Ty::Refined(k)), (y, *s)]);
            }
            Ty::Stream => owed.push((
                format!("(total ^ {{{term}}})"),
                Ty::Monad(Box::new(Ty::Bang(Box::new(Ty::Int)))),
            )),
            Ty::Plus(s, t) => {
                let [left, right] = [s, t].map(|s| {
                    self.expression(
                        ty,
                        free.clone(),
                        [owed.clone(), vec![(x.clone(), *s)]].concat(),
                    )
                });
                return format!("let {{{x} |{y}| {x}}} = {{{term}}} in ({left}) |{y}| ({right})");
            }
        }
        prefix + &self.expression(ty, free, owed)
    }

    /// A `link` of senders, receivers and choices, which may deadlock, diverge or go wrong.
    pub fn concurrent(&mut self) -> String {
        let (channels, numbers) =
            (["a".to_owned(), "b".to_owned()], ["2".to_owned(), "0".to_owned()]);
        let mut parts = Vec::new();
        for _ in 0..1 + self.below(2) {
            let k = channels[self.below(2)].clone();
            parts.push(format!("data [{k}] ^ {}", self.below(3)));
            parts.push(self.receiver(&k, &channels, &numbers, 1));
        }
        if self.flip() {
            parts.push(self.process(&channels, &numbers, 2));
        }
        format!(
            "index a, b: chan;\nlink {} to {}",
            parts.join(" ** "),
            ["!int", "!int", "1", "data(a, int)"][self.below(4)]
        )
    }

    fn receiver(
        &mut self,
        k: &str,
        channels: &[String],
        numbers: &[String],
        depth: usize,
    ) -> String {
        let (m, x) = (self.name(), self.name());
        let next = self.process(channels, &[numbers, std::slice::from_ref(&x)].concat(), depth);
        format!("(\\(^{m}: data({k}, int)). {{let {x} = undata [{k}] ^ {m} in {next}}})")
    }

    fn process(&mut self, channels: &[String], numbers: &[String], depth: usize) -> String {
        let (k, x, less) =
            (channels[self.below(channels.len())].clone(), self.name(), depth.saturating_sub(1));
        let (n, more) =
            (&numbers[numbers.len() - 1], [channels, std::slice::from_ref(&x)].concat());
        let text = match self.below(if depth == 0 { 6 } else { 17 }) {
            0 => "()".into(),
            1 | 2 => format!("!({n} + {})", self.below(3)),
            3 | 4 => format!("data [{k}] ^ {n}"),
            5 => format!("{{!(2 / {n})}}"),
            6 => self.receiver(&k, channels, numbers, less),
            7 => format!("!{}", self.receiver(&k, channels, numbers, less)),
            8 => format!("({}, data [{k}] ^ 3)", self.receiver("a", channels, numbers, less)),
            9 => format!(
                "{} ** {}",
                self.process(channels, numbers, less),
                self.process(channels, numbers, less)
            ),
            10 => format!(
                "priv {x} in data [{x}] ^ {n} ** {}",
                self.receiver(&x, &more, numbers, less)
            ),
            11 => format!("\\[{x}]. {}", self.receiver(&x, &more, numbers, less)),
            12 => format!(
                "\\(^{x}: data({k}, int)). let y = undata [{k}] ^ {x} in {}",
                self.receiver("b", channels, numbers, less)
            ),
            13 => format!("{{link !{n} ** {} to !int}}", self.process(channels, numbers, less)),
            14 => format!(
                "\\({x}: int). {{{}}}",
                self.process(channels, &[numbers, std::slice::from_ref(&x)].concat(), less)
            ),
            15 => format!(
                "({{{}}}, {{{}}})",
                self.process(channels, numbers, less),
                self.process(channels, numbers, less)
            ),
            _ => format!(
                "(mu u. fold \\^m. {{m ** u}} : mu t. data({k}, int) -o {{data({k}, int) ** t}})"
            ),
        };
        format!("({text})")
    }
}
