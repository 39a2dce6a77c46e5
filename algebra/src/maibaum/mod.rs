//! Maibaum's axioms as rewrite rules.
