//! Named rewrite rules over many-sorted terms, and the engine that applies them.
