# Every target links the system's Z3 if there is one, and otherwise fetches a pinned one.
CARGO := scripts/with-z3 cargo

.PHONY: demo test lint test-pinned-z3 install install-test bench fuzz

# The verdict is `different`, whose exit status is 1.
demo:
	$(CARGO) build --locked --profile demo
	@$(CARGO) run --locked --profile demo --quiet -- --timeout 90 \
		check corpus/eden/pipeline.eden corpus/eden/fused.eden; test $$? = 1

test:
	$(CARGO) test --locked --no-fail-fast

lint:
	cargo fmt --all --check
	$(CARGO) clippy --locked --workspace --all-targets -- -D warnings
	$(CARGO) check --locked

# The binaries of `make test`, with the pinned Z3 put in the place of the one they were linked to.
test-pinned-z3:
	$(CARGO) test --locked --lib --config "target.'cfg(unix)'.runner = 'scripts/on-pinned-z3'" solver::

# An installed binary must not depend on target/, so a fetched Z3 is kept with Cargo's own files.
install:
	Z3_DIR="$${CARGO_HOME:-$$HOME/.cargo}/semeq-z3" $(CARGO) install --locked --path .

install-test:
	scripts/with-z3 scripts/install-test

bench:
	scripts/with-z3 benches/compare
	scripts/with-z3 benches/scale

fuzz:
	scripts/with-z3 scripts/fuzz
