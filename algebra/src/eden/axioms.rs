//! Figures 4 to 10. Of two rules whose left sides match, the earlier applies.
//!
//! The manual's table of departures gives the reason for each rule that is `Corrected`.

use super::{Op, Phrase, primitives};
use crate::rewrite::{self, axioms, phrase};

type Axiom = rewrite::Axiom<Op>;

/// The axioms, in groups, each with its place in the paper.
pub fn axioms() -> [(&'static str, Vec<Axiom>); 10] {
    [
        ("Fig. 4", lambda_calculus()),
        ("Fig. 5", parallel_application()),
        ("Fig. 6", local_declaration()),
        ("Figs. 5 and 6", speculation()),
        ("Fig. 7", lists()),
        ("Fig. 8", forcing()),
        ("Fig. 9", propagation()),
        ("Fig. 10", streams()),
        ("footnote 5", scalars()),
        ("§3.2", notation()),
    ]
}

#[rustfmt::skip]
fn lambda_calculus() -> Vec<Axiom> {
    axioms! {
        Printed "variable"    (Run (E (Var x)) p κ s) = (Force x κ s);
        Printed "abstraction" (Run (E (Lambda x E)) p κ s)
                                  = (Return κ (Abstraction (Lambda x E) (Fv (Lambda x E))) s);
        Printed "application" (Run (E (Apply x1 x2)) p κ s) = (Run (E (Var x1)) p (Argument x2 p κ) s);
        Printed "apply"       (Return (Argument x2 p κ) (Abstraction α I) s) = (Run (Applied α x2) p κ s);
        Printed "apply-wrong" (Return (Argument x2 p κ) ε s) = (Wrong (TypeError) s);
        Printed "beta"        (Run (Applied (Lambda x E) y) p κ s) = (Run (E (Substitute E y x)) p κ s);
    }
}

/// Stages (i) to (iii). What `κ″max` forces in (iv) and (v) is left for later.
#[rustfmt::skip]
fn parallel_application() -> Vec<Axiom> {
    let [i, o] = ["i", "o"].map(|name| move || Phrase::name(name));
    axioms! {
        Printed   "parallel"     (Run (E (Parallel x1 (Var x2))) p κ s) = (ForceFv x1 (Create x2 p κ) s);
        Printed   "create"       (Return (Create x2 p κ) (Abstraction α I) s)
                                     = (Open α x2 p (NewIdProc s) (NewId {i()} 0 s) (NewId {o()} 1 s) κ s);
        Printed   "create-wrong" (Return (Create x2 p κ) ε s) = (Wrong (TypeError) s);
        Corrected "open"         (Open α x2 p q i o κ s)
            = (ForceFv o κ
                (Later (Input i) (Later (Output o)
                    (Connect (Connect
                        (Extend (Extend s i (Closure p (E (Var x2)))) o (Closure q (Applied α i)))
                        (Channel p i (Silent) q))
                        (Channel q o (Silent) p)))));
    }
}

/// An idle process `q` of `p` stands in the environment as `⟨p, E⟦x1 # x2⟧, q⟩`, until a demand takes
/// it over. Its argument may be a `#` in turn, which gets a variable only then.
#[rustfmt::skip]
fn local_declaration() -> Vec<Axiom> {
    let [i, o, v] = ["i", "o", "v"].map(|name| move || Phrase::name(name));
    axioms! {
        Corrected "let"          (Run (E (Let B E)) p κ s) = (Enter (Rename (Let B E) s) p κ s);
        Printed   "let-body"     (Enter (Let B E) p κ s) = (Run (E E) p κ (Declare B p s));
        Corrected "declare-idle" (Declare (Binding (Define y (Parallel x1 E2)) B) p s)
            = (Declare B p (Later (Start y)
                (Connect (Connect
                    (Extend s y (Idle p x1 E2 (NewIdProc s)))
                    (Channel p (Closed) (Silent) (NewIdProc s)))
                    (Channel (NewIdProc s) (Closed) (Silent) p))));
        Printed   "declare"      (Declare (Binding (Define y E) B) p s)
                                     = (Declare B p (Extend s y (Closure p (E E))));
        Printed   "declare-ε"    (Declare (NoBinding) p s) = s;

        Corrected "take-over"    (Case (Idle p x1 (Var x2) q) x κ s)
                                     = (ForceFv x1 (Resume x2 p q (Update x κ)) (Extend s x (NotReady)));
        Corrected "resume"       (Return (Resume x2 p q κ) (Abstraction α I) s)
                                     = (Open α x2 p q (NewId {i()} 0 s) (NewId {o()} 1 s) κ s);
        Corrected "resume-wrong" (Return (Resume x2 p q κ) ε s) = (Wrong (TypeError) s);
        Added     "take-over-#"  (Case (Idle p x1 E2 q) x κ s)
                                     = (Share (NewId {v()} 0 s) x1 E2 p q (Update x κ) (Extend s x (NotReady)));
        Added     "share"        (Share x2 x1 E2 p q κ s)
                                     = (ForceFv x1 (Resume x2 p q κ) (Declare (Binding (Define x2 E2) (NoBinding)) p s));
    }
}

/// The boxes of Figures 5 and 6. Under min a job is dropped. Under max it waits for `κmax`, which
/// comes after the demanded work and does the oldest first.
#[rustfmt::skip]
fn speculation() -> Vec<Axiom> {
    axioms! {
        Printed   "κ-min"        (Later j (State ρ sch (Minimal))) = (State ρ sch (Minimal));
        Added     "outputs-only" (Later (Input i) (State ρ sch (Maximal false n J))) = (State ρ sch (Maximal false n J));
        Corrected "κ-max"        (Later j (State ρ sch (Maximal b n J))) = (State ρ sch (Maximal b n (Job J j)));

        Corrected "speculate"     (Return (Speculate κ) ε (State ρ sch (Maximal b n (Job J j))))
                                      = (Mforce (Job J j) (Speculate κ) (State ρ sch (Maximal b n (NoJob))));
        Corrected "speculate-end" (Return (Speculate κ) ε s) = (Return κ ε s);
        Printed   "mforce"        (Mforce (Job J j) κ s) = (Mforce J (Next j κ) s);
        Printed   "mforce-ε"      (Mforce (NoJob) κ s) = (Return κ (Empty) s);
        Printed   "drain-input"   (Return (Next (Input i) κ) ε s) = (Force i (Kstr κ) s);
        Printed   "drain-output"  (Return (Next (Output o) κ) ε s) = (Force o (Kstr κ) s);
        Printed   "start"         (Return (Next (Start y) κ) ε s) = (Wake (Binds s y) y κ s);
        Added     "start-none"    (Wake v y κ (State ρ sch (Maximal b 0 J)))
                                      = (Return κ (Empty) (State ρ sch (Maximal b 0 J)));
        Added     "start-idle"    (Wake (Idle p x1 E2 q) y κ (State ρ sch (Maximal b n J)))
                                      = (Force y κ (State ρ sch (Maximal b (Less n) J)));
        Added     "started"       (Wake v y κ s) = (Return κ (Empty) s);
        Added     "less-∞"        (Less (Unlimited)) = (Unlimited);
        Added     "less"          (Less n) = ["the number before n", primitives::less];
    }
}

#[rustfmt::skip]
fn lists() -> Vec<Axiom> {
    axioms! {
        Printed   "pi-value" (Run (E (Pi y1 y2 E1 E2)) p κ s)
                                 = (Return κ (Abstraction (Pi y1 y2 E1 E2) (Fv (Pi y1 y2 E1 E2))) s);
        Corrected "pi"       (Run (Applied (Pi y1 y2 E1 E2) x) p κ s) = (Force x (Match (Pi y1 y2 E1 E2) p κ) s);
        Printed   "pi-nil"   (Return (Match (Pi y1 y2 E1 E2) p κ) (Empty) s) = (Run (E E1) p κ s);
        Printed   "pi-cons"  (Return (Match (Pi y1 y2 E1 E2) p κ) (Cell z1 z2) s)
                                 = (Run (E (Substitute (Substitute E2 z1 y1) z2 y2)) p κ s);
        Printed   "pi-wrong" (Return (Match α p κ) ε s) = (Wrong (TypeError) s);
        Printed   "nil"      (Run (E (Nil)) p κ s) = (Return κ (Empty) s);
        Printed   "cons"     (Run (E (Cons x1 x2)) p κ s) = (Return κ (Cell x1 x2) s);
    }
}

#[rustfmt::skip]
fn forcing() -> Vec<Axiom> {
    axioms! {
        Printed "force-channel"  (Force x κ (State ρ (Union (Channel p x scw q) sch) w))
                                     = (ForceFv x κ (State ρ (Union (Channel p x scw q) sch) w));
        Printed "force"          (Force x κ s) = (ForceS x κ s);
        Printed "forceS"         (ForceS x κ s) = (Case (Binds s x) x κ s);
        Printed "forceS-value"   (Case (Value ε) x κ s) = (Return κ ε s);
        Printed "forceS-closure" (Case (Closure p ν) x κ s) = (Run ν p (Update x κ) (Extend s x (NotReady)));
        Printed "forceS-wrong"   (Case v x κ s) = (Wrong (SelfReference) s);
        Printed "update"         (Return (Update x κ) ε s) = (Return κ ε (Extend s x (Value ε)));
    }
}

/// `V` has the variables that one `forceFV` has visited. A channel's variable is `not_ready` again
/// until its message has gone.
#[rustfmt::skip]
fn propagation() -> Vec<Axiom> {
    let c = || Phrase::name("c");
    axioms! {
        Printed   "forceFV"        (ForceFv x κ s) = (ForceS x (Propagate x κ) s);
        Corrected "stream"         (Return (Propagate x κ) (Cell xh xt) (State ρ (Union (Channel p x scw q) sch) w))
            = (MforceFv (Id xh (NoId)) (Leaf) (Element x xh xt κ)
                (Extend (State ρ (Union (Channel p x scw q) sch) w) x (NotReady)));
        Corrected "last"           (Return (Propagate x κ) ε (State ρ (Union (Channel p x scw q) sch) w))
            = (Return (Descend (NoId) (Leaf) (Give ε (Close x κ))) ε
                (Extend (State ρ (Union (Channel p x scw q) sch) w) x (NotReady)));
        Printed   "no-channel"     (Return (Propagate x κ) ε s) = (Return (Descend (NoId) (Leaf) (Give ε κ)) ε s);
        Printed   "give"           (Return (Give ε κ) ε0 s) = (Return κ ε s);

        Printed   "forceFV-i"      (Return (Descend J V κ) (Abstraction α I) s) = (MforceFv (Append I J) V κ s);
        Printed   "forceFV-iii"    (Return (Descend J V κ) (Cell xh xt) s) = (MforceFv (Id xh (Id xt J)) V κ s);
        Printed   "forceFV-ii"     (Return (Descend J V κ) ε s) = (MforceFv J V κ s);
        Printed   "mforceFV-∅"     (MforceFv (NoId) V κ s) = (Return κ (Empty) s);
        Corrected "mforceFV"       (MforceFv (Id x I) V κ s) = (Visit (Member x V) x I V κ s);
        Corrected "visited"        (Visit true x I V κ s) = (MforceFv I V κ s);
        Corrected "visit"          (Visit false x I V κ s) = (Force x (Descend I (Insert V x) κ) s);

        Corrected "send-last"      (Return (Close x κ) ε (State ρ (Union (Channel p x scw q) sch) w))
            = (Return κ ε (Extend (State ρ (Union (Channel p (Closed) (Sent scw (Atom ε)) q) sch) w) x (Value ε)));
        Printed   "element"        (Return (Element x xh xt κ) ε s)
                                       = (Send (Comval xh (Leaf) s) x xh xt (NewId {c()} 0 s) κ s);
        Printed   "send-wrong"     (Send (Amorphous) x xh xt y κ s) = (Wrong (NotCommunicable) s);
        Printed   "send-element"   (Send cv x xh xt y κ (State ρ (Union (Channel p x scw q) sch) w))
            = (Return κ (Cell xh y)
                (Extend (Extend (State ρ (Union (Channel p y (Sent scw cv) q) sch) w)
                    y (Closure p (E (Var xt))))
                    x (Value (Cell xh y))));
    }
}

/// In `comval`, `V` has the variables on the way down, so that a cycle shows.
#[rustfmt::skip]
fn streams() -> Vec<Axiom> {
    axioms! {
        Corrected "comval"        (Comval x V s) = (Compose (Member x V) (Binds s x) (Insert V x) s);
        Corrected "comval-cycle"  (Compose true v V s) = (Amorphous);
        Printed   "comval-cell"   (Compose false (Value (Cell x1 x2)) V s) = (Join (Comval x1 V s) (Comval x2 V s));
        Printed   "comval-atom"   (Compose false (Value ε) V s) = (Atom ε);
        Corrected "join-head"     (Join (Amorphous) σ) = (Amorphous);
        Printed   "join-nil"      (Join cv (Atom (Empty))) = (List cv (Atom (Empty)));
        Printed   "join-list"     (Join cv (List cv2 σ)) = (List cv (List cv2 σ));
        Corrected "join-improper" (Join cv σ) = (Amorphous);

        Corrected "kstr"     (Return (Kstr κ) (Cell xh xt) s) = (Force xt (Kstr κ) s);
        Printed   "kstr-end" (Return (Kstr κ) ε s) = (Return κ ε s);
    }
}

/// Integers and booleans, which the paper treats as sugar, and ⊥.
#[rustfmt::skip]
fn scalars() -> Vec<Axiom> {
    axioms! {
        Added "constant"  (Run (E (Constant c)) p κ s) = (Return κ (Scalar c) s);
        Added "undefined" (Run (E (Bottom)) p κ s) = (Wrong (WasBottom) s);
        Added "if"        (Run (E (If E1 E2 E3)) p κ s) = (Run (E E1) p (Choose E2 E3 p κ) s);
        Added "if-true"   (Return (Choose E2 E3 p κ) (Scalar true) s) = (Run (E E2) p κ s);
        Added "if-false"  (Return (Choose E2 E3 p κ) (Scalar false) s) = (Run (E E3) p κ s);
        Added "if-wrong"  (Return (Choose E2 E3 p κ) ε s) = (Wrong (TypeError) s);
        Added "primitive" (Run (E (Binary op E1 E2)) p κ s) = (Run (E E1) p (First op E2 p κ) s);
        Added "first"     (Return (First op E2 p κ) ε1 s) = (Run (E E2) p (Second op ε1 κ) s);
        Added "second"    (Return (Second op ε1 κ) ε2 s) = (Result (Operate op ε1 ε2) κ s);
        Added "error"     (Result (Error why) κ s) = (Wrong why s);
        Added "result"    (Result ε κ s) = (Return κ ε s);
        Added "operate"   (Operate op ε1 ε2) = ["the result, or an error", primitives::operate];
    }
}

/// What the paper takes as given: substitution, free variables, fresh names, sets and finite maps.
#[rustfmt::skip]
fn notation() -> Vec<Axiom> {
    axioms! {
        Printed "id"         (Return (Identity) ε s) = (Final ε s);
        Printed "substitute" (Substitute E y x) = ["E with y for x", primitives::substitute];
        Printed "rename"     (Rename E s) = ["the `let` E with its variables fresh for s", primitives::rename];
        Printed "fv"         (Fv E) = ["the free variables of E", primitives::free_variables];
        Printed "newId"      (NewId x n s) = ["the fresh variable number n, named after x", primitives::new_id];
        Printed "newIdProc"  (NewIdProc s) = ["a fresh process", primitives::new_process];

        Printed "binds"      (Binds (State ρ sch w) x) = (Lookup ρ x);
        Printed "⊕e"         (Extend (State ρ sch w) x v) = (State (Bind ρ x v) sch w);
        Printed "lookup"     (Lookup ρ x) = ["what ρ binds x to", primitives::lookup];
        Printed "bind"       (Bind ρ x v) = ["ρ, except that it binds x to v", primitives::bind];
        Printed "⊕ch"        (Connect (State ρ sch w) ch) = (State ρ (Replace ch sch) w);
        Printed "⊕ch-update" (Replace (Channel p x scw q) (Union (Channel p x0 scw0 q) sch))
                                 = (Union (Channel p x scw q) sch);
        Printed "⊕ch-extend" (Replace ch sch) = (Union ch sch);

        Added   "∪-∅"        (Append (NoId) J) = J;
        Added   "∪"          (Append (Id x I) J) = (Id x (Append I J));
        Added   "∈"          (Member x V) = ["whether V has x", primitives::member];
        Added   "insert"     (Insert V x) = ["V with x", primitives::insert];
    }
}
