//! The values of inputs, as `--set` gives them.

use semeq_algebra::{Budget, Diagnostic, Sort, Source, Span, Term};

use super::{Block, Checked, Name, Program, StmtKind, Value, parse_expression};

/// Reads a constant of the sort: any expression that has no names and is not ⊥.
pub fn read_value(source: &Source, sort: Sort, budget: &Budget) -> Result<Term, Diagnostic> {
    if let Some(tree) = (sort == Sort::Tree).then(|| plain_tree(source.text())).flatten() {
        return Ok(tree);
    }
    let example = match sort {
        Sort::Int => "write a number, such as `-3`",
        Sort::Bool => "write `true` or `false`",
        Sort::Tree => "write a tree, such as `node(empty, empty)`",
    };
    let refusal = || {
        Diagnostic::new(format!("this is not a value of sort `{sort}`"))
            .at(source, Span::new(0, source.text().len()))
            .hint(example)
    };
    let expr = parse_expression(source).map_err(|error| error.hint(example))?;
    if expr.names().next().is_some() {
        return Err(refusal());
    }
    // The program `local v; v := expr` is there to have the operands' sorts checked.
    let name = Name::new("v");
    let statements = vec![StmtKind::Assign(name.clone(), expr.clone()).into()];
    let main = Block { locals: vec![name], statements };
    Checked::new(Program { main, ..Program::default() }, source)?;
    let term = expr.value(&|_| Value::Bottom, budget).ok().and_then(|value| value.term());
    term.filter(|term| term.sort() == sort).ok_or_else(refusal)
}

/// Reads a tree that is written with `node` and `empty` alone, however deep it is.
fn plain_tree(text: &str) -> Option<Term> {
    fn eat(rest: &mut &str, token: &str) -> Option<()> {
        rest.trim_start().strip_prefix(token).map(|after| *rest = after)
    }
    let (rest, empty) = (&mut &*text, Term::empty());
    // For each open `node(`, its left child once that is read.
    let mut open: Vec<Option<Term>> = Vec::new();
    loop {
        while eat(rest, "node").is_some() {
            eat(rest, "(")?;
            open.push(None);
        }
        eat(rest, "empty").or_else(|| eat(rest, "Λ"))?;
        let mut tree = empty.clone();
        loop {
            match open.pop() {
                None => return rest.trim().is_empty().then_some(tree),
                Some(Some(left)) => tree = eat(rest, ")").map(|()| Term::node(&left, &tree))?,
                Some(None) => break,
            }
        }
        eat(rest, ",")?;
        open.push(Some(tree));
    }
}
