//! Two wrappers that syntax, types and terms have in common.

use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::rc::Rc;

use semeq_algebra::deep;

/// A shared node of a tree that may be too deep to free on one stack.
pub struct Shared<T>(Option<Rc<T>>);

impl<T> Shared<T> {
    pub fn new(node: T) -> Self {
        Self(Some(Rc::new(node)))
    }

    pub fn is(&self, other: &Self) -> bool {
        std::ptr::eq::<T>(&**self, &**other)
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;
    fn deref(&self) -> &T {
        self.0.as_deref().expect("a node is taken only when it is dropped")
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        if let Some(last) = self.0.take().filter(|node| Rc::strong_count(node) == 1) {
            deep(|| drop(last));
        }
    }
}

/// Something kept for messages, which equality and hashing pass over.
#[derive(Clone, Debug, Default)]
pub struct Aside<T>(pub T);

impl<T> PartialEq for Aside<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for Aside<T> {}

impl<T> Hash for Aside<T> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// The name that the source gave to a variable.
pub type Hint = Aside<Rc<str>>;
