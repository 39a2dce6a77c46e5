//! Continuations as data: each `κ` of the figures is a frame on a stack.

use super::heap::{Env, Ref, Value};
use super::network::{ChannelId, ProcessId};
use crate::eden::code::NodeId;

/// An expression with its variables and the process that evaluates it: the `E` and `p` of `E⟦E⟧ p κ`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Site {
    pub node: NodeId,
    pub env: Env,
    pub process: ProcessId,
}

impl Site {
    #[inline]
    pub fn at(self, node: NodeId) -> Self {
        Self { node, ..self }
    }
}

/// What is being done with the continuation.
#[derive(Clone, Copy, Debug)]
pub(super) enum Control {
    /// `E⟦E⟧ p κ`.
    Evaluate(Site),
    /// `force x κ`.
    Force(Ref),
    /// `κ ε`.
    Return(Value),
}

/// What happens to the next value.
#[derive(Clone, Copy, Debug)]
pub(super) enum Frame {
    /// Figure 4's `κ'`: it is a function, to be applied to `argument` in `process`.
    Argument { argument: Ref, process: ProcessId, node: NodeId },
    /// Figure 5's `κ'`: it is a function in normal form, for `child` to apply to `argument`.
    Spawn { argument: Ref, child: ProcessId },
    /// It is the first operand of the site's `case`, `if`, operator or test of a sort.
    Operand(Site),
    /// It is the second operand of the operator at `node`.
    Second { first: Value, node: NodeId },
    /// Figure 8's `κ'`: it is the value of this variable.
    Update(Ref),
    /// Figure 9's `κ'` on a variable of no channel: it is to be put in normal form, and passed on.
    ForceFv,
    /// Its parts or free variables are to be visited by the `forceFV` in progress.
    Descend,
    /// It is dropped, and the `forceFV` in progress visits this variable.
    Visit(Ref),
    /// It is dropped, and the `forceFV` in progress ends with this value.
    Normal(Value),
    /// Figure 9's `κ'` on the `variable` of a channel.
    Send { variable: Ref, channel: ChannelId },
    /// It is an abstraction in normal form, and the channel's last message.
    Close { variable: Ref, channel: ChannelId },
    /// It is `head` in normal form, and the channel's next message.
    Element { variable: Ref, channel: ChannelId, head: Ref, tail: Ref },
    /// Figure 10's `kstr`: it is a cell of a stream, whose tail is forced in turn.
    Drain,
    /// It is dropped, and the next piece of speculation begins.
    Speculate,
    /// It is to be printed, left to right; nothing is kept of it but a count of the elements.
    Print,
    /// It is dropped, and printing goes on with this tail.
    PrintTail(Ref),
}

/// The name of a step. Those with a figure are the paper's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Variable,
    Abstraction,
    Application,
    Beta,
    Parallel,
    Create,
    Let,
    Pi,
    PiNil,
    PiCons,
    Nil,
    Cons,
    ForceValue,
    ForceClosure,
    ForceChannel,
    Update,
    ForceFv,
    SendLast,
    SendElement,
    Kstr,
    Speculate,
    Constant,
    If,
    Primitive,
    Print,
}

impl std::fmt::Display for Rule {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(self.equation().0)
    }
}

impl Rule {
    /// The paper's rules in the order of its figures, then those for integers and booleans.
    pub const LISTED: [Self; 24] = {
        use Rule::*;
        [
            Variable,
            Abstraction,
            Application,
            Beta,
            Parallel,
            Create,
            Let,
            Pi,
            PiNil,
            PiCons,
            Nil,
            Cons,
            ForceValue,
            ForceClosure,
            Update,
            ForceChannel,
            ForceFv,
            SendLast,
            SendElement,
            Kstr,
            Speculate,
            Constant,
            If,
            Primitive,
        ]
    };

    /// The rule's name, and what it says.
    pub fn equation(self) -> (&'static str, &'static str) {
        match self {
            Self::Variable => ("variable", "E[x] p k = force x k  (Fig. 4)"),
            Self::Abstraction => {
                ("abstraction", "E[\\x. E] p k = k <\\x. E[E], fv(\\x. E)>  (Fig. 4)")
            }
            Self::Application => {
                ("application", "E[x1 x2] p k = E[x1] p (argument x2 p k)  (Fig. 4)")
            }
            Self::Beta => ("beta", "argument x2 p k <a, I> = (a x2) p k  (Fig. 4)"),
            Self::Parallel => {
                ("parallel", "E[x1 # x2] p k = forceFV x1 (create x2 p k)  (Fig. 5, i)")
            }
            Self::Create => (
                "create",
                "create x2 p k <a, I> = forceFV o k, with i = <p, E[x2]>, o = <q, a i> and two open channels  (Fig. 5, ii and iii)",
            ),
            Self::Let => (
                "let",
                "E[let {xi = Ei} in E] p k = E[E] p k, with fresh xi = <p, E[Ei]> and an idle process for each whole #  (Fig. 6)",
            ),
            Self::Pi => {
                ("pi", "(Pi [y1 : y2]. E1 || E2) x p k = force x (match E1 E2 p k)  (Fig. 7)")
            }
            Self::PiNil => ("pi-nil", "match E1 E2 p k nil = E[E1] p k  (Fig. 7)"),
            Self::PiCons => {
                ("pi-cons", "match E1 E2 p k <z1, z2> = E[E2[z1/y1, z2/y2]] p k  (Fig. 7)")
            }
            Self::Nil => ("nil", "E[nil] p k = k nil  (Fig. 7)"),
            Self::Cons => ("cons", "E[[x1 : x2]] p k = k <x1, x2>  (Fig. 7)"),
            Self::ForceValue => ("forceS-value", "forceS x k = k e, where x = e  (Fig. 8, i)"),
            Self::ForceClosure => (
                "forceS-closure",
                "forceS x k = v p (update x k), where x = <p, v> and becomes not_ready  (Fig. 8, ii)",
            ),
            Self::Update => ("update", "update x k e = k e, with x = e  (Fig. 8, ii)"),
            Self::ForceChannel => (
                "force-channel",
                "force x k = forceFV x k, where x is a channel's variable  (Fig. 8)",
            ),
            Self::ForceFv => (
                "forceFV",
                "forceFV x k = forceS x, then forceFV on its free variables or its head and tail, each once  (Fig. 9)",
            ),
            Self::SendLast => (
                "send-last",
                "a channel's value that is no list cell is sent, and closes the channel  (Fig. 9, i and ii)",
            ),
            Self::SendElement => (
                "send-element",
                "a channel's value <xh, xt> sends comval xh, and a fresh y = <p, E[xt]> takes its place  (Fig. 9, iii)",
            ),
            Self::Kstr => ("kstr", "kstr <xh, xt> = force xt kstr  (Fig. 10)"),
            Self::Speculate => (
                "speculate",
                "after the demanded work, force each idle process and kstr each open channel  (Figs. 5 and 6, maximal)",
            ),
            Self::Constant => ("constant", "E[c] p k = k c, for an integer or a boolean"),
            Self::If => {
                ("if", "E[if E1 then E2 else E3] p k = E[E1] p, then E[E2] p k or E[E3] p k")
            }
            Self::Primitive => {
                ("primitive", "E[E1 op E2] p k = E[E1] p, then E[E2] p, then k of the result")
            }
            Self::Print => ("print", "an observer asks for the head of a list, then its tail"),
        }
    }
}
