//! Types with variables, and their unification.

use std::sync::Arc;

use semeq_algebra::{HashMap, HashSet, deep};

use super::types::Type;

/// A type in a [`Store`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot(usize);

/// What a variable may stand for. Each class lies within the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Any,
    /// What `efq` concludes: an atom other than ⊥.
    Atomic,
    Equality,
    Number,
    /// A number that is divided. It is never generalised, as it decides which division is meant.
    Divided,
}

#[derive(Clone, Debug)]
pub enum Cell {
    Variable(Class),
    Link(Slot),
    Leaf(Type),
    List(Slot),
    And(Slot, Slot),
    Arrow(Slot, Slot),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clash {
    Different,
    Infinite,
    TooLarge,
}

/// Names for variables, shared by the types that one text shows.
pub type Letters = HashMap<Slot, Type>;

pub struct Store {
    cells: Vec<Cell>,
    /// What the current unification overwrote.
    trail: Vec<(Slot, Cell)>,
    /// Polymorphism lets a short program have huge types, so the work is bounded.
    fuel: usize,
    atoms: HashSet<Arc<str>>,
    letters_used: usize,
}

impl Store {
    /// Making a cell costs this much more fuel than visiting one.
    const COPY: usize = 16;

    pub fn for_text_of(length: usize) -> Self {
        let (cells, trail, atoms) = Default::default();
        Self { cells, trail, fuel: (1 << 23) + 64 * length, atoms, letters_used: 0 }
    }

    pub fn add(&mut self, cell: Cell) -> Slot {
        self.cells.push(cell);
        Slot(self.cells.len() - 1)
    }

    pub fn variable(&mut self, class: Class) -> Slot {
        self.add(Cell::Variable(class))
    }

    /// The conjunction of `slots`, or ⊥ if there are none.
    pub fn tuple(&mut self, slots: &[Slot]) -> Slot {
        let tuple =
            slots.iter().copied().rev().reduce(|right, left| self.add(Cell::And(left, right)));
        tuple.unwrap_or_else(|| self.import(&Type::Bottom))
    }

    pub fn function(&mut self, parameters: &[Slot], result: Slot) -> Slot {
        parameters.iter().rfold(result, |to, &from| self.add(Cell::Arrow(from, to)))
    }

    pub fn import(&mut self, sort: &Type) -> Slot {
        let cell = deep(|| match sort {
            Type::List(element) => Cell::List(self.import(element)),
            Type::And(left, right) => Cell::And(self.import(left), self.import(right)),
            Type::Arrow(from, to) => Cell::Arrow(self.import(from), self.import(to)),
            Type::Atom(name) => {
                self.atoms.insert(name.clone());
                Cell::Leaf(sort.clone())
            }
            _ => Cell::Leaf(sort.clone()),
        });
        self.add(cell)
    }

    fn set(&mut self, slot: Slot, cell: Cell) {
        self.trail.push((slot, std::mem::replace(&mut self.cells[slot.0], cell)));
    }

    /// The end of the links from `slot`, and what is there.
    pub fn find(&mut self, mut slot: Slot) -> (Slot, Cell) {
        while let Cell::Link(parent) = self.cells[slot.0] {
            if let Cell::Link(grandparent) = self.cells[parent.0] {
                self.set(slot, Cell::Link(grandparent));
            }
            slot = parent;
        }
        (slot, self.cells[slot.0].clone())
    }

    fn burn(&mut self, fuel: usize) -> Result<(), Clash> {
        self.fuel = self.fuel.checked_sub(fuel).ok_or(Clash::TooLarge)?;
        Ok(())
    }

    /// Makes the two types equal, or leaves them as they were.
    pub fn unify(&mut self, a: Slot, b: Slot) -> Result<(), Clash> {
        self.trail.clear();
        self.equate(a, b).inspect_err(|_| self.undo())
    }

    /// Whether the two types could be made equal.
    pub fn fit(&mut self, a: Slot, b: Slot) -> bool {
        self.unify(a, b).inspect(|()| self.undo()).is_ok()
    }

    fn undo(&mut self) {
        while let Some((slot, cell)) = self.trail.pop() {
            self.cells[slot.0] = cell;
        }
    }

    fn equate(&mut self, a: Slot, b: Slot) -> Result<(), Clash> {
        self.burn(1)?;
        let ((a, left), (b, right)) = (self.find(a), self.find(b));
        match (left, right) {
            _ if a == b => return Ok(()),
            (Cell::Variable(x), Cell::Variable(y)) => self.set(b, Cell::Variable(x.max(y))),
            (Cell::Variable(class), other) if admits(class, &other) => self.refuse_cycle(a, b)?,
            (left, Cell::Variable(class)) if admits(class, &left) => return self.equate(b, a),
            (Cell::Leaf(x), Cell::Leaf(y)) if x == y => {}
            (Cell::List(x), Cell::List(y)) => deep(|| self.equate(x, y))?,
            (Cell::And(x, u), Cell::And(y, v)) | (Cell::Arrow(x, u), Cell::Arrow(y, v)) => {
                deep(|| self.equate(x, y).and_then(|()| self.equate(u, v)))?;
            }
            _ => return Err(Clash::Different),
        }
        self.set(a, Cell::Link(b));
        Ok(())
    }

    fn refuse_cycle(&mut self, variable: Slot, within: Slot) -> Result<(), Clash> {
        let (mut pending, mut seen) = (vec![within], HashSet::default());
        while let Some(slot) = pending.pop() {
            self.burn(1)?;
            match self.find(slot) {
                (slot, _) if slot == variable => return Err(Clash::Infinite),
                (slot, Cell::List(x)) if seen.insert(slot) => pending.push(x),
                (slot, Cell::And(x, y) | Cell::Arrow(x, y)) if seen.insert(slot) => {
                    pending.extend([x, y])
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// A copy of a definition's type with new variables. Definitions are closed, so all generalise.
    pub fn instance(
        &mut self,
        slot: Slot,
        copies: &mut HashMap<Slot, Slot>,
    ) -> Result<Slot, Clash> {
        let (slot, cell) = self.find(slot);
        if let Some(&copy) = copies.get(&slot) {
            return Ok(copy);
        }
        self.burn(Self::COPY)?;
        let mut copy = |part| deep(|| self.instance(part, copies));
        let cell = match cell {
            Cell::Variable(Class::Divided) | Cell::Leaf(_) | Cell::Link(_) => return Ok(slot),
            Cell::Variable(_) => cell,
            Cell::List(x) => Cell::List(copy(x)?),
            Cell::And(x, y) => Cell::And(copy(x)?, copy(y)?),
            Cell::Arrow(x, y) => Cell::Arrow(copy(x)?, copy(y)?),
        };
        let copy = self.add(cell);
        copies.insert(slot, copy);
        Ok(copy)
    }

    /// The finished type, in which a number that could be of either kind is an integer.
    pub fn export(&mut self, slot: Slot, letters: &mut Letters) -> Result<Type, Clash> {
        let mut room = self.fuel / Self::COPY;
        let sort = self
            .tree(slot, letters, &mut room, |class| (class > Class::Atomic).then_some(Type::Int));
        self.fuel = room * Self::COPY;
        if room == 0 { Err(Clash::TooLarge) } else { Ok(sort) }
    }

    /// The type as an error shows it.
    pub fn describe(&mut self, slot: Slot, letters: &mut Letters) -> String {
        match self.find(slot).1 {
            Cell::Variable(Class::Number | Class::Divided) => "a number".to_owned(),
            Cell::Variable(Class::Equality) => "a number or a boolean".to_owned(),
            Cell::Variable(Class::Atomic) => "an atomic type other than `_|_`".to_owned(),
            _ => {
                let number = |class| (class >= Class::Number).then(|| Type::Atom("number".into()));
                format!("`{}`", self.tree(slot, letters, &mut 60, number))
            }
        }
    }

    /// The type written out, with `…` for what there is no `room` for.
    fn tree(
        &mut self,
        slot: Slot,
        letters: &mut Letters,
        room: &mut usize,
        default: fn(Class) -> Option<Type>,
    ) -> Type {
        let Some(less) = room.checked_sub(1) else { return Type::Atom("…".into()) };
        *room = less;
        let (slot, cell) = self.find(slot);
        let mut tree = |part| deep(|| self.tree(part, letters, room, default));
        match cell {
            Cell::Leaf(sort) => sort,
            Cell::Link(x) => tree(x),
            Cell::List(x) => Type::List(tree(x).into()),
            Cell::And(x, y) => Type::and(tree(x), tree(y)),
            Cell::Arrow(x, y) => Type::arrow(tree(x), tree(y)),
            Cell::Variable(class) => default(class)
                .unwrap_or_else(|| letters.entry(slot).or_insert_with(|| self.letter()).clone()),
        }
    }

    /// `A`, `B`, … `Z`, `A1`, and so on, less those that the program uses.
    fn letter(&mut self) -> Type {
        loop {
            let (round, letter) =
                (self.letters_used / 26, char::from(b'A' + (self.letters_used % 26) as u8));
            self.letters_used += 1;
            let name = if round == 0 { letter.to_string() } else { format!("{letter}{round}") };
            if !self.atoms.contains(name.as_str()) {
                return Type::Atom(name.into());
            }
        }
    }
}

fn admits(class: Class, cell: &Cell) -> bool {
    let narrowest = match cell {
        Cell::Leaf(Type::Int | Type::Rat) => Class::Divided,
        Cell::Leaf(Type::Bool) => Class::Equality,
        Cell::Leaf(Type::Atom(_)) => Class::Atomic,
        _ => Class::Any,
    };
    class <= narrowest
}
