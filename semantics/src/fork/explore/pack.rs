//! States as short lists of numbers.
//!
//! A state is the number of its shared store, then that of each process. The shared store has the
//! cells that are observed or that two processes can reach; a process is packed with its other cells.
//! Dead variables are left out, so states that differ only in them are one.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use semeq_algebra::HashMap;
use smallvec::SmallVec;

use crate::fork::Value;
use crate::fork::code::{Code, Footprint, Pc};
use crate::fork::group::Group;
use crate::fork::machine::{Process, Store};
use crate::fork::paths::Path;

/// Lists of words, each kept once and numbered in order of arrival.
#[derive(Default)]
struct Interner {
    words: Vec<u32>,
    ranges: Vec<std::ops::Range<usize>>,
    index: HashTable<u32>,
}

impl Interner {
    fn get(&self, id: u32) -> &[u32] {
        &self.words[self.ranges[id as usize].clone()]
    }

    fn intern(&mut self, list: &[u32]) -> u32 {
        let Self { words, ranges, index } = self;
        let stored = |id: &u32| &words[ranges[*id as usize].clone()];
        let hash = |list: &[u32]| FxBuildHasher.hash_one(list);
        let entry = index.entry(hash(list), |id| stored(id) == list, |id| hash(stored(id)));
        let id = *entry.or_insert(ranges.len() as u32).get();
        if id as usize == ranges.len() {
            ranges.push(words.len()..words.len() + list.len());
            words.extend_from_slice(list);
        }
        id
    }
}

/// How a packed process stands to the cells of the shared store.
#[derive(Clone, Copy, Default)]
pub struct Footprints {
    /// All that it and its descendants may do.
    pub future: Footprint,
    /// The uses by others that do not commute with its next step.
    pub conflicts: Footprint,
}

/// The processes of a group after packing, in the group's order.
pub type Packed = SmallVec<[u32; 2]>;

/// What packing has learnt of one cell.
#[derive(Clone, Copy, Default)]
struct Usage {
    last_user: Option<u32>,
    has_two_users: bool,
    is_needed: bool,
    /// Its place in the shared store.
    shared: Option<u32>,
    /// Its number among its one user's cells, once it has been written out.
    private: Option<u32>,
}

/// The two low bits of a value's word.
const INLINE: u32 = 0;
const SIMPLE: u32 = 1;
const LISTED: u32 = 2;
const WIDE: u32 = 3;

pub struct Packer<'a> {
    code: &'a Code,
    keeps_topology: bool,
    stores: Interner,
    processes: Interner,
    pub footprints: Vec<Footprints>,
    /// Large and symbolic values.
    listed: Vec<Value>,
    listing: HashMap<Value, u32>,
    words: Vec<u32>,
    usages: Vec<Usage>,
}

impl<'a> Packer<'a> {
    pub fn new(code: &'a Code, keeps_topology: bool) -> Self {
        let (stores, processes, footprints, listed, listing, words, usages) = Default::default();
        Self { code, keeps_topology, stores, processes, footprints, listed, listing, words, usages }
    }

    pub fn path(&self, store: u32) -> Path {
        Path(self.stores.get(store)[0])
    }

    /// The number of words that [`Packer::unpack`] reads.
    pub fn size(&self, store: u32, process: u32) -> u64 {
        (self.stores.get(store).len() + self.processes.get(process).len()) as u64
    }

    /// Packs a group beside which stand processes whose footprint is `outside`.
    pub fn pack(&mut self, group: &Group, outside: &Footprint) -> (u32, Packed) {
        self.usages.clear();
        self.usages.resize(group.store.cells.len(), Usage::default());
        for (process, user) in group.processes.iter().zip(0..) {
            for (cell, future, slot) in process.cells(self.code) {
                let usage = &mut self.usages[cell];
                usage.has_two_users |=
                    usage.last_user.replace(user).is_some_and(|last| last != user);
                usage.is_needed |= future.cells.needs.has(slot);
            }
        }
        let store = self.pack_store(group, outside);
        let processes = group.processes.iter();
        (store, processes.map(|process| self.pack_process(process, &group.store)).collect())
    }

    /// The cell for each place of the shared store. A cell keeps its place as long as it is in use,
    /// since processes outside the group know it by that.
    fn place_cells(&mut self, group: &Group, outside: &Footprint) -> Vec<Option<usize>> {
        let (observed, (old, new)) = (self.code.observed, self.usages.split_at_mut(group.placed));
        let mut places = Vec::with_capacity(old.len());
        for (cell, usage) in old.iter_mut().enumerate() {
            usage.is_needed |= outside.needs.has(cell) || cell < observed && !group.is_doomed;
            let stays = cell < observed || usage.last_user.is_some() || outside.uses(cell);
            usage.shared = Some(cell as u32);
            places.push(stays.then_some(cell));
        }
        let mut free = 0;
        for (usage, cell) in
            new.iter_mut().zip(group.placed..).filter(|(usage, _)| usage.has_two_users)
        {
            free += places[free..].iter().take_while(|place| place.is_some()).count();
            places.resize(places.len().max(free + 1), None);
            (places[free], usage.shared) = (Some(cell), Some(free as u32));
        }
        places.truncate(places.iter().rposition(Option::is_some).map_or(0, |last| last + 1));
        places
    }

    fn pack_store(&mut self, group: &Group, outside: &Footprint) -> u32 {
        let places = self.place_cells(group, outside);
        self.words.clear();
        self.words.extend([group.store.path.0, group.is_doomed.into(), places.len() as u32]);
        for cell in places {
            self.write_cell(cell, &group.store);
        }
        if self.keeps_topology {
            self.words.extend(&group.store.parents);
        }
        self.stores.intern(&self.words)
    }

    fn pack_process(&mut self, process: &Process, store: &Store) -> u32 {
        let (code, mut privates) = (self.code, 0);
        self.words.clear();
        self.words.push(if self.keeps_topology { process.number } else { 0 });
        for &frame in &process.frames {
            let (future, routine) = (code.future(frame.pc), code.routine_at(frame.pc));
            self.words.push(frame.pc.0);
            for slot in (0..routine.owns).filter(|&slot| future.live.has(slot)) {
                self.write(&process.owns[frame.owns as usize + slot]);
            }
            for slot in (0..routine.references).filter(|&slot| future.cells.uses(slot)) {
                let cell = process.reference(frame, slot as u32).map(|cell| cell as usize);
                match cell.map(|cell| &mut self.usages[cell]) {
                    None => self.words.push(0),
                    Some(Usage { shared: Some(place), .. }) => self.words.push(2 * *place + 1),
                    Some(Usage { private: Some(number), .. }) => self.words.push(2 * *number),
                    Some(usage) => {
                        privates += 1;
                        usage.private = Some(privates);
                        self.words.push(2 * privates);
                        self.write_cell(cell, store);
                    }
                }
            }
        }
        let id = self.processes.intern(&self.words);
        if id as usize == self.footprints.len() {
            self.footprints.push(self.footprints(process));
        }
        id
    }

    fn footprints(&self, process: &Process) -> Footprints {
        let mut footprints = Footprints::default();
        for (cell, future, slot) in process.cells(self.code) {
            if let Some(place) = self.usages[cell].shared {
                footprints.future.copy(place as usize, &future.cells, slot);
                // An observed cell is kept anyway, and saying so makes more footprints equal.
                if (place as usize) < self.code.observed {
                    footprints.future.needs.add(place as usize);
                }
            }
        }
        let Some(top) = process.top() else { return footprints };
        for &(slot, access) in &self.code.at(top.pc).touches {
            let cell = process.reference(top, slot);
            if let Some(place) = cell.and_then(|cell| self.usages[cell as usize].shared) {
                footprints.conflicts.add_conflicts(place as usize, access);
            }
        }
        footprints
    }

    fn write_cell(&mut self, cell: Option<usize>, store: &Store) {
        let needed = cell.filter(|&cell| self.usages[cell].is_needed);
        self.write(needed.map_or(&Value::Bottom, |cell| &store.cells[cell]));
    }

    fn write(&mut self, value: &Value) {
        match *value {
            Value::Bottom => self.words.push(SIMPLE),
            Value::Bool(b) => self.words.push((1 + u32::from(b)) << 2 | SIMPLE),
            Value::Small(n @ -0x2000_0000..0x2000_0000) => {
                self.words.push((n << 2) as u32 | INLINE)
            }
            Value::Small(n) => self.words.extend([WIDE, n as u32, (n >> 32) as u32]),
            Value::Term(_) | Value::Partial(_) => {
                let number = *self.listing.entry(value.clone()).or_insert_with(|| {
                    self.listed.push(value.clone());
                    self.listed.len() as u32 - 1
                });
                self.words.push(number << 2 | LISTED);
            }
        }
    }

    fn read(&self, words: &mut Reader) -> Value {
        let word = words.next();
        match word & 3 {
            INLINE => Value::Small(i64::from(word as i32 >> 2)),
            SIMPLE if word == SIMPLE => Value::Bottom,
            SIMPLE => Value::Bool(word >> 2 == 2),
            LISTED => self.listed[word as usize >> 2].clone(),
            _ => Value::Small(i64::from(words.next()) | i64::from(words.next()) << 32),
        }
    }

    /// The group of no process on a shared store.
    pub fn unpack_store(&self, store: u32) -> Group {
        let words = &mut Reader(self.stores.get(store));
        let (path, is_doomed, placed) =
            (Path(words.next()), words.next() == 1, words.next() as usize);
        let cells = (0..placed).map(|_| self.read(words)).collect();
        let store = Store { cells, path, parents: words.0.to_vec() };
        Group { store, placed, is_doomed, ..Group::default() }
    }

    /// The group of one process on a shared store.
    pub fn unpack(&self, store: u32, process: u32) -> Group {
        let (mut group, words) =
            (self.unpack_store(store), &mut Reader(self.processes.get(process)));
        let mut process = Process { number: words.next(), ..Process::default() };
        while !words.0.is_empty() {
            let pc = Pc(words.next());
            let (future, routine) = (self.code.future(pc), self.code.routine_at(pc));
            process.open(pc);
            let own = |slot| if future.live.has(slot) { self.read(words) } else { Value::Bottom };
            process.owns.extend((0..routine.owns).map(own));
            for slot in 0..routine.references {
                let cell = match if future.cells.uses(slot) { words.next() } else { 0 } {
                    0 => None,
                    word if word % 2 == 1 => Some(word / 2),
                    word => Some(group.placed as u32 + word / 2 - 1).inspect(|&cell| {
                        if cell as usize == group.store.cells.len() {
                            group.store.cells.push(self.read(words));
                        }
                    }),
                };
                process.references.push(cell);
            }
        }
        group.processes.push(process);
        group
    }
}

struct Reader<'a>(&'a [u32]);

impl Reader<'_> {
    fn next(&mut self) -> u32 {
        *self.0.split_off_first().expect("a list is read as it was written")
    }
}
