//! The syntax of Figure 1 and the semantic domains of Figure 3, as sorts and operators.

use crate::Primitive as Operation;
use crate::rewrite::{self, Declaration, Operator, Theory, alphabet};

pub type Phrase = rewrite::Phrase<Op>;

/// Those in the first group are the paper's domains, under its names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Exp,
    Id,
    Ids,
    IdProc,
    Val,
    EVal,
    Clo,
    ECont,
    State,
    Env,
    SChan,
    CVal,
    SCVal,

    /// An integer or a boolean.
    Scalar,
    Operation,
    Bindings,
    /// What the continuations give in the end.
    Answer,
    Cause,
    /// A finite map from variables, which the rules never look into.
    Table,
    Speculation,
    Job,
    Jobs,
}

alphabet! {
    // Figure 1's restricted terms, with integers and booleans.
    Var(Id) -> Exp, "$0";
    Lambda(Id, Exp) -> Exp, "λ$0. $1", infix;
    Apply(Id, Id) -> Exp, "$0 $1", infix;
    Parallel(Id, Exp) -> Exp, "$0 # #1", infix;
    Let(Bindings, Exp) -> Exp, "let $0 in $1", infix;
    NoBinding() -> Bindings, "ε";
    Binding(Bindings, Bindings) -> Bindings, "$0, $1";
    Define(Id, Exp) -> Bindings, "$0 = #1";
    Pi(Id, Id, Exp, Exp) -> Exp, "Π[$0 : $1]. #2 ∥ $3", infix;
    Nil() -> Exp, "nil";
    Cons(Id, Id) -> Exp, "[$0 : $1]";
    Constant(Scalar) -> Exp, "$0";
    If(Exp, Exp, Exp) -> Exp, "if $0 then $1 else $2", infix;
    Binary(Operation, Exp, Exp) -> Exp, "#1 $0 #2", infix;
    Bottom() -> Exp, "⊥";
    Substitute(Exp, Id, Id) -> Exp, "#0[$1/$2]";
    Rename(Exp, State) -> Exp, "rename($0, $1)";

    // Identifiers. A variable of the environment is a name with a number of its own.
    Variable(Id, Scalar) -> Id, "$0·$1";
    Closed() -> Id, "closed";
    NewId(Id, Scalar, State) -> Id, "newId($0, $1, $2)";
    NoId() -> Ids, "";
    Id(Id, Ids) -> Ids, "$0, $1";
    Append(Ids, Ids) -> Ids, "$0 ∪ $1", infix;
    Fv(Exp) -> Ids, "fv($0)";
    Process(Scalar) -> IdProc, "p$0";
    NewIdProc(State) -> IdProc, "newIdProc($0)";

    // Values. An abstraction α is known by its syntax.
    Abstraction(Exp, Ids) -> EVal, "⟨$0, {$1}⟩";
    Cell(Id, Id) -> EVal, "⟨$0, $1⟩";
    Empty() -> EVal, "nil";
    Scalar(Scalar) -> EVal, "$0";
    Operate(Operation, EVal, EVal) -> EVal, "⟨$1 $0 $2⟩";
    Error(Cause) -> EVal, "error($0)";
    Value(EVal) -> Val, "$0";
    Closure(IdProc, Clo) -> Val, "⟨$0, $1⟩";
    Idle(IdProc, Id, Exp, IdProc) -> Val, "⟨$0, E⟦$1 # #2⟧, $3⟩";
    NotReady() -> Val, "not_ready";
    Undefined() -> Val, "undefined";
    E(Exp) -> Clo, "E⟦$0⟧";
    Applied(Exp, Id) -> Clo, "(#0 $1)";

    // States. Beside the paper's two parts, one has what speculation has yet to do.
    State(Env, SChan, Speculation) -> State, "⟨$0, $1, $2⟩";
    Extend(State, Id, Val) -> State, "$0 ⊕ {$1 ↦ $2}";
    Connect(State, SChan) -> State, "$0 ⊕ {$1}";
    Declare(Bindings, IdProc, State) -> State, "declare({$0}, $1, $2)";
    Later(Job, State) -> State, "later($0, $1)";
    Environment(Scalar, Table) -> Env, "ρ";
    Leaf() -> Table, "{}";
    Branch(Id, Val, Table, Table) -> Table, "{...}";
    Bind(Env, Id, Val) -> Env, "$0 ⊕ {$1 ↦ $2}";
    Lookup(Env, Id) -> Val, "$0 $1", infix;
    Binds(State, Id) -> Val, "($0 $1)";
    Insert(Table, Id) -> Table, "$0 ∪ {$1}", infix;
    Member(Id, Table) -> Scalar, "$0 ∈ $1", infix;
    NoChannel() -> SChan, "∅";
    Channel(IdProc, Id, SCVal, IdProc) -> SChan, "⟨$0, $1, $2, $3⟩";
    Union(SChan, SChan) -> SChan, " ∪ ", infix;
    Replace(SChan, SChan) -> SChan, "replace($0, $1)";

    // What is communicated.
    Silent() -> SCVal, "<>";
    Sent(SCVal, CVal) -> SCVal, "$0 ++ $1";
    Atom(EVal) -> CVal, "$0";
    List(CVal, CVal) -> CVal, "⟨$0, $1⟩";
    Amorphous() -> CVal, "amorphous";
    Comval(Id, Table, State) -> CVal, "comval($0, $1, $2)";
    Compose(Scalar, Val, Table, State) -> CVal, "compose($0, $1, $2, $3)";
    Join(CVal, CVal) -> CVal, "join($0, $1)";

    // Speculation: whether inputs are drained, how many idle processes may start, and the jobs.
    Minimal() -> Speculation, "min";
    Maximal(Scalar, Scalar, Jobs) -> Speculation, "max($0, $1, $2)";
    Unlimited() -> Scalar, "∞";
    Less(Scalar) -> Scalar, "$0 - 1";
    NoJob() -> Jobs, "ε";
    Job(Jobs, Job) -> Jobs, "$0·$1";
    Start(Id) -> Job, "start($0)";
    Input(Id) -> Job, "input($0)";
    Output(Id) -> Job, "output($0)";

    // Expression continuations.
    Identity() -> ECont, "id";
    Argument(Id, IdProc, ECont) -> ECont, "κ′($0, $1, $2)";
    Create(Id, IdProc, ECont) -> ECont, "κ′#($0, $1, $2)";
    Resume(Id, IdProc, IdProc, ECont) -> ECont, "κ′idle($0, $1, $2, $3)";
    Match(Exp, IdProc, ECont) -> ECont, "match($0, $1, $2)";
    Update(Id, ECont) -> ECont, "update($0, $1)";
    Propagate(Id, ECont) -> ECont, "κ′FV($0, $1)";
    Descend(Ids, Table, ECont) -> ECont, "descend({$0}, $1, $2)";
    Give(EVal, ECont) -> ECont, "give($0, $1)";
    Close(Id, ECont) -> ECont, "close($0, $1)";
    Element(Id, Id, Id, ECont) -> ECont, "element($0, $1, $2, $3)";
    Kstr(ECont) -> ECont, "kstr($0)";
    Speculate(ECont) -> ECont, "κmax($0)";
    Next(Job, ECont) -> ECont, "next($0, $1)";
    Choose(Exp, Exp, IdProc, ECont) -> ECont, "choose($0, $1, $2, $3)";
    First(Operation, Exp, IdProc, ECont) -> ECont, "first($0, $1, $2, $3)";
    Second(Operation, EVal, ECont) -> ECont, "second($0, $1, $2)";

    // Continuations applied to a state.
    Run(Clo, IdProc, ECont, State) -> Answer, "$0 $1 $2 $3";
    Return(ECont, EVal, State) -> Answer, "$0 $1 $2";
    Enter(Exp, IdProc, ECont, State) -> Answer, "enter($0, $1, $2, $3)";
    Share(Id, Id, Exp, IdProc, IdProc, ECont, State) -> Answer, "share($0, $1, $2, $3, $4, $5, $6)";
    Open(Exp, Id, IdProc, IdProc, Id, Id, ECont, State) -> Answer, "open($0, $1, $2, $3, $4, $5, $6, $7)";
    Force(Id, ECont, State) -> Answer, "force $0 $1 $2";
    ForceS(Id, ECont, State) -> Answer, "forceS $0 $1 $2";
    Case(Val, Id, ECont, State) -> Answer, "case($0, $1, $2, $3)";
    ForceFv(Id, ECont, State) -> Answer, "forceFV $0 $1 $2";
    MforceFv(Ids, Table, ECont, State) -> Answer, "mforceFV {$0} #1 $2 $3";
    Visit(Scalar, Id, Ids, Table, ECont, State) -> Answer, "visit($0, $1, {$2}, $3, $4, $5)";
    Send(CVal, Id, Id, Id, Id, ECont, State) -> Answer, "send($0, $1, $2, $3, $4, $5, $6)";
    Mforce(Jobs, ECont, State) -> Answer, "mforce($0, $1, $2)";
    Wake(Val, Id, ECont, State) -> Answer, "wake($0, $1, $2, $3)";
    Result(EVal, ECont, State) -> Answer, "result($0, $1, $2)";
    Final(EVal, State) -> Answer, "final($0, $1)";
    Wrong(Cause, State) -> Answer, "wrong($0, $1)";

    // Why a run goes wrong.
    WasBottom() -> Cause, "`undefined` was evaluated";
    SelfReference() -> Cause, "self-reference";
    DivisionByZero() -> Cause, "division by zero";
    TypeError() -> Cause, "type error";
    NotCommunicable() -> Cause, "an element of a stream is a cyclic list, or does not end in `nil`";
}

impl Operator for Op {
    type Sort = Sort;
    const DATUM: Sort = Sort::Scalar;
    const NAME: Sort = Sort::Id;

    fn declaration(self) -> Declaration<Sort> {
        self.declared()
    }

    fn theory(self) -> Theory {
        if self == Self::Union { Theory::Bag } else { Theory::Free }
    }

    fn list_end(self) -> Option<Self> {
        match self {
            Self::Binding => Some(Self::NoBinding),
            Self::Id => Some(Self::NoId),
            _ => None,
        }
    }
}
