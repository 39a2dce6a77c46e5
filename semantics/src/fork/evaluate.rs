//! Expressions in postfix form, and their evaluation.

use semeq_algebra::{Arith, Budget, Compare, Limit, Term, deep};

use super::meter::Meter;
use super::{Expr, ExprKind, Name, Value};

/// One operation on a stack of values. `V` is what a name was resolved to.
#[derive(Clone, Debug)]
pub(super) enum Op<V> {
    Constant(Value),
    Read(V),
    Arith(Arith),
    Compare(Compare),
    Node,
    Left,
    Right,
    Not,
    And,
    Or,
}

#[derive(Clone, Debug)]
pub(super) struct Postfix<V>(Box<[Op<V>]>);

impl<V> Postfix<V> {
    pub fn new<'e>(expr: &'e Expr, resolve: &impl Fn(&'e Name) -> V) -> Self {
        let mut ops = Vec::new();
        push(expr, resolve, &mut ops);
        Self(ops.into())
    }

    pub fn constant(value: Value) -> Self {
        Self([Op::Constant(value)].into())
    }

    pub fn variable(variable: V) -> Self {
        Self([Op::Read(variable)].into())
    }

    pub fn as_constant(&self) -> Option<&Value> {
        match &*self.0 {
            [Op::Constant(value)] => Some(value),
            _ => None,
        }
    }

    pub fn reads(&self) -> impl Iterator<Item = &V> {
        self.0.iter().filter_map(|op| match op {
            Op::Read(variable) => Some(variable),
            _ => None,
        })
    }

    /// The value. Both operands of `and` and `or` are evaluated, as neither has an effect and ⊥ is
    /// a value; the result ignores the second where the first decides.
    #[inline]
    pub fn evaluate<'v>(
        &'v self,
        read: impl Fn(&'v V) -> &'v Value,
        stack: &mut Vec<Value>,
        meter: &mut Meter,
    ) -> Result<Value, Limit> {
        meter.charge(self.0.len() as u64)?;
        match self.in_words(&read) {
            Some(value) => Ok(value),
            None => self.in_values(&read, stack, meter),
        }
    }

    #[inline(never)]
    fn in_values<'v>(
        &'v self,
        read: impl Fn(&'v V) -> &'v Value,
        stack: &mut Vec<Value>,
        meter: &mut Meter,
    ) -> Result<Value, Limit> {
        stack.clear();
        for op in &self.0 {
            let (result, operands) = match (op, &stack[..]) {
                (Op::Constant(value), _) => (value.clone(), 0),
                (Op::Read(variable), _) => (read(variable).clone(), 0),
                (Op::Arith(operator), [.., a, b]) => {
                    meter.charge(weight(a) + weight(b))?;
                    (a.arith(*operator, b)?, 2)
                }
                (Op::Compare(comparison), [.., a, b]) => (a.compare(*comparison, b), 2),
                (Op::Node, [.., a, b]) => (a.node(b), 2),
                (Op::And, [.., a, b]) => (a.select(b, &Value::Bool(false)), 2),
                (Op::Or, [.., a, b]) => (a.select(&Value::Bool(true), b), 2),
                (Op::Left, [.., a]) => (a.child(Term::left), 1),
                (Op::Right, [.., a]) => (a.child(Term::right), 1),
                (Op::Not, [.., a]) => (a.not(), 1),
                _ => unreachable!("an operator comes after its operands"),
            };
            stack.truncate(stack.len() - operands);
            stack.push(result);
        }
        Ok(stack.pop().unwrap_or_default())
    }

    /// The usual case, several times faster: every value on the way is a boolean or fits a word.
    #[inline]
    fn in_words<'v>(&'v self, read: impl Fn(&'v V) -> &'v Value) -> Option<Value> {
        let (mut below, mut depth) = ([0i64; 8], 0);
        let (mut top, mut is_boolean) = (0, false);
        for op in &self.0 {
            let operand = match op {
                Op::Constant(value) => value,
                Op::Read(variable) => read(variable),
                Op::Not => {
                    top ^= 1;
                    continue;
                }
                Op::Node | Op::Left | Op::Right => return None,
                Op::Arith(_) | Op::Compare(_) | Op::And | Op::Or => {
                    depth -= 1;
                    (top, is_boolean) =
                        (op.on_words(below[depth], top)?, !matches!(op, Op::Arith(_)));
                    continue;
                }
            };
            *below.get_mut(depth)? = top;
            depth += 1;
            (top, is_boolean) = match *operand {
                Value::Small(n) => (n, false),
                Value::Bool(b) => (b.into(), true),
                _ => return None,
            };
        }
        Some(if is_boolean { Value::Bool(top != 0) } else { Value::Small(top) })
    }
}

impl<V> Op<V> {
    /// A binary operator's result, where it is defined and fits a word. `true` is 1.
    #[inline]
    fn on_words(&self, a: i64, b: i64) -> Option<i64> {
        match self {
            Self::Arith(Arith::Add) => a.checked_add(b),
            Self::Arith(Arith::Sub) => a.checked_sub(b),
            Self::Arith(Arith::Mul) => a.checked_mul(b),
            Self::Arith(Arith::Div) => a.checked_div_euclid(b),
            Self::Arith(Arith::Mod) => a.checked_rem_euclid(b),
            Self::Compare(comparison) => Some(comparison.holds(a.cmp(&b)).into()),
            Self::And => Some(a & b),
            Self::Or => Some(a | b),
            _ => None,
        }
    }
}

/// Roughly what arithmetic on a large or symbolic operand costs, in operations on words.
fn weight(value: &Value) -> u64 {
    16 + value.to_int().map_or(0, |n| n.to_big().bits() / 64)
}

fn push<'e, V>(expr: &'e Expr, resolve: &impl Fn(&'e Name) -> V, ops: &mut Vec<Op<V>>) {
    if let ExprKind::Neg(_) = expr.kind {
        ops.push(Op::Constant(Value::Small(0)));
    }
    expr.operands().for_each(|operand| deep(|| push(operand, resolve, ops)));
    ops.push(match &expr.kind {
        ExprKind::Int(n) => Op::Constant(n.clone().into()),
        ExprKind::Bool(b) => Op::Constant(Value::Bool(*b)),
        ExprKind::Empty => Op::Constant(Term::empty().into()),
        ExprKind::Name(name) => Op::Read(resolve(name)),
        ExprKind::Node(..) => Op::Node,
        ExprKind::Left(_) => Op::Left,
        ExprKind::Right(_) => Op::Right,
        ExprKind::Neg(_) => Op::Arith(Arith::Sub),
        ExprKind::Not(_) => Op::Not,
        ExprKind::Arith(operator, ..) => Op::Arith(*operator),
        ExprKind::Compare(comparison, ..) => Op::Compare(*comparison),
        ExprKind::And(..) => Op::And,
        ExprKind::Or(..) => Op::Or,
    });
}

impl Expr {
    /// The value of a well-sorted expression, given those of its names.
    pub fn value(&self, of: &impl Fn(&Name) -> Value, budget: &Budget) -> Result<Value, Limit> {
        Postfix::new(self, of).evaluate(|value| value, &mut Vec::new(), &mut Meter::new(budget))
    }
}
