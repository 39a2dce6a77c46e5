//! A state written out flat, so that states can be compared, hashed and matched.

use super::value::Closure;
use super::{Facts, Machine, Memory, Place, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Mark {
    Machine,
    Stack(Place, usize),
    /// A block's shape, and how far it has been run.
    Frame(usize, usize),
    Closure(usize),
    Leaf,
}

/// The structure of some states, and apart from it the constants and unknowns in them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Outline {
    marks: Vec<Mark>,
    pub leaves: Vec<Value>,
}

impl Outline {
    /// The outline of `machines`, unless it has more than `most` parts.
    pub fn of<'a>(
        machines: impl IntoIterator<Item = &'a Machine>,
        facts: &Facts,
        most: usize,
    ) -> Option<Self> {
        let mut outline = Self::default();
        for machine in machines {
            outline.marks.push(Mark::Machine);
            outline.values(machine.head.iter(), facts, most)?;
            outline.memory(&machine.memory, facts, most)?;
            for frame in &machine.frames {
                outline.mark(Mark::Frame(frame.closure.block.shape, frame.next), most)?;
                outline.values(frame.live().map(|(_, value)| value), facts, most)?;
            }
        }
        Some(outline)
    }

    /// Whether the two differ at most in their leaves.
    pub fn is_like(&self, other: &Self) -> bool {
        self.marks == other.marks
    }

    fn mark(&mut self, mark: Mark, most: usize) -> Option<()> {
        self.marks.push(mark);
        (self.marks.len() <= most).then_some(())
    }

    fn memory(&mut self, memory: &Memory, facts: &Facts, most: usize) -> Option<()> {
        memory.stacks().try_for_each(|(place, stack)| {
            self.mark(Mark::Stack(place, stack.len()), most)?;
            self.values(stack.iter(), facts, most)
        })
    }

    fn values<'a>(
        &mut self,
        values: impl Iterator<Item = &'a Value>,
        facts: &Facts,
        most: usize,
    ) -> Option<()> {
        let mut pending = Vec::new();
        for value in values {
            pending.push(value);
            while let Some(value) = pending.pop() {
                match value {
                    Value::Thunk(closure) => {
                        self.mark(Mark::Closure(closure.block.shape), most)?;
                        pending.extend(closure.captured.iter().rev());
                    }
                    leaf => {
                        self.mark(Mark::Leaf, most)?;
                        self.leaves.push(facts.resolve(leaf).clone());
                    }
                }
            }
        }
        Some(())
    }
}

impl Machine {
    /// Replaces each leaf, in the order of the machine's outline, which must exist.
    pub fn replace_leaves(&mut self, replacement: &mut impl FnMut(&Value) -> Value) {
        for value in self.head.iter_mut().chain(self.memory.0.iter_mut().flatten()) {
            *value = replaced(value, replacement);
        }
        for frame in &mut self.frames {
            frame.replace_live(|value| replaced(value, replacement));
        }
    }
}

fn replaced(value: &Value, replacement: &mut impl FnMut(&Value) -> Value) -> Value {
    let Value::Thunk(closure) = value else { return replacement(value) };
    let captured = closure.captured.iter().map(|value| replaced(value, replacement));
    Closure::close(closure.block.clone(), captured.collect())
}
