//! Solutions up to the order of their molecules and the renaming of their private names.
//!
//! Two solutions with one key are always the same up to these. The converse rests on colour
//! refinement, so a very regular solution may have several keys, which costs only time.

use std::hash::{BuildHasher, Hash};

use itertools::Itertools;
use rustc_hash::FxBuildHasher;
use semeq_algebra::HashMap;
use smallvec::SmallVec;

use super::{Molecule, Solution};
use crate::cll::term::Term;
use crate::cll::types::{Private, Shape, Type};

type Names = SmallVec<[u32; 4]>;

/// A molecule as a number for all but its private names, and those in the order of its type.
pub struct Outline {
    number: u32,
    names: Names,
}

/// Each molecule in turn as its kind and the new numbers of its names.
#[derive(PartialEq, Eq, Hash)]
pub struct Key(Box<[u32]>);

/// The numbers of the outlines that one search has met.
#[derive(Default)]
pub struct Outlines(HashMap<(Term, Type), u32>);

/// A molecule of a solution whose names are numbered from 0.
struct Entry {
    kind: u32,
    names: Names,
    colour: u64,
}

impl Outlines {
    fn of<'m>(&mut self, molecule: &'m Molecule) -> &'m Outline {
        molecule.outline.get_or_init(|| {
            let (mut names, mut numbers) = (Names::new(), HashMap::default());
            let ty = molecule.ty.rename(&mut |name| {
                let number = *numbers.entry(name.number).or_insert_with(|| {
                    names.push(name.number);
                    names.len() as u32
                });
                Shape::Private(Private { number, ..name })
            });
            let next = self.0.len() as u32;
            Outline { number: *self.0.entry((molecule.term.clone(), ty)).or_insert(next), names }
        })
    }

    /// The key of `solution` together with `tag`. Equal linear molecules are made neighbours.
    pub fn key(&mut self, solution: &mut Solution, tag: u32) -> Key {
        solution.linear.iter().for_each(|molecule| _ = self.of(molecule));
        solution.linear.sort_by(|a, b| {
            let [a, b] = [a, b].map(|each| each.outline.get().map(|own| (own.number, &own.names)));
            a.cmp(&b)
        });
        let linear = solution
            .hot
            .iter()
            .map(|each| (each, 0))
            .chain(solution.linear.iter().map(|each| (each, 1)));
        let mut dense = HashMap::default();
        let mut entries = Vec::with_capacity(solution.hot.len() + solution.cold_count());
        for (molecule, zone) in linear.chain(solution.unrestricted.iter().map(|each| (each, 2))) {
            let Outline { number, names } = self.of(molecule);
            let renumber = |name: &u32| {
                let next = dense.len() as u32;
                *dense.entry(*name).or_insert(next)
            };
            let (kind, names) = (number * 3 + zone, names.iter().map(renumber).collect());
            entries.push(Entry { kind, names, colour: mix(kind) });
        }
        refine(&mut entries, dense.len());
        rename(&mut entries, dense.len());
        entries.sort_unstable_by(|a, b| (a.kind, &a.names).cmp(&(b.kind, &b.names)));
        let words = entries
            .iter()
            .flat_map(|entry| [entry.kind].into_iter().chain(entry.names.iter().copied()));
        Key(words.chain([tag]).collect())
    }
}

fn mix(parts: impl Hash) -> u64 {
    let hash = FxBuildHasher.hash_one(parts);
    (hash ^ hash >> 29).wrapping_mul(hash | 1)
}

/// Colours each entry by its kind and by the entries that share its names, and sorts them so.
fn refine(entries: &mut [Entry], names: usize) {
    /// More rounds would only tell apart the links of a long chain of equal molecules.
    const ROUNDS: usize = 16;
    let mut classes = 0;
    for round in 0.. {
        entries.sort_unstable_by_key(|entry| entry.colour);
        let before = std::mem::replace(
            &mut classes,
            entries.iter().map(|entry| entry.colour).dedup().count(),
        );
        if classes == before || classes == entries.len() || names == 0 || round == ROUNDS {
            break;
        }
        let mut colours = vec![0u64; names];
        for entry in entries.iter() {
            for (place, &name) in entry.names.iter().enumerate() {
                colours[name as usize] =
                    colours[name as usize].wrapping_add(mix((entry.colour, place)));
            }
        }
        for entry in entries.iter_mut() {
            entry.colour = entry
                .names
                .iter()
                .fold(entry.colour, |own, &name| mix((own, colours[name as usize])));
        }
    }
}

/// Numbers the names as they first occur. Entries of one colour go by the numbers given so far.
fn rename(entries: &mut [Entry], names: usize) {
    let (mut numbers, mut next) = (vec![u32::MAX; names], 0);
    for class in entries.chunk_by_mut(|a, b| a.colour == b.colour) {
        class.sort_by(|a, b| {
            let [a, b] = [a, b].map(|entry| entry.names.iter().map(|&name| numbers[name as usize]));
            a.cmp(b)
        });
        for name in class.iter_mut().flat_map(|entry| &mut entry.names) {
            let number = &mut numbers[*name as usize];
            if *number == u32::MAX {
                *number = next;
                next += 1;
            }
            *name = *number;
        }
    }
}
