//! The inner loops of the `fork` engines.

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use semeq_algebra::{Budget, Source, Term};
use semeq_semantics::fork::{Checked, Code, Search, Setup, Value};

const COUNT: &str = include_str!("../corpus/fork/tree-count.fork");

fn read(text: &str) -> Checked {
    Checked::read(&Source::new("bench.fork", text)).expect("the benchmark is a valid program")
}

fn balanced(nodes: usize) -> Term {
    let Some(rest) = nodes.checked_sub(1) else { return Term::empty() };
    Term::node(&balanced(rest / 2), &balanced(rest - rest / 2))
}

fn explorer(criterion: &mut Criterion) {
    let mixer = include_str!("../corpus/fork/mixer.fork").replace("i < 6", "i < 3");
    let sum = "local i, s; i := 0; s := 0; while i < 100000 do s := s + i % 7; i := i + 1 end";
    let workloads: [(&str, &str, Vec<Value>); 5] = [
        ("steps of one process", sum, Vec::new()),
        ("equal processes", include_str!("../corpus/fork/counter.fork"), Vec::new()),
        ("unlike processes", &mixer, Vec::new()),
        ("tree count, 1,000 nodes", COUNT, vec![balanced(1000).into()]),
        ("tree count, 10,000 nodes", COUNT, vec![balanced(10_000).into()]),
    ];
    let (budget, setup) =
        (Budget::new(Duration::MAX), Setup { reduces: true, keeps_topology: false, jobs: 1 });
    for (name, text, inputs) in workloads {
        let checked = read(text);
        let code = Code::new(&checked, checked.observed(), &budget).expect("there is no limit");
        criterion.bench_function(&format!("fork/{name}"), |bencher| {
            bencher.iter(|| {
                Search::new(&code, inputs.clone(), setup, &budget).advance(&budget, u64::MAX)
            });
        });
    }
}

fn axioms(criterion: &mut Criterion) {
    let (checked, budget) = (read(COUNT), Budget::new(Duration::MAX));
    let program = checked.to_algebra(&[balanced(3).into()], checked.observed());
    criterion.bench_function("fork/axioms, 3 nodes", |bencher| {
        bencher.iter(|| program.denotation(&budget, u64::MAX).rewrites);
    });
}

criterion_group!(benches, explorer, axioms);
criterion_main!(benches);
