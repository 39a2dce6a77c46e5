//! What a proof rests on uses nothing that only searches.

use std::fs;
use std::path::Path;

#[test]
fn no_lowering_or_kernel_uses_a_search() {
    let mut files = 0;
    for prover in ["fork/prove", "eden/induction"] {
        for folder in ["lowering", "kernel"] {
            let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("checker/src");
            for entry in fs::read_dir(root.join(prover).join(folder)).unwrap() {
                let path = entry.unwrap().path();
                let text = fs::read_to_string(&path).unwrap();
                let uses = |module| text.contains(&format!("::{module}::"));
                assert!(!["guess", "search", "stage"].into_iter().any(uses), "{}", path.display());
                files += 1;
            }
        }
    }
    assert!(files > 20);
}
