//! The axioms. Of two whose left sides match, the earlier applies.

use std::sync::Arc;

use super::{Op, Operation, Phrase};
use crate::rewrite::{self, Right, Root, Rule, axioms, phrase};
use crate::{Int, Limit, Term};

type Axiom = rewrite::Axiom<Op>;

/// All the axioms but those of [`declaration`].
pub fn axioms() -> Vec<Axiom> {
    let groups = [data(), environments(), sequences(), statements(), parallelism(), endings()];
    groups.into_iter().flatten().collect()
}

/// The paper's axiom for one process: `P[x₁, …, xₙ] = S`, where `S` has the `xᵢ` as variables.
pub fn declaration(name: &Arc<str>, parameters: &[Arc<str>], body: Phrase) -> Rule<Op> {
    let variables = parameters.iter().map(|name| Phrase::leaf(Root::Variable(name.clone())));
    let values = variables.rfold(phrase!((NoValue)), |rest, value| phrase!((Value {value} {rest})));
    let left = phrase!((Body {Phrase::leaf(Root::Name(name.clone()))} {values}));
    Rule { name: "body", left, right: Right::Pattern(body) }
}

/// Section 1.2: `bool`, `cond`, and the evaluation of expressions.
#[rustfmt::skip]
fn data() -> Vec<Axiom> {
    axioms! {
        Restored "cond-true"  (Cond true x y) = x;
        Restored "cond-false" (Cond false x y) = y;
        Restored "cond-⊥"     (Cond (Bottom) x y) = (Bottom);
        Restored "cond-+"     (Cond (Plus b c) x y) = (Plus (Cond b x y) (Cond c x y));
        Restored "bool-not"   (Evaluate (Not b) σ) = (Cond (Evaluate b σ) false true);
        Restored "bool-and"   (Evaluate (And b c) σ) = (Cond (Evaluate b σ) (Evaluate c σ) false);
        Restored "bool-or"    (Evaluate (Or b c) σ) = (Cond (Evaluate b σ) true (Evaluate c σ));

        Restored "eval-value"  (Evaluate (Literal v) σ) = v;
        Restored "eval-id"     (Evaluate (Identifier x) σ) = (LookupIn x σ);
        Restored "eval-unary"  (Evaluate (Unary f t) σ) = (Apply1 f (Evaluate t σ));
        Restored "eval-binary" (Evaluate (Binary f t u) σ) = (Apply2 f (Evaluate t σ) (Evaluate u σ));
        Restored "eval-ε"      (EvaluateAll (NoArgument) σ) = (NoValue);
        Restored "eval-list"   (EvaluateAll (Argument t ts) σ) = (Value (Evaluate t σ) (EvaluateAll ts σ));

        Restored "data-⊥"       (Apply1 f (Bottom)) = (Bottom);
        Restored "data-⊥-left"  (Apply2 f (Bottom) w) = (Bottom);
        Restored "data-⊥-right" (Apply2 f v (Bottom)) = (Bottom);
        Restored "data-unary"   (Apply1 f v) = ["the subtree, or ⊥ if v is empty", compute];
        Restored "data-binary"  (Apply2 f v w) = ["the result, or ⊥ on division by zero", compute];

        Printed  "id-same"     (Same x x) = true;
        Printed  "id-distinct" (Same x y) = false;
        Added    "id-order"    (Before x y) = ["whether x is first in the alphabet", precedes];
    }
}

/// Sections 1.2 and 2.1: one environment. Its bindings are kept in order, so equal ones look so.
#[rustfmt::skip]
fn environments() -> Vec<Axiom> {
    axioms! {
        Printed  "lookup-φ"     (Lookup x (Phi)) = (Bottom);
        Printed  "lookup-⊥"     (Lookup x (Bottom)) = (Bottom);
        Printed  "lookup-bound" (Lookup x (Bind y v δ)) = (Cond (Same x y) v (Lookup x δ));
        Restored "lookup-local" (Lookup x (Declare y δ)) = (Lookup x δ);
        Printed  "lookup-+"     (Lookup x (Plus δ1 δ2)) = (Plus (Lookup x δ1) (Lookup x δ2));

        Printed  "update-⊥"     (Update x v (Bottom)) = (Bottom);
        Printed  "update-local" (Update x v (Declare y δ)) = (Declare y (Update x v δ));
        Printed  "update-+"     (Update x v (Plus δ1 δ2)) = (Plus (Update x v δ1) (Update x v δ2));
        Added    "update-φ"     (Update x v (Phi)) = (Bind x v (Phi));
        Added    "update-again" (Update x v (Bind x w δ)) = (Bind x v δ);
        Added    "update-other" (Update x v (Bind y w δ))
                                    = (Cond (Before x y) (Bind x v (Bind y w δ)) (Bind y w (Update x v δ)));

        Printed  "local-φ"     (IsLocal x (Phi)) = false;
        Printed  "local-⊥"     (IsLocal x (Bottom)) = (Bottom);
        Restored "local-local" (IsLocal x (Declare y δ)) = (Cond (Same x y) true (IsLocal x δ));
        Printed  "local-bound" (IsLocal x (Bind y v δ)) = (IsLocal x δ);
        Printed  "local-+"     (IsLocal x (Plus δ1 δ2)) = (Plus (IsLocal x δ1) (IsLocal x δ2));
    }
}

/// Sections 1.2 and 2.1: sequences of environments.
#[rustfmt::skip]
fn sequences() -> Vec<Axiom> {
    axioms! {
        Restored "seq-hd"   (Head (Push δ σ)) = δ;
        Restored "seq-hd-Λ" (Head (Lambda)) = (Bottom);
        Restored "seq-tl"   (Tail (Push δ σ)) = σ;
        Restored "seq-tl-Λ" (Tail (Lambda)) = (Bottom);

        Printed  "slocal-⊥" (IsLocalIn x (Bottom)) = (Bottom);
        Printed  "slocal-Λ" (IsLocalIn x (Lambda)) = false;
        Printed  "slocal"   (IsLocalIn x (Push δ σ)) = (Cond (IsLocal x δ) true (IsLocalIn x σ));
        Printed  "slocal-+" (IsLocalIn x (Plus σ1 σ2)) = (Plus (IsLocalIn x σ1) (IsLocalIn x σ2));

        Restored "lookup-Λ"   (LookupIn x (Lambda)) = (Bottom);
        Restored "lookup-seq" (LookupIn x (Push δ σ)) = (Cond (IsLocal x δ) (Lookup x δ) (LookupIn x σ));
        Restored "update-seq" (UpdateIn x v (Push δ σ))
                                  = (Cond (IsLocal x δ) (Push (Update x v δ) σ) (Push δ (UpdateIn x v σ)));
    }
}

/// Sections 2.1 and 2.2: the statements, each followed by the rest `K` of its process.
#[rustfmt::skip]
fn statements() -> Vec<Axiom> {
    axioms! {
        Printed  "monoid-nil"   (Then (Nil) S) = S;
        Printed  "monoid-assoc" (Then (Then S1 S2) S3) = (Then S1 (Then S2 S3));

        Printed  "prog"       (Thread (Then (Prog (Then (Local x) S)) K))
                                  = (Over (Thread (Then (Local x) (Then S (Then (Pop) K)))) (Phi));
        Added    "prog-φ"     (Thread (Then (Prog S) K)) = (Thread (Then S K));
        Printed  "local"      (On (Thread (Then (Local x) K)) (Push δ σ)) = (On (Thread K) (Push (Declare x δ) σ));
        Printed  "prl"        (Over (Thread (Then (Local x) K)) δ) = (Over (Thread K) (Declare x δ));

        Printed  "null"  (Step (Thread (Then (Null) K)) σ) = (On (Thread K) σ);
        Restored ":="    (Step (Thread (Then (Assign x t) K)) σ)
                             = (Cond (IsLocalIn x σ) (On (Thread K) (UpdateIn x (Evaluate t σ) σ)) (Bottom));
        Printed  "if"    (Step (Thread (Then (If b S1 S2) K)) σ)
                             = (Cond (Evaluate b σ) (On (Thread (Then S1 K)) σ) (On (Thread (Then S2 K)) σ));
        Printed  "while" (Step (Thread (Then (While b S) K)) σ)
                             = (Step (Thread (Then (If b (Then S (Then (While b S) (Nil))) (Then (Null) (Nil))) K)) σ);
        Printed  "r"     (Step (Thread (Then (Call P ts) K)) σ)
                             = (On (Thread (Then (Body P (EvaluateAll ts σ)) K)) σ);
        Printed  "rf"    (Step (Thread (Then (Fork (Prog (Then (Call P ts) (Nil)))) K)) σ)
                             = (On (Par (Thread (Then (Body P (EvaluateAll ts σ)) (Nil))) (Thread K)) σ);
        Printed  "f"     (Step (Thread (Then (Fork S) K)) σ) = (On (Par (Thread (Then S (Nil))) (Thread K)) σ);

        Added "choose" (Step (Thread (Then (Choose S1 S2) K)) σ)
                           = (Plus (On (Thread (Then S1 K)) σ) (On (Thread (Then S2 K)) σ));
        Added "await"  (Step (Thread (Then (Await b) K)) σ) = (Cond (Evaluate b σ) (On (Thread K) σ) (Stuck));
        Added "atomic" (Step (Thread (Then (Atomic S) K)) σ) = (Finish (On (Thread S) σ) K);

        Added "finish-end"  (Finish (On (Idle) σ) K) = (On (Thread K) σ);
        Added "finish-step" (Finish (On C σ) K) = (Finish (Step C σ) K);
        Added "finish-+"    (Finish (Plus ξ ζ) K) = (Plus (Finish ξ K) (Finish ζ K));
        Added "finish-⊥"    (Finish (Bottom) K) = (Bottom);
        Added "finish-none" (Finish (Stuck) K) = (Stuck);
    }
}

/// Section 2.2: `∥` reduced to `+`. The paper has (pra) for two assignments; here it is for any steps.
#[rustfmt::skip]
fn parallelism() -> Vec<Axiom> {
    axioms! {
        Restored "pra"         (Step (Par C D) σ) = (Plus (Beside (Step C σ) D) (Beside (Step D σ) C));
        Restored "beside"      (Beside (On C σ) D) = (On (Par C D) σ);
        Restored "beside-+"    (Beside (Plus ξ ζ) D) = (Plus (Beside ξ D) (Beside ζ D));
        Restored "beside-⊥"    (Beside (Bottom) D) = (Bottom);
        Added    "beside-none" (Beside (Stuck) D) = (Stuck);

        Printed  "pr2"         (Step (Over C δ) σ) = (Within (Step C (Push δ σ)));
        Restored "within"      (Within (On C σ)) = (On (Over C (Head σ)) (Tail σ));
        Restored "within-+"    (Within (Plus ξ ζ)) = (Plus (Within ξ) (Within ζ));
        Restored "within-⊥"    (Within (Bottom)) = (Bottom);
        Added    "within-none" (Within (Stuck)) = (Stuck);
    }
}

/// Section 2.2: what is thrown away when a call, a process or the whole program ends.
#[rustfmt::skip]
fn endings() -> Vec<Axiom> {
    axioms! {
        Restored "return"        (Over (Thread (Then (Pop) K)) δ) = (Thread K);
        Restored "return-shared" (Over (Par (Thread (Then (Pop) K)) C) δ) = (Par (Thread K) (Over C δ));
        Printed  "en-nil"        (Thread (Nil)) = (Idle);
        Printed  "en-∥"          (Par (Idle) C) = C;
        Printed  "en-env"        (Over (Idle) δ) = (Idle);
        Printed  "en"            (Next (On (Idle) (Push δ (Lambda)))) = (Final δ);

        Added "next"       (Next (On C σ)) = (Moves (Step C σ));
        Added "+-none"     (Plus (Stuck) ξ) = ξ;
        Added "deadlock"   (Moves (Stuck)) = (Deadlock);
        Added "next-moves" (Moves ξ) = ξ;
    }
}

/// An operation of the data type, on values that are not ⊥.
fn compute(arguments: &[Phrase]) -> Result<Phrase, Limit> {
    let data = arguments.iter().filter_map(Phrase::datum);
    let operation = arguments.first().and_then(Phrase::operator);
    let result = match (operation, &data.collect::<Vec<_>>()[..]) {
        (Some(Op::Operation(Operation::Arith(operator))), [a, b]) => {
            let result = a.as_int().zip(b.as_int()).and_then(|(a, b)| operator.apply(a, b));
            result.map(Int::within_limit).transpose()?.map(Term::int)
        }
        (Some(Op::Operation(Operation::Compare(how))), [a, b]) => Some(Term::compare(how, a, b)),
        (Some(Op::Operation(Operation::Node)), [a, b]) => Some(Term::node(a, b)),
        (Some(Op::Operation(Operation::Left)), [tree]) => tree.arguments().first().cloned(),
        (Some(Op::Operation(Operation::Right)), [tree]) => tree.arguments().last().cloned(),
        _ => None,
    };
    Ok(result.map_or_else(|| phrase!((Bottom)), Phrase::from))
}

fn precedes(names: &[Phrase]) -> Result<Phrase, Limit> {
    Ok(Term::bool(names.is_sorted_by_key(Phrase::root)).into())
}
