//! The inner loops of Eden's machine and checker.

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use semeq_algebra::{Budget, Source};
use semeq_checker::{LANGUAGES, Options};
use semeq_semantics::syntax::Setting;

fn eden(criterion: &mut Criterion) {
    let language =
        LANGUAGES.iter().find(|language| language.name() == "eden").expect("it is registered");
    let (budget, source) = (Budget::new(Duration::MAX), |text| Source::new("bench.eden", text));
    for (name, text, n) in [
        ("calls and cases", include_str!("workloads/queens.eden"), "7"),
        ("streams", include_str!("workloads/stream.eden"), "10000"),
        ("process creation", include_str!("workloads/parmap.eden"), "10000"),
    ] {
        let (program, options) =
            (source(text), Options { settings: vec![Setting::new("n", n)], ..Options::default() });
        criterion.bench_function(&format!("eden/{name}"), |bencher| {
            bencher.iter(|| language.run(&program, &options, &budget))
        });
    }
    let [left, right] =
        [include_str!("../corpus/eden/pipeline.eden"), include_str!("../corpus/eden/fused.eden")]
            .map(source);
    criterion.bench_function("eden/check a pipeline", |bencher| {
        bencher.iter(|| language.check(&left, &right, &Options::default(), &budget))
    });
}

criterion_group!(benches, eden);
criterion_main!(benches);
